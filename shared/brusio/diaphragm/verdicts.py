"""Whether each floor is rigid in each mode (Sivori 2021, §4.3.1 and §4.5.1).

The power of a floor's rigid motion is set against that of its strains, once the faults of the sensors that would
imitate a strain have been allowed for.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.catalogue.reasons import because
from brusio.diaphragm import faults
from brusio.diaphragm.kinds import ModeKind, kind_of, measured_on
from brusio.diaphragm.strains import RIGID_COORDINATES, NoGaugeError, StrainGauge, span_m, strain_gauge
from brusio.modal.comparison import real_shape
from brusio.modal.modes import Mode
from brusio.problems import listing
from brusio.survey import Sensor, Survey, rigid_readings

# The ratios of power, rigid motion over deformation, that the thesis reads as rigid and as nearly rigid.
RIGID_RATIO = 100.0
NEARLY_RIGID_RATIO = 10.0
# The errors of mounting whose effect the thesis studies in §4.5.1.
_MISALIGNMENT_RAD = np.radians(1.0)
_MISPLACEMENT_M = 0.05

# The rest are this project's own choices.
# A floor's verdict rests on the lowest modes, which move the whole building. Higher ones may be the floor's own.
_MODES_JUDGED = 3
# A floor that moves this little in a mode, whose largest ordinate is 1, shows only the errors of the shape.
_STILL = 0.15
# Bending that leaves a residual r over a span L is a strain of about this many times r/L.
_RESIDUAL_AS_STRAIN = 4.0
# A misfit is rougher evidence than a measured shear, so it must show this many times the power of a flexible floor.
_MISFIT_MARGIN = 4
# A fit of rigid motion ignores singular values under this share of the largest: the sensors do not see that motion.
_FIT_CUTOFF = 1e-6
# These keep the ratio finite for a floor with no strain at all.
_LARGEST_RATIO = 1e6
_LEAST_STRAIN_POWER = 1e-30


class FloorVerdict(Enum):
    """How far a floor keeps its shape in plan."""

    RIGID = "rigid"
    NEARLY_RIGID = "nearly_rigid"
    FLEXIBLE = "flexible"
    CANNOT_TELL = "cannot_tell"


@dataclass(frozen=True)
class FloorReading:
    """The floor on top of `storey`, in the mode at `frequency_hz`.

    `power_ratio` is of rigid motion to deformation as measured. The verdict first takes from the deformation what
    a degree of misalignment and 5 cm of misplacement could explain. `misfit` is the root-mean-square share of the
    readings that no rigid motion explains, and `residual` the share that no uniform strain does either. What the
    sensors cannot give is None. `reason` says why there is no verdict, if there is none.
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
    """What the modes show of the floors and of the sensors on them.

    `readings` has one entry for each floor with sensors and each mode. `kinds` is by mode. `verdicts` is by storey:
    the worst among the three lowest modes. `clock_offsets_s` says how late each group of channels is, and
    `reversed_sensors` names every channel that may be mounted the wrong way round.
    """

    readings: tuple[FloorReading, ...]
    kinds: tuple[ModeKind | None, ...]
    verdicts: dict[int, FloorVerdict]
    clock_offsets_s: dict[tuple[str, ...], float]
    reversed_sensors: tuple[str, ...]
    notices: tuple[Notice, ...]


def study_floors(survey: Survey, modes: Sequence[Mode], *, with_kinds: bool = True) -> FloorStudy:
    """The verdict on each floor that has sensors, the kind of each mode, and the faults found among the sensors.

    `modes` are in rising order of frequency, with a value or NaN for each of the survey's sensors. Without
    `with_kinds`, every kind is None.
    """
    offsets = faults.clock_offsets(survey, modes)
    complex_shapes = [faults.without_offsets(survey, mode, offsets) for mode in modes]
    suspects = faults.reversed_sensors(survey, complex_shapes)
    shapes = [real_shape(shape) for shape in complex_shapes] if offsets else [mode.shape for mode in modes]

    readings = []
    verdicts = {}
    for level in range(1, len(survey.storeys) + 1):
        if not survey.horizontal_on(level):
            continue
        if level in suspects:
            by_mode = [_no_verdict(level, mode.frequency_hz, because("floor_sensor_reversed")) for mode in modes]
        else:
            by_mode = [
                _reading(survey, level, mode.frequency_hz, shape) for mode, shape in zip(modes, shapes, strict=True)
            ]
        readings += by_mode
        verdicts[level] = _worst_verdict(by_mode[:_MODES_JUDGED])

    return FloorStudy(
        readings=tuple(readings),
        kinds=tuple(kind_of(survey, shape) if with_kinds else None for shape in shapes),
        verdicts=verdicts,
        clock_offsets_s=offsets,
        reversed_sensors=_names_among(suspects),
        notices=(*_clock_warnings(offsets), *_reversal_warnings(suspects)),
    )


def _worst_verdict(readings: Sequence[FloorReading]) -> FloorVerdict:
    found = {reading.verdict for reading in readings}
    for verdict in (FloorVerdict.FLEXIBLE, FloorVerdict.NEARLY_RIGID, FloorVerdict.RIGID):
        if verdict in found:
            return verdict
    return FloorVerdict.CANNOT_TELL


