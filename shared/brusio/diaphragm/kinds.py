"""The kind of a mode, from the share of the floors' kinetic energy that each kind of motion holds."""

from enum import Enum

import numpy as np

from brusio.arrays import Floats
from brusio.diaphragm.strains import SHEAR_COORDINATES
from brusio.survey import Sensor, Storey, Survey, rigid_readings

# These four are this project's own choices.
# A motion with more than this share of the energy gives the mode its name.
_DOMINANT_SHARE = 0.7
# The sensors see a motion only if it adds a singular value above this to their design, whose entries are about 1.
_LEAST_SINGULAR_VALUE = 0.1
# The fit ignores singular values under this share of the largest, which would only magnify the errors of the shape.
_FIT_CUTOFF = 0.03
# A channel reads one of a point's two directions, so the energy of what is left over is twice its mean square.
_DIRECTIONS_IN_PLAN = 2


class ModeKind(Enum):
    """The motion that holds most of a mode's energy. In a `HYBRID` mode none does."""

    TRANSLATION_X = "translation_x"
    TRANSLATION_Y = "translation_y"
    TORSION = "torsion"
    FLOOR_SHEAR = "floor_shear"
    FLOOR_BENDING = "floor_bending"
    VERTICAL = "vertical"
    HYBRID = "hybrid"


_MOTIONS_IN_PLAN = (
    ModeKind.TRANSLATION_X,
    ModeKind.TRANSLATION_Y,
    ModeKind.TORSION,
    ModeKind.FLOOR_SHEAR,
    ModeKind.FLOOR_BENDING,
)


def kind_of(survey: Survey, shape: Floats) -> ModeKind | None:
    """The kind of the mode with this real shape, which is by sensor. It is None if no floor is seen to move."""
    powers = np.nan_to_num(shape) ** 2
    is_vertical = [sensor.is_vertical for sensor in survey.sensors]
    if powers[is_vertical].sum() > _DOMINANT_SHARE * powers.sum():
        return ModeKind.VERTICAL

    energies = np.zeros(len(_MOTIONS_IN_PLAN))
    for level, storey in enumerate(survey.storeys, 1):
        sensors, values = measured_on(survey, level, shape)
        if sensors:
            energies += storey.whole.mass_kg * _mean_squares(storey, sensors, values)
    if not energies.any():
        return None
    if energies.max() > _DOMINANT_SHARE * energies.sum():
        return _MOTIONS_IN_PLAN[int(np.argmax(energies))]
    return ModeKind.HYBRID


def measured_on(survey: Survey, level: int, shape: Floats) -> tuple[list[Sensor], Floats]:
    """The horizontal sensors of one floor at which a shape has a value, and those values."""
    rows = [row for row in survey.horizontal_on(level) if not np.isnan(shape[row])]
    return [survey.sensors[row] for row in rows], shape[rows]


def _mean_squares(storey: Storey, sensors: list[Sensor], values: Floats) -> Floats:
    """The mean square over one floor of each of the motions in plan. Bending is whatever the others leave."""
    design = _visible_motions(storey, sensors)
    amplitudes = np.linalg.lstsq(design, values, rcond=_FIT_CUTOFF)[0]
    left_over = values - design @ amplitudes
    mean_squares = np.zeros(len(_MOTIONS_IN_PLAN))
    mean_squares[: len(amplitudes)] = amplitudes**2
    mean_squares[-1] = _DIRECTIONS_IN_PLAN * np.mean(left_over**2)
    return mean_squares


def _visible_motions(storey: Storey, sensors: list[Sensor]) -> Floats:
    """What each sensor reads of the two translations, and of torsion and shear if the sensors can tell them apart.

    It is by sensor and motion. Each motion has a mean square of 1 over the floor.
    """
    floor = storey.whole
    rigid: Floats = rigid_readings(sensors, floor.centre_m) / np.array([1, 1, floor.gyration_m])
    with_shear = np.column_stack([rigid, _shear_readings(storey, sensors)])
    if len(sensors) >= SHEAR_COORDINATES and _rank(with_shear) == SHEAR_COORDINATES:
        return with_shear
    translations = rigid[:, :2]
    if _rank(rigid) == _rank(translations):
        return translations
    return rigid


def _shear_readings(storey: Storey, sensors: list[Sensor]) -> Floats:
    """What each sensor reads of a free rectangle's shear, which has no angular momentum (Sivori 2021, eq. 4.17)."""
    floor = storey.whole
    dx, dy = (np.array([sensor.position_m for sensor in sensors]) - floor.centre_m).T
    along_x, along_y = np.array([sensor.direction for sensor in sensors]).T
    length, width = np.ptp(storey.corners_m, axis=0)
    return np.asarray((along_x * dy * length / width + along_y * dx * width / length) / floor.gyration_m)


def _rank(design: Floats) -> int:
    return int(np.linalg.matrix_rank(design, tol=_LEAST_SINGULAR_VALUE))
