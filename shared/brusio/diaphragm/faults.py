"""Faults of the sensors that imitate a deforming floor: a late clock (Sivori 2021, §4.5.1), and a reversed channel.

The tests that find them, and every threshold here, are this project's own.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from brusio.arrays import Complexes, Floats
from brusio.modal.comparison import real_shape
from brusio.modal.modes import Mode
from brusio.survey import Sensor, Survey, rigid_readings

Channels = tuple[str, ...]
"""The names of some channels that share a fault."""

# Only a group with this share of the strongest one's motion has phases good enough to be the reference.
_REFERENCE_STRENGTH_SHARE = 0.3
# A group's phase in a mode is noise if its squared motion is under this, that of the largest channel being 1.
_LEAST_SQUARED_MOTION = 0.02
# Offsets are sought up to this, in steps of this many cycles of the highest mode.
_LONGEST_OFFSET_S = 0.5
_OFFSET_STEP_CYCLES = 0.0005
# A real shape's sign is arbitrary, so one mode fixes an offset only within a quarter of its cycle either way.
_UNAMBIGUOUS_CYCLES = 0.25
# With few modes, some long offset would fit any phases at all. The search widens as the square of those beyond these.
_MODES_FITTED_BY_CHANCE = 3
# An offset may leave only this share of the phases' scatter. Two modes fit by chance more easily than many.
_UNEXPLAINED_SHARE = 0.15
_UNEXPLAINED_SHARE_OF_TWO_MODES = 0.02
# An offset under either of these is too small to tell from the errors of the shapes.
_SHORTEST_OFFSET_S = 0.0005
_SHORTEST_OFFSET_CYCLES = 0.004

# A reversal is sought in the lowest modes only, since higher ones may truly deform the floor.
_MODES_JUDGED = 3
# Any three channels fit a rigid floor, whatever their signs. One mode alone could be a mode of the floor itself.
_FEWEST_CHANNELS = 4
_FEWEST_MOVING_MODES = 2
# A floor whose squared readings sum to less than this is at rest in the mode.
_LEAST_FLOOR_POWER = 0.01
# A floor does not fit if more than this share of its readings' power is not rigid motion.
_UNFIT = 0.05
# A reversal must divide the misfit by this, and bring it under this.
_LEAST_IMPROVEMENT = 10
_GOOD_FIT = _UNFIT / 2
# Any reversal that leaves no more than this many times the least misfit is as likely as the best.
_AS_LIKELY_RATIO = 2
# Misfits, and singular values over the largest, are rounding below this.
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class _ClockGroup:
    """Channels that share a clock, by their indices among the survey's sensors.

    `squares` is by mode: the sum of the squares of their complex ordinates. Squaring removes the sign of each channel
    and leaves twice its phase.
    """

    rows: list[int]
    squares: Complexes

    @property
    def strength(self) -> float:
        """How much the channels move, over all the modes."""
        return float(np.abs(self.squares).sum())


def clock_offsets(survey: Survey, modes: Sequence[Mode]) -> dict[Channels, float]:
    """By how many seconds each group of channels shows the motion later than the reference group does.

    Real modes move all channels in phase or in opposition, so an offset shows as a phase that grows with frequency.
    The reference is the first group in the survey that moves well. Groups with no clear offset are left out.
    """
    rows_by_clock = _rows_by_clock(survey.sensors)
    if len(modes) < 2 or len(rows_by_clock) < 2:
        return {}
    frequencies = np.array([mode.frequency_hz for mode in modes])
    shapes = np.nan_to_num([mode.complex_shape / np.nanmax(np.abs(mode.complex_shape)) for mode in modes])
    groups = [_ClockGroup(rows, squares=np.sum(shapes[:, rows] ** 2, axis=1)) for rows in rows_by_clock]
    groups.sort(key=lambda group: -group.strength)

    strongest = groups[0]
    strong = [group for group in groups if group.strength > _REFERENCE_STRENGTH_SHARE * strongest.strength]
    reference = min(strong, key=lambda group: group.rows[0], default=strongest)

    offsets = {}
    for group in groups:
        if group is reference:
            continue
        offset = _offset_s(frequencies, group.squares, reference.squares)
        if offset is not None:
            names = tuple(survey.sensors[row].name for row in group.rows)
            offsets[names] = offset
    return offsets


def without_offsets(survey: Survey, mode: Mode, offsets: dict[Channels, float]) -> Complexes:
    """The mode's complex shape, by sensor, as it would be if no clock were late by these seconds."""
    offset_by_name = {name: offset for names, offset in offsets.items() for name in names}
    late_s = np.array([offset_by_name.get(sensor.name, 0.0) for sensor in survey.sensors])
    return np.asarray(mode.complex_shape * np.exp(2j * np.pi * mode.frequency_hz * late_s))


def _rows_by_clock(sensors: Sequence[Sensor]) -> list[list[int]]:
    """The sensors' indices, grouped by recorder where that is known, and otherwise by the point at which they stand."""
    recorders_known = len({sensor.recorder for sensor in sensors}) > 1
    groups = defaultdict(list)
    for row, sensor in enumerate(sensors):
        clock = sensor.recorder if recorders_known else (sensor.storey, sensor.position_m)
        groups[clock].append(row)
    return list(groups.values())


