"""The rotation and strains of a floor from its sensors (Sivori 2021, §4.3.1).

Two sensors (dx, dy) apart differ by du = −dy·θ + ½dy·Γ + dx·Exx and dv = dx·θ + ½dx·Γ + dy·Eyy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats, Numbers
from brusio.problems import InputError
from brusio.survey import Sensor, rigid_readings

COORDINATES = ("u", "v", "rotation", "shear", "strain_xx", "strain_yy")
# A pair less than about 5° off an axis cannot tell rotation from shear.
_LEAST_SINGULAR_VALUE = 0.04


@dataclass(frozen=True, eq=False)
class StrainGauge:
    """A floor's sensors as a gauge of the first few `COORDINATES`, at the sensors' centre.

    `span_m` is the greatest distance between two of them.
    """

    design: Floats
    inverse: Floats
    span_m: float

    @property
    def spare(self) -> int:
        """How many more channels there are than coordinates."""
        return int(self.design.shape[0] - self.design.shape[1])

    def coordinates(self, readings: Numbers) -> Numbers:
        """Exact with two or three biaxial sensors, and by least squares with more. Readings are by channel first."""
        return np.asarray(self.inverse @ readings)

    def residual(self, readings: Numbers) -> Numbers:
        return np.asarray(readings - self.design @ self.coordinates(readings))


def strain_gauge(sensors: Sequence[Sensor]) -> StrainGauge:
    """With normal strains if the sensors fix them, and otherwise with those taken as zero (eq. 4.36)."""
    positions = np.reshape([sensor.position_m for sensor in sensors], (-1, 2))
    if len(sensors) < 4 or (span := span_m(sensors)) == 0:
        raise InputError("a floor needs four horizontal channels, at two points or more, to show its shear")
    centre = np.unique(positions, axis=0).mean(axis=0)
    (dx, dy), (nx, ny) = (positions - centre).T, np.array([sensor.direction for sensor in sensors]).T
    full = np.column_stack([rigid_readings(sensors, centre), (nx * dy + ny * dx) / 2, nx * dx, ny * dy])
    scaled = full / [1, 1, span, span / 2, span, span]
    for count in (6, 4):
        if len(sensors) >= count and np.linalg.svd(scaled[:, :count], compute_uv=False)[-1] > _LEAST_SINGULAR_VALUE:
            return StrainGauge(full[:, :count], np.linalg.pinv(full[:, :count]), span)
    raise InputError("the sensors lie nearly in line with an axis, where rotation and shear cannot be told apart")


def span_m(sensors: Sequence[Sensor]) -> float:
    positions = np.reshape([sensor.position_m for sensor in sensors], (-1, 2))
    return float(np.linalg.norm(positions[:, None] - positions, axis=2).max(initial=0))
