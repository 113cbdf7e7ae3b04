"""The rotation and strains of a floor from its sensors (Sivori 2021, §4.3.1).

Two sensors (dx, dy) apart differ by du = −dy·θ + ½dy·Γ + dx·Exx and dv = dx·θ + ½dx·Γ + dy·Eyy. A floor's
coordinates are, in this order, the translations u and v, the rotation θ, the shear Γ and the normal strains Exx, Eyy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats, Numbers
from brusio.catalogue.reasons import Reason, because
from brusio.problems import InputError
from brusio.survey import Sensor, rigid_readings

# How many coordinates there are up to the rotation, up to the shear, and in all.
RIGID_COORDINATES = 3
SHEAR_COORDINATES = 4
_ALL_COORDINATES = 6

# This project's choice. It refuses a pair less than about 5° off an axis, which cannot tell rotation from shear.
_LEAST_SINGULAR_VALUE = 0.04


class NoGaugeError(InputError):
    """A floor's sensors cannot show its shear, for this `reason`."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True, eq=False)
class StrainGauge:
    """A floor's sensors as a gauge of its first four coordinates or of all six, at the sensors' centre.

    `design` is what each channel reads for a unit of each coordinate, by channel and coordinate. `inverse` is its
    pseudo-inverse. `span_m` is the greatest distance between two of the sensors.
    """

    design: Floats
    inverse: Floats
    span_m: float

    @property
    def spare(self) -> int:
        """How many more channels there are than coordinates."""
        channel_count, coordinate_count = self.design.shape
        return int(channel_count - coordinate_count)

    def coordinates(self, readings: Numbers) -> Numbers:
        """The floor's motion, by coordinate first, from readings that are by channel first.

        Translations are in the readings' unit, and the rest in that unit per metre. They are exact with two or three
        biaxial sensors, and by least squares with more.
        """
        return np.asarray(self.inverse @ readings)

    def residual(self, readings: Numbers) -> Numbers:
        """The part of the readings that no uniform strain explains, in their own unit and shape."""
        return np.asarray(readings - self.design @ self.coordinates(readings))


def strain_gauge(sensors: Sequence[Sensor]) -> StrainGauge:
    """The gauge that these horizontal sensors of one floor make.

    It has the normal strains if the sensors fix them, and otherwise takes them as zero (eq. 4.36). Sensors that
    cannot show even the shear raise `NoGaugeError`.
    """
    span = span_m(sensors)
    if len(sensors) < SHEAR_COORDINATES or span == 0:
        raise NoGaugeError(because("too_few_floor_channels"))
    design = _full_design(sensors)
    # With the lengths taken out, the singular values depend on the layout's shape and not on its size.
    dimensionless = design / [1, 1, span, span / 2, span, span]
    for count in (_ALL_COORDINATES, SHEAR_COORDINATES):
        if len(sensors) < count:
            continue
        singular_values = np.linalg.svd(dimensionless[:, :count], compute_uv=False)
        if singular_values[-1] > _LEAST_SINGULAR_VALUE:
            return StrainGauge(design=design[:, :count], inverse=np.linalg.pinv(design[:, :count]), span_m=span)
    raise NoGaugeError(because("floor_sensors_in_line"))


def span_m(sensors: Sequence[Sensor]) -> float:
    """The greatest distance between two of the sensors, or zero if there are not two."""
    positions = _positions_m(sensors)
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    return float(distances.max(initial=0))


def _full_design(sensors: Sequence[Sensor]) -> Floats:
    """What each channel reads for a unit of each of the six coordinates."""
    positions = _positions_m(sensors)
    centre = np.unique(positions, axis=0).mean(axis=0)
    dx, dy = (positions - centre).T
    along_x, along_y = np.array([sensor.direction for sensor in sensors]).T
    shear = (along_x * dy + along_y * dx) / 2
    return np.column_stack([rigid_readings(sensors, centre), shear, along_x * dx, along_y * dy])


def _positions_m(sensors: Sequence[Sensor]) -> Floats:
    return np.reshape([sensor.position_m for sensor in sensors], (-1, 2))
