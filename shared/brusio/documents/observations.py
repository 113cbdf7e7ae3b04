"""A monitored building's tracked modes, and its observations of them, as messages and back.

In a message, the frequency of a mode that was not found is 0. In an array it is NaN.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import groupby
from typing import NamedTuple

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import optional
from brusio.monitoring.history import History, day_of, latest_of_each_window
from brusio.monitoring.matching import predecessors
from brusio.monitoring.reference import MOST_TRACKED, Translations


class Row(NamedTuple):
    """An observation, with the id of the modes whose order it has."""

    reference_id: str
    observation: pb.Observation

    @property
    def day(self) -> int:
        """The day on which its window ended, counted from 1970."""
        return day_of(self.observation.time.seconds)


def tracked_modes(reference: pb.Modes) -> list[pb.Mode]:
    """Those of a reference's modes that are tracked, in the order that observations have."""
    return list(reference.modes[:MOST_TRACKED])


def translations_of(reference: pb.Modes) -> Translations:
    """Where the first translations along x and along y are among a reference's tracked modes."""
    kinds: list[int] = [mode.kind for mode in tracked_modes(reference)]

    def place_of(kind: int) -> int | None:
        return kinds.index(kind) if kind in kinds else None

    return Translations(along_x=place_of(pb.MODE_KIND_TRANSLATION_X), along_y=place_of(pb.MODE_KIND_TRANSLATION_Y))


def history_of(observations: Sequence[pb.Observation], reference: pb.Modes) -> History:
    """Observations in the order of this reference's modes, as arrays."""
    shape = (len(observations), len(tracked_modes(reference)))
    frequencies_hz = np.array([one.frequencies_hz for one in observations], float).reshape(shape)
    return History(
        times_s=np.array([one.time.seconds for one in observations], float),
        frequencies_hz=np.where(frequencies_hz > 0, frequencies_hz, np.nan),
        temperatures_c=np.array([optional(one, "temperature_c") for one in observations], float),
    )


def rows_of(groups: Iterable[pb.Observations]) -> list[Row]:
    """A row for each observation. The rows hold copies, so changing them leaves the groups as they were."""
    return [Row(group.reference, copy(observation)) for group in groups for observation in group.observations]


def grouped(rows: Iterable[Row]) -> list[pb.Observations]:
    """The same rows, with a group for each run that has one reference."""
    runs = groupby(rows, key=lambda row: row.reference_id)
    return [
        pb.Observations(reference=reference_id, observations=[row.observation for row in run])
        for reference_id, run in runs
    ]


def latest_rows(rows: Sequence[Row]) -> list[Row]:
    """The latest row of each window, in order of time. Of two with the same revision, the first stands."""
    last_first = rows[::-1]
    times_s = [row.observation.time.seconds for row in last_first]
    revisions = [row.observation.revision for row in last_first]
    return [last_first[index] for index in latest_of_each_window(times_s, revisions)]


def reorder(observations: Iterable[pb.Observation], old: pb.Modes, new: pb.Modes) -> None:
    """Change observations from the order of one reference's modes to that of another. A mode with no past has 0."""
    places = predecessors(_shapes_on(new, new.channels), _shapes_on(old, new.channels))
    for observation in observations:
        for values in (observation.frequencies_hz, observation.expected_hz):
            values[:] = [0.0 if place is None else values[place] for place in places]


def _shapes_on(reference: pb.Modes, channels: Sequence[str]) -> list[Floats]:
    return [np.array([mode.shape.get(name, np.nan) for name in channels]) for mode in tracked_modes(reference)]
