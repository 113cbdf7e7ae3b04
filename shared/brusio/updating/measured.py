"""Which of the measured modes a model is tuned to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.modal.modes import Mode
from brusio.problems import InputError
from brusio.survey import Sensor

# Both are this project's choices. Higher modes tend to be local ones, which a model of the whole building lacks.
_MOST_MODES = 6
# A mode moves the floors sideways if more than this share of its sum of squares is at their horizontal sensors.
_SIDEWAYS_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class MeasuredModes:
    """The modes that a model is compared with. `indices` are their places among all that were measured.

    `frequency_stds_hz` is zero where the identification gave none. `shapes` is by mode and sensor, and is NaN at the
    sensors that do not count.
    """

    indices: tuple[int, ...]
    frequencies_hz: Floats
    frequency_stds_hz: Floats
    shapes: Floats

    def lowest(self, count: int) -> "MeasuredModes":
        """The first so many of them, for a model that has no more modes than that."""
        return MeasuredModes(
            indices=self.indices[:count],
            frequencies_hz=self.frequencies_hz[:count],
            frequency_stds_hz=self.frequency_stds_hz[:count],
            shapes=self.shapes[:count],
        )


def sideways_modes(sensors: Sequence[Sensor], modes: Sequence[Mode]) -> MeasuredModes:
    """The lowest modes that move the floors sideways, as the horizontal sensors above the ground show them."""
    counts = np.array([sensor.storey > 0 and not sensor.is_vertical for sensor in sensors])
    indices = [
        index
        for index, mode in enumerate(modes)
        if np.nansum(mode.shape[counts] ** 2) > _SIDEWAYS_SHARE * np.nansum(mode.shape**2)
    ]
    if not indices:
        raise InputError("no measured mode moves the floors sideways, so there is nothing to calibrate to")
    chosen = [modes[index] for index in indices]
    sideways = MeasuredModes(
        indices=tuple(indices),
        frequencies_hz=np.array([mode.frequency_hz for mode in chosen]),
        frequency_stds_hz=np.array([mode.frequency_std_hz or 0.0 for mode in chosen]),
        shapes=np.where(counts, [mode.shape for mode in chosen], np.nan),
    )
    return sideways.lowest(_MOST_MODES)
