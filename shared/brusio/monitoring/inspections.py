"""The list of alerts: the order of inspection, and what becomes of an alert when more is said of it."""

import math
from dataclasses import dataclass
from enum import Enum


def inspection_rank(need: float, time_s: float, *, acknowledged: bool) -> tuple[bool, float, float]:
    """What alerts are sorted by, upwards, so that the most pressing is first.

    Open alerts come before acknowledged ones, then the greater `need`, which is from 0 to 1, and then the later
    `time_s` at which the cause began. A need that is not a number counts as the greatest.
    """
    if math.isnan(need):
        need = 1.0
    return acknowledged, -need, -time_s


@dataclass(frozen=True)
class Word:
    """One telling of an alert: its `message`, and a `revision` that is higher for a later one."""

    revision: int
    message: str


class Novelty(Enum):
    """What a word adds to the one on the list.

    One that is `STALE` is dropped. One that is `REPEATED` replaces it, and stays acknowledged if that was. One that is
    `NEWS` replaces it and is open, even if that was acknowledged.
    """

    STALE = "stale"
    REPEATED = "repeated"
    NEWS = "news"


def novelty_of(word: Word, listed: Word) -> Novelty:
    """What a word adds. Whoever acknowledged an alert read its message, so any change to that is news to them."""
    if word.revision <= listed.revision:
        return Novelty.STALE
    if word.message == listed.message:
        return Novelty.REPEATED
    return Novelty.NEWS
