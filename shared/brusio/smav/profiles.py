"""How a mode's shape is taken to run up the height where no sensor stood."""

from collections.abc import Sequence
from enum import Enum

import numpy as np

from brusio.arrays import Floats
from brusio.modal.modes import Mode
from brusio.survey import Survey


class Profile(Enum):
    """The shape that is followed between measured floors, down to the ground, and above the highest of them."""

    LINEAR = "linear"
    SINE = "sine"

    def of(self, levels_m: Floats) -> Floats:
        """The ordinate at each floor's level z, which is 1 at the roof: z/H, or sin(πz/2H)."""
        relative_heights = levels_m / levels_m[-1]
        if self is Profile.LINEAR:
            return np.asarray(relative_heights)
        return np.asarray(np.sin(np.pi / 2 * relative_heights))


def profiles_to_try(survey: Survey, modes: Sequence[Mode]) -> list[Profile]:
    """The linear profile, and then the sine too if one floor's sensors must stand for the whole height."""
    return list(Profile) if axes_seen_on_one_floor(survey, modes) else [Profile.LINEAR]


def axes_seen_on_one_floor(survey: Survey, modes: Sequence[Mode]) -> list[int]:
    """The axes along which just one floor was measured, in a building that has several."""
    if len(survey.storeys) == 1:
        return []
    return [axis for axis in (0, 1) if len(floors_with_sensors(survey, modes, axis)) == 1]


def floors_with_sensors(survey: Survey, modes: Sequence[Mode], axis: int | None = None) -> list[int]:
    """The floors, rising from 1, with a horizontal sensor that saw some mode; along one axis, if that is given."""
    floors = set()
    for index, sensor in enumerate(survey.sensors):
        if sensor.storey == 0 or sensor.is_vertical:
            continue
        if axis is not None and not sensor.sees(axis):
            continue
        if not modes or any(not np.isnan(mode.complex_shape[index]) for mode in modes):
            floors.add(sensor.storey)
    return sorted(floors)
