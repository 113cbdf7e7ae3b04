"""Which mode is which: those of a window against the tracked ones, and those of one reference against another's.

Modes are known by their shapes, since damage moves their frequencies.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from brusio.arrays import Floats
from brusio.modal.comparison import mac
from brusio.modal.modes import Mode

# Two shapes with this modal assurance criterion are the same mode. It is this project's own choice.
_LEAST_MAC = 0.8
# To a few sensors a higher mode can look like a lower one. So a mode at this many times the tracked frequency is
# another mode, whatever its shape. It is this project's own choice.
_HIGHEST_RATIO = 1.15


def matched_frequencies_hz(tracked: Iterable[Mode], found: Sequence[Mode], *, lowest: bool = False) -> Floats:
    """For each tracked mode, the frequency of a found one with its shape, or NaN. All are on the same channels.

    Of several such, the highest is taken. After an earthquake ask for the `lowest`, which errs towards damage.
    A found mode stands for only one of those tracked.
    """
    choose = min if lowest else max
    matched_hz: list[float] = []
    for mode in tracked:
        alike_hz = [other.frequency_hz for other in found if _may_be(mode, other)]
        free_hz = [frequency_hz for frequency_hz in alike_hz if frequency_hz not in matched_hz]
        matched_hz.append(choose(free_hz, default=np.nan))
    return np.array(matched_hz)


def _may_be(tracked: Mode, found: Mode) -> bool:
    has_its_shape = mac(tracked.shape, found.shape) >= _LEAST_MAC
    return has_its_shape and found.frequency_hz < _HIGHEST_RATIO * tracked.frequency_hz


def predecessors(new_shapes: Iterable[Floats], old_shapes: Sequence[Floats]) -> list[int | None]:
    """For each mode of a new reference, the place in the old one of the mode whose past it takes over, or None.

    That is the first with its shape which no other has taken. All shapes are on the same channels.
    """
    places: list[int | None] = []
    for shape in new_shapes:
        free = (place for place in range(len(old_shapes)) if place not in places)
        alike = (place for place in free if mac(shape, old_shapes[place]) >= _LEAST_MAC)
        places.append(next(alike, None))
    return places