def _offset_s(frequencies_hz: Floats, squares: Complexes, reference_squares: Complexes) -> float | None:
    """The offset that best explains one group's phases against the reference's, or None if none does so clearly."""
    common_motion = np.minimum(np.abs(squares), np.abs(reference_squares))
    clear = common_motion > _LEAST_SQUARED_MOTION
    mode_count = int(np.count_nonzero(clear))
    if mode_count < 2:
        return None
    frequencies = frequencies_hz[clear]
    weights = common_motion[clear]
    doubled_phases = np.angle(squares * reference_squares.conj())[clear]

    trials = _trial_offsets_s(frequencies)
    remaining_phases = doubled_phases + 4 * np.pi * np.outer(trials, frequencies)
    scatters = (1 - np.cos(remaining_phases)) @ weights
    best = int(np.argmin(scatters))
    offset = float(trials[best])

    scatter_as_recorded = (1 - np.cos(doubled_phases)) @ weights
    allowed_share = _UNEXPLAINED_SHARE_OF_TWO_MODES if mode_count == 2 else _UNEXPLAINED_SHARE
    explains_phases = scatters[best] < allowed_share * scatter_as_recorded
    mean_frequency = float(np.average(frequencies, weights=weights))
    is_noticeable = abs(offset) > max(_SHORTEST_OFFSET_S, _SHORTEST_OFFSET_CYCLES / mean_frequency)
    return offset if explains_phases and is_noticeable else None


def _trial_offsets_s(frequencies_hz: Floats) -> Floats:
    highest_hz = frequencies_hz.max()
    widening = max(1, len(frequencies_hz) - _MODES_FITTED_BY_CHANCE) ** 2
    longest = min(_LONGEST_OFFSET_S, _UNAMBIGUOUS_CYCLES * widening / highest_hz)
    return np.arange(-longest, longest, _OFFSET_STEP_CYCLES / highest_hz)


def reversed_sensors(survey: Survey, shapes: Sequence[Complexes]) -> dict[int, list[Channels]]:
    """The suspects on each floor whose lowest modes fit a rigid floor only with one of them reversed, by storey.

    A suspect is one channel, or two that stand at one point. There are several when the layout cannot tell which is
    the wrong one. `shapes` is by mode, in rising order of frequency.
    """
    if not shapes:
        return {}
    found = {}
    for level in range(1, len(survey.storeys) + 1):
        suspects = _suspects_on(survey, level, shapes[:_MODES_JUDGED])
        if suspects:
            found[level] = suspects
    return found


def _suspects_on(survey: Survey, level: int, shapes: Sequence[Complexes]) -> list[Channels]:
    placed_rows = survey.horizontal_on(level)
    if len(placed_rows) < _FEWEST_CHANNELS:
        return []
    real_shapes = np.reshape([real_shape(shape) for shape in shapes], (-1, len(survey.sensors)))
    rows = [row for row in placed_rows if not np.isnan(real_shapes[:, row]).any()]
    readings = real_shapes[:, rows]
    floor_moves = (readings**2).sum(axis=1) > _LEAST_FLOOR_POWER
    readings = readings[floor_moves]
    if len(rows) < _FEWEST_CHANNELS or len(readings) < _FEWEST_MOVING_MODES:
        return []

    sensors = [survey.sensors[row] for row in rows]
    misfits = _misfits_by_reversal(sensors, survey.storeys[level - 1].whole.centre_m, readings)
    as_mounted = misfits[()]
    least = min(misfits.values())
    is_cured = as_mounted > _UNFIT and least < min(as_mounted / _LEAST_IMPROVEMENT, _GOOD_FIT)
    if not is_cured:
        return []
    likely = [reversal for reversal, misfit in misfits.items() if misfit <= _AS_LIKELY_RATIO * least + _NEGLIGIBLE]
    return [tuple(sensors[index].name for index in reversal) for reversal in likely]


def _misfits_by_reversal(sensors: Sequence[Sensor], centre_m: Floats, readings: Floats) -> dict[tuple[int, ...], float]:
    """The worst mode's share of power that is not rigid motion, by the indices of the channels that are reversed.

    `readings` is by mode and channel. The empty key is for the channels as they were mounted.
    """
    indices = range(len(sensors))
    design = rigid_readings(sensors, centre_m)
    not_rigid = np.eye(len(sensors)) - design @ np.linalg.pinv(design, rcond=_NEGLIGIBLE)

    singles = [(index,) for index in indices]
    pairs = [
        (first, second)
        for first, second in combinations(indices, 2)
        if sensors[first].position_m == sensors[second].position_m
    ]
    reversals: list[tuple[int, ...]] = [(), *singles, *pairs]
    misfits = {}
    for reversal in reversals:
        signs = np.ones(len(sensors))
        signs[list(reversal)] = -1
        trial = readings * signs
        shares = ((trial @ not_rigid) ** 2).sum(axis=1) / (trial**2).sum(axis=1)
        misfits[reversal] = float(shares.max())
    return misfits
