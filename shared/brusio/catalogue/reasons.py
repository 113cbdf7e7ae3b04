"""Reasons: why something was refused, left out or not passed. Code compares their names, and never their words."""

from typing import Self

from brusio.catalogue.entries import all_phrases, all_reasons


class Reason(str):
    """A clause for people to read, which also knows its `name` in the catalogue and its `remedy`.

    It is a string because results have always given their reasons as strings.
    """

    name: str
    remedy: str

    def __new__(cls, clause: str, name: str = "", remedy: str = "") -> Self:
        reason = super().__new__(cls, clause)
        reason.name = name
        reason.remedy = remedy
        return reason


def because(key: str, /, **values: object) -> Reason:
    """The catalogue's reason "NAME" or "NAME.CASE", with these values in its message and its remedy."""
    name, _, case = key.partition(".")
    entry = all_reasons()[name]
    clause = entry.messages[case].format(**values)
    remedy = entry.remedy_in(case).format(**values)
    return Reason(clause, name, remedy)


def phrase(name: str, /, **values: object) -> str:
    """One of the catalogue's fragments of a message, with these values in it."""
    return all_phrases()[name].format(**values)


def capitalised(clause: str) -> str:
    """A clause as it reads at the start of a sentence. Only its first letter changes."""
    return clause[:1].upper() + clause[1:]
