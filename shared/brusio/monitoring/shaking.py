"""An earthquake as a building's own sensors saw it: how hard it shook, and how far the roof moved."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.monitoring.sensors import GroundAndRoof, ground_and_roof
from brusio.signals.bands import band_passed
from brusio.survey import Survey

# The band in which accelerations are integrated is this project's own choice. Integration magnifies slow noise, so the
# band starts at the first frequency over a divisor. It starts higher if the ground's slow motion is left in.
_DIVISOR_IF_RELATIVE = 4
_DIVISOR_IF_ABSOLUTE = 2.5
_HIGHEST_HZ = 25.0
# A soft building has about this product of its first frequency and its height. It is this project's own choice.
_SOFT_FREQUENCY_HEIGHT_HZ_M = 30


@dataclass(frozen=True)
class Shaking:
    """The peaks of an earthquake. What the sensors cannot give is None.

    `peak_m_s2` is the largest horizontal acceleration at any sensor, and `ground_m_s2` the largest on the ground.
    `roof_drift` is the largest displacement of the highest floor with sensors, over its height. Unless it is
    `relative`, it holds the ground's own motion near and above the building's frequency.
    """

    peak_m_s2: float | None
    ground_m_s2: float | None
    roof_drift: float | None
    relative: bool


def shaking_of(survey: Survey, accelerations: Floats, sample_rate_hz: float, first_hz: float) -> Shaking:
    """The peaks of acceleration and of roof drift, from `accelerations` in m/s² by sensor and time.

    A sensor with any NaN counts for the accelerations only. Displacement is taken above a quarter of the building's
    first frequency, `first_hz`, so a lasting lean does not show in it.
    """
    unbroken = np.asarray(np.isfinite(accelerations).all(axis=1))
    sensors = ground_and_roof(survey, unbroken)
    peaks = np.fmax.reduce(np.abs(accelerations), axis=1)
    horizontal = [index for index, sensor in enumerate(survey.sensors) if not sensor.is_vertical]

    roof_drift = None
    if sensors.roof and sensors.top_floor > 0:
        height_m = survey.levels_m[sensors.top_floor - 1]
        roof_drift = _roof_displacement_m(sensors, accelerations, sample_rate_hz, first_hz) / height_m
    return Shaking(
        peak_m_s2=_largest(peaks, horizontal),
        ground_m_s2=_largest(peaks, survey.horizontal_on(0)),
        roof_drift=roof_drift,
        relative=sensors.rigid_transfer is not None,
    )


def assumed_first_hz(survey: Survey) -> float:
    """The first frequency to take when none is known. It is a soft building's, so that its sway is not filtered out."""
    return float(_SOFT_FREQUENCY_HEIGHT_HZ_M / survey.levels_m[-1])


def _largest(peaks: Floats, indices: Iterable[int]) -> float | None:
    return max((float(peaks[index]) for index in indices if np.isfinite(peaks[index])), default=None)


def _roof_displacement_m(
    sensors: GroundAndRoof, accelerations: Floats, sample_rate_hz: float, first_hz: float
) -> float:
    """The largest at any sensor on the roof, relative to the ground if that can be done."""
    motions = accelerations[sensors.roof]
    lowest_hz = first_hz / _DIVISOR_IF_ABSOLUTE
    if sensors.rigid_transfer is not None:
        motions = motions - sensors.rigid_transfer @ accelerations[sensors.ground]
        lowest_hz = first_hz / _DIVISOR_IF_RELATIVE
    displacements = (band_passed(row, sample_rate_hz, (lowest_hz, _HIGHEST_HZ), derivative=-2) for row in motions)
    return max(float(np.abs(row).max()) for row in displacements)
