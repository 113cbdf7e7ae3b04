"""The list of alerts: the order of inspection, and what becomes of an alert when more is said of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum


@dataclass(frozen=True)
class Standing:
    """What fixes an alert's place on the list. `need` is from 0 to 1, and `time_s` is when its cause began."""

    building_id: str
    need: float
    time_s: float
    acknowledged: bool


def order_of_inspection(alerts: Sequence[Standing], *, one_each: bool) -> list[int]:
    """The indices of the alerts, the most pressing first. With `one_each`, only each building's first is given.

    Open alerts come before acknowledged ones, then the greater need, and then the later time.
    """
    ranks = [(alert.acknowledged, -alert.need, -alert.time_s) for alert in alerts]
    order = sorted(range(len(alerts)), key=lambda index: ranks[index])
    if not one_each:
        return order
    first_of_building: dict[str, int] = {}
    for index in order:
        first_of_building.setdefault(alerts[index].building_id, index)
    return list(first_of_building.values())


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
