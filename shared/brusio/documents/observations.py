"""A monitored building's tracked modes, and its observations of them, as messages and back.

In a message, the frequency of a mode that was not found is 0. In an array it is NaN.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import optional
from brusio.monitoring.history import History, latest_of_each_window
from brusio.monitoring.matching import predecessors
from brusio.monitoring.reference import MOST_TRACKED, Translations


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


def with_observation(observations: Iterable[pb.Observation], new: pb.Observation) -> list[pb.Observation]:
    """The observations with one more, in order of time. Each window keeps only its latest."""
    every = [new, *observations]
    kept = latest_of_each_window([one.time.seconds for one in every], [one.revision for one in every])
    return [every[index] for index in kept]


def reorder(observations: Iterable[pb.Observation], old: pb.Modes, new: pb.Modes) -> None:
    """Change observations from the order of one reference's modes to that of another. A mode with no past has 0."""
    places = predecessors(_shapes_on(new, new.channels), _shapes_on(old, new.channels))
    for observation in observations:
        for values in (observation.frequencies_hz, observation.expected_hz):
            values[:] = [0.0 if place is None else values[place] for place in places]


def _shapes_on(reference: pb.Modes, channels: Sequence[str]) -> list[Floats]:
    return [np.array([mode.shape.get(name, np.nan) for name in channels]) for mode in tracked_modes(reference)]
