"""Is each floor rigid in each mode, and what kind of mode is it? (Sivori 2021, §4.3.1 and §4.5.1.)"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.diaphragm import faults
from brusio.diaphragm.strains import span_m, strain_gauge
from brusio.modal.comparison import real_shape
from brusio.modal.modes import Mode
from brusio.problems import InputError, listing
from brusio.survey import Sensor, Storey, Survey, rigid_readings

RIGID_RATIO, NEARLY_RIGID_RATIO = 100.0, 10.0
_MISALIGNMENT_RAD = np.radians(1.0)
_MISPLACEMENT_M = 0.05
_DOMINANT = 0.7
# A floor that moves this little in a mode shows only the errors of the shape.
_STILL = 0.15
# Bending that leaves a residual r over a span L is a strain of about this many times r/L.
_RESIDUAL_AS_STRAIN = 4.0


class FloorVerdict(Enum):
    RIGID = "rigid"
    NEARLY_RIGID = "nearly_rigid"
    FLEXIBLE = "flexible"
    CANNOT_TELL = "cannot_tell"


class ModeKind(Enum):
    TRANSLATION_X = "translation_x"
    TRANSLATION_Y = "translation_y"
    TORSION = "torsion"
    FLOOR_SHEAR = "floor_shear"
    FLOOR_BENDING = "floor_bending"
    VERTICAL = "vertical"
    HYBRID = "hybrid"


@dataclass(frozen=True)
class FloorReading:
    """One floor in one mode.

    `power_ratio` is of rigid motion to deformation as measured. The verdict first takes from the deformation what
    a degree of misalignment and 5 cm of misplacement could explain. `misfit` is the root-mean-square share of the
    readings that no rigid motion explains, and `residual` the share that no uniform strain does either.
    """

    storey: int
    frequency_hz: float
    verdict: FloorVerdict
    power_ratio: float | None = None
    misfit: float = 0.0
    residual: float | None = None
    reason: str = ""


@dataclass(frozen=True)
class FloorStudy:
    """`kinds` is by mode. `verdicts` is by storey: the worst among the lowest modes that move the whole building."""

    readings: tuple[FloorReading, ...]
    kinds: tuple[ModeKind | None, ...]
    verdicts: dict[int, FloorVerdict]
    clock_offsets_s: dict[tuple[str, ...], float]
    reversed_sensors: tuple[str, ...]
    notices: tuple[Notice, ...]


def study_floors(survey: Survey, modes: Sequence[Mode], *, with_kinds: bool = True) -> FloorStudy:
    """`modes` are in rising order of frequency, with a value or NaN for each of the survey's sensors."""
    offsets = faults.clock_offsets(survey, modes)
    complex_shapes = [faults.without_offsets(survey, mode, offsets) for mode in modes]
    suspects = dict(faults.reversed_sensors(survey, complex_shapes))
    shapes = [real_shape(shape) for shape in complex_shapes] if offsets else [mode.shape for mode in modes]
    kinds = [_kind(survey, shape) if with_kinds else None for shape in shapes]
    readings, verdicts = [], {}
    for level, storey in enumerate(survey.storeys, 1):
        if not survey.horizontal_on(level):
            continue
        found = [
            FloorReading(level, mode.frequency_hz, FloorVerdict.CANNOT_TELL, reason="a sensor seems to be reversed")
            if level in suspects
            else _reading(level, mode.frequency_hz, storey, *_on_floor(survey, level, shape))
            for mode, shape in zip(modes, shapes, strict=True)
        ]
        readings += found
        judged = [reading.verdict for reading in found[:3] if reading.verdict is not FloorVerdict.CANNOT_TELL]
        verdicts[level] = max(judged, key=list(FloorVerdict).index, default=FloorVerdict.CANNOT_TELL)
    reversed_names = tuple(dict.fromkeys(name for groups in suspects.values() for group in groups for name in group))
    return FloorStudy(
        tuple(readings), tuple(kinds), verdicts, offsets, reversed_names, tuple(_notices(offsets, suspects))
    )


def _on_floor(survey: Survey, level: int, shape: Floats) -> tuple[list[Sensor], Floats]:
    rows = [row for row in survey.horizontal_on(level) if not np.isnan(shape[row])]
    return [survey.sensors[row] for row in rows], shape[rows]


