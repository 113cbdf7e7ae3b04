"""The choice of the reference: the modes that are tracked in a building's live data."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from enum import Enum

import numpy as np

from brusio.arrays import Floats

MOST_TRACKED = 6
"""So many of the reference's modes are tracked, from the lowest. It is this project's own choice."""


class Source(Enum):
    """Where modes come from: the building's recordings, its file, the reference so far, or a full window."""

    IDENTIFIED = "identified"
    FILE = "file"
    CURRENT = "current"
    WINDOW = "window"


@dataclass(frozen=True)
class Translations:
    """The places among the tracked modes of the first translation along x and along y. One that is absent is None."""

    along_x: int | None
    along_y: int | None

    @property
    def count(self) -> int:
        """How many of the two are tracked."""
        return sum(place is not None for place in (self.along_x, self.along_y))

    def among(self, values: Floats) -> Floats:
        """The values along x and along y, out of one for each tracked mode. That of an absent mode is NaN."""
        return np.array([np.nan if place is None else values[place] for place in (self.along_x, self.along_y)])


@dataclass(frozen=True)
class Candidate:
    """One or more modes that could be tracked: the `channels` that measured them, and their translations."""

    channels: Set[str]
    translations: Translations


def chosen_source(candidates: Mapping[Source, Candidate], watched: Set[str]) -> Source | None:
    """Where the reference is to come from, or None if no candidate will do. `watched` names the live channels.

    Identified modes come first, and then those in the building file. Failing both, a window's modes stay until a later
    window has more of the two translations. Modes are of no use unless most of the live channels measured them.
    """
    usable = {source for source, candidate in candidates.items() if _is_measured_on(candidate, watched)}
    for source in (Source.IDENTIFIED, Source.FILE):
        if source in usable:
            return source
    # Of two that are equal, `max` gives the first.
    live = [source for source in (Source.CURRENT, Source.WINDOW) if source in usable]
    return max(live, key=lambda source: candidates[source].translations.count, default=None)


def _is_measured_on(candidate: Candidate, watched: Set[str]) -> bool:
    return len(watched & candidate.channels) > len(watched) / 2