def _no_verdict(level: int, frequency_hz: float, reason: str, misfit: float = 0.0) -> FloorReading:
    return FloorReading(level, frequency_hz, FloorVerdict.CANNOT_TELL, misfit=misfit, reason=reason)


def _reading(survey: Survey, level: int, frequency_hz: float, shape: Floats) -> FloorReading:
    """One floor in one mode, from the mode's real shape at all the sensors."""
    sensors, values = measured_on(survey, level, shape)
    if sensors and np.abs(values).max() < _STILL:
        return _no_verdict(level, frequency_hz, because("floor_barely_moves"))

    centre = survey.storeys[level - 1].whole.centre_m
    rigid_motion, misfit = _rigid_fit(sensors, centre, values)
    try:
        gauge = strain_gauge(sensors)
    except NoGaugeError as refusal:
        # Without its shear a floor cannot be called rigid, but a poor fit still shows that it is not.
        fits_poorly = (_RESIDUAL_AS_STRAIN * misfit) ** 2 > _MISFIT_MARGIN / NEARLY_RIGID_RATIO
        if fits_poorly and span_m(sensors) > 0:
            return FloorReading(level, frequency_hz, FloorVerdict.FLEXIBLE, misfit=misfit)
        return _no_verdict(level, frequency_hz, refusal.reason, misfit)

    coordinates = gauge.coordinates(values)
    along_x, along_y, rotation = coordinates[:RIGID_COORDINATES]
    # A pure translation has no rotation to compare with, so translation counts too, over the sensors' span.
    rigid_power = rotation**2 + (along_x**2 + along_y**2) / gauge.span_m**2
    residual = _root_mean_square(gauge.residual(values))
    strains = np.append(np.abs(coordinates[RIGID_COORDINATES:]), _bending_strain(gauge, residual))

    false_strains = _false_strains(gauge, _mounting_errors(sensors, centre, rigid_motion))
    unexplained_power = np.sum(np.maximum(strains - false_strains, 0) ** 2)
    measured_power = max(np.sum(strains**2), _LEAST_STRAIN_POWER)
    return FloorReading(
        storey=level,
        frequency_hz=frequency_hz,
        verdict=_verdict(rigid_power, unexplained_power),
        power_ratio=float(min(_LARGEST_RATIO, rigid_power / measured_power)),
        misfit=misfit,
        residual=residual / _root_mean_square(values) if gauge.spare else None,
    )


def _verdict(rigid_power: float, strain_power: float) -> FloorVerdict:
    if rigid_power >= RIGID_RATIO * strain_power:
        return FloorVerdict.RIGID
    if rigid_power >= NEARLY_RIGID_RATIO * strain_power:
        return FloorVerdict.NEARLY_RIGID
    return FloorVerdict.FLEXIBLE


def _rigid_fit(sensors: Sequence[Sensor], centre_m: Floats, values: Floats) -> tuple[Floats, float]:
    """The u, v and θ at the centre that fit the readings best, and the share of the readings that they leave."""
    design = rigid_readings(sensors, centre_m)
    motion = np.linalg.lstsq(design, values, rcond=_FIT_CUTOFF)[0]
    size = np.linalg.norm(values) or 1
    return motion, float(np.linalg.norm(values - design @ motion) / size)


def _mounting_errors(sensors: Sequence[Sensor], centre_m: Floats, rigid_motion: Floats) -> Floats:
    """How far each reading of a rigid floor could be off, if its sensor were misaligned and misplaced."""
    # A misaligned sensor picks up some of the motion across it.
    turned = [replace(sensor, direction=(-sensor.direction[1], sensor.direction[0])) for sensor in sensors]
    motion_across = np.abs(rigid_readings(turned, centre_m) @ rigid_motion)
    _, _, rotation = rigid_motion
    return np.asarray(_MISALIGNMENT_RAD * motion_across + _MISPLACEMENT_M * abs(rotation))


def _false_strains(gauge: StrainGauge, errors: Floats) -> Floats:
    """The strains, and lastly the bending, that independent errors of these sizes in the readings would imitate."""
    uniform = np.sqrt(gauge.inverse[RIGID_COORDINATES:] ** 2 @ errors**2)
    return np.append(uniform, _bending_strain(gauge, _root_mean_square(errors)))


def _bending_strain(gauge: StrainGauge, residual: float) -> float:
    return _RESIDUAL_AS_STRAIN * residual / gauge.span_m


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _names_among(suspects: dict[int, list[faults.Channels]]) -> tuple[str, ...]:
    """Each suspected channel once, in order."""
    names = []
    for on_floor in suspects.values():
        for channels in on_floor:
            names += list(channels)
    return tuple(dict.fromkeys(names))


def _clock_warnings(offsets: dict[faults.Channels, float]) -> list[Notice]:
    notices = []
    for names, offset_s in offsets.items():
        offset_ms = abs(offset_s) * 1000
        if offset_s > 0:
            notices.append(warning("clock_offset.later", offset_ms=offset_ms, channels=listing(names)))
        else:
            notices.append(warning("clock_offset.earlier", offset_ms=offset_ms, channels=listing(names)))
    return notices


def _reversal_warnings(suspects: dict[int, list[faults.Channels]]) -> list[Notice]:
    notices = []
    for level, on_floor in suspects.items():
        alternatives = " or ".join(" with ".join(channels) for channels in on_floor)
        notices.append(warning("sensor_reversed", floor=level, suspects=alternatives))
    return notices