def _reading(level: int, frequency_hz: float, storey: Storey, sensors: list[Sensor], values: Floats) -> FloorReading:
    if len(values) and np.abs(values).max() < _STILL:
        return FloorReading(level, frequency_hz, FloorVerdict.CANNOT_TELL, reason="the floor barely moves in this mode")
    design = rigid_readings(sensors, storey.whole.centre_m)
    u, v, rotation = rigid = np.linalg.lstsq(design, values, rcond=1e-6)[0]
    misfit = float(np.linalg.norm(values - design @ rigid) / (np.linalg.norm(values) or 1))
    try:
        gauge = strain_gauge(sensors)
    except InputError as refusal:
        # Without shear a floor cannot be called rigid, but a poor fit still shows that it is not.
        if (_RESIDUAL_AS_STRAIN * misfit) ** 2 > 4 / NEARLY_RIGID_RATIO and span_m(sensors):
            return FloorReading(level, frequency_hz, FloorVerdict.FLEXIBLE, None, misfit)
        return FloorReading(level, frequency_hz, FloorVerdict.CANNOT_TELL, None, misfit, reason=str(refusal))
    coordinates = gauge.coordinates(values)
    motion = coordinates[2] ** 2 + (coordinates[0] ** 2 + coordinates[1] ** 2) / gauge.span_m**2
    residual = float(np.sqrt(np.mean(gauge.residual(values) ** 2)))
    strains = np.append(np.abs(coordinates[3:]), _RESIDUAL_AS_STRAIN * residual / gauge.span_m)
    across = [Sensor("", level, s.position_m, (-s.direction[1], s.direction[0])) for s in sensors]
    errors = _MISALIGNMENT_RAD * np.abs(rigid_readings(across, storey.whole.centre_m) @ [u, v, rotation])
    errors += _MISPLACEMENT_M * abs(rotation)
    spare = _RESIDUAL_AS_STRAIN * np.sqrt(np.mean(errors**2)) / gauge.span_m
    allowance = np.append(np.sqrt(gauge.inverse[3:] ** 2 @ errors**2), spare)
    beyond = np.sum(np.maximum(strains - allowance, 0) ** 2)
    verdict = FloorVerdict.FLEXIBLE
    if motion >= NEARLY_RIGID_RATIO * beyond:
        verdict = FloorVerdict.RIGID if motion >= RIGID_RATIO * beyond else FloorVerdict.NEARLY_RIGID
    ratio = float(min(1e6, motion / max(np.sum(strains**2), 1e-30)))
    share = residual / float(np.sqrt(np.mean(values**2))) if gauge.spare else None
    return FloorReading(level, frequency_hz, verdict, ratio, misfit, share)


def _kind(survey: Survey, shape: Floats) -> ModeKind | None:
    """By the share of the floors' kinetic energy in each kind of motion."""
    power = np.nan_to_num(shape) ** 2
    if power[[sensor.is_vertical for sensor in survey.sensors]].sum() > _DOMINANT * power.sum():
        return ModeKind.VERTICAL
    energies = np.zeros(5)
    for level, storey in enumerate(survey.storeys, 1):
        sensors, values = _on_floor(survey, level, shape)
        if sensors:
            energies += storey.whole.mass_kg * _energies(storey, sensors, values)
    if not energies.any():
        return None
    return list(ModeKind)[int(np.argmax(energies))] if energies.max() > _DOMINANT * energies.sum() else ModeKind.HYBRID


def _energies(storey: Storey, sensors: list[Sensor], values: Floats) -> Floats:
    whole = storey.whole
    design = rigid_readings(sensors, whole.centre_m) / [1, 1, whole.gyration_m]
    offsets = np.array([sensor.position_m for sensor in sensors]) - whole.centre_m
    along = np.array([sensor.direction for sensor in sensors])
    length, width = np.ptp(storey.corners_m, axis=0)
    # The shear of a free rectangle, which carries no angular momentum (eq. 4.17), to unit mean square over the floor.
    shear = (
        along[:, 0] * offsets[:, 1] * length / width + along[:, 1] * offsets[:, 0] * width / length
    ) / whole.gyration_m
    with_shear = np.column_stack([design, shear])
    if len(sensors) >= 4 and np.linalg.matrix_rank(with_shear, tol=0.1) == 4:
        design = with_shear
    elif np.linalg.matrix_rank(design, tol=0.1) == np.linalg.matrix_rank(design[:, :2], tol=0.1):
        design = design[:, :2]
    coordinates = np.linalg.lstsq(design, values, rcond=0.03)[0]
    bending = 2 * np.mean((values - design @ coordinates) ** 2)
    return np.array([*coordinates**2, *[0.0] * (4 - len(coordinates)), bending])


def _notices(offsets: dict[tuple[str, ...], float], suspects: dict[int, list[tuple[str, ...]]]) -> Iterator[Notice]:
    for names, offset in offsets.items():
        yield Notice(
            "clock_offset",
            f"The motion comes {abs(offset) * 1000:.1f} ms "
            f"{'later' if offset > 0 else 'earlier'} in {listing(names)} than in the "
            "other channels: the phase grows with frequency. "
            "That is a clock or a filter, not the floor, and was allowed for.",
        )
    for level, groups in suspects.items():
        either = " or ".join(" with ".join(group) for group in groups)
        message = f"Floor {level} fits a rigid floor only if {either} is reversed. Check which way it was mounted."
        yield Notice("sensor_reversed", message)
