"""Faults of the sensors that imitate a deforming floor (Sivori 2021, §4.5.1): a late clock, and a reversed channel."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from brusio.arrays import Complexes, Floats
from brusio.modal.comparison import real_shape
from brusio.modal.modes import Mode
from brusio.survey import Survey, rigid_readings

_LONGEST_OFFSET_S = 0.5
_SHORTEST_OFFSET_S = 0.0005
_MODES_JUDGED = 3
_UNFIT = 0.05


def clock_offsets(survey: Survey, modes: Sequence[Mode]) -> dict[tuple[str, ...], float]:
    """By how many seconds each group of channels shows the motion later than the first group does.

    Real modes move all channels in phase or in opposition, so an offset shows as a phase that grows with frequency.
    Channels are grouped by recorder where that is known, and otherwise by the point at which they stand.
    """
    groups = defaultdict(list)
    named = len({sensor.recorder for sensor in survey.sensors}) > 1
    for index, sensor in enumerate(survey.sensors):
        groups[sensor.recorder if named else (sensor.storey, sensor.position_m)].append(index)
    if len(modes) < 2 or len(groups) < 2:
        return {}
    frequencies = np.array([mode.frequency_hz for mode in modes])
    shapes = np.nan_to_num([mode.complex_shape / np.nanmax(np.abs(mode.complex_shape)) for mode in modes])
    # Squaring removes the sign of each channel and leaves twice its phase.
    squares = sorted(
        ((np.sum(shapes[:, rows] ** 2, axis=1), rows) for rows in groups.values()), key=lambda g: -abs(g[0]).sum()
    )
    first = min(
        squares[: max(1, sum(abs(s).sum() > 0.3 * abs(squares[0][0]).sum() for s, _ in squares))], key=lambda g: g[1][0]
    )
    offsets = {}
    for square, rows in squares:
        if rows is not first[1] and (offset := _delay(frequencies, square, first[0])) is not None:
            offsets[tuple(survey.sensors[row].name for row in rows)] = offset
    return offsets


def _delay(frequencies_hz: Floats, square: Complexes, reference: Complexes) -> float | None:
    weights = np.minimum(np.abs(square), np.abs(reference))
    clear = weights > 0.02
    if np.count_nonzero(clear) < 2:
        return None
    frequencies, weights, turns = frequencies_hz[clear], weights[clear], np.angle(square * reference.conj())[clear]
    # With few modes, some long delay would fit any phases at all.
    longest = min(_LONGEST_OFFSET_S, 0.25 * max(1, len(frequencies) - 3) ** 2 / frequencies.max())
    trials = np.arange(-longest, longest, 0.0005 / frequencies.max())
    scatter = (1 - np.cos(turns + 4 * np.pi * np.outer(trials, frequencies))) @ weights
    best, at_zero = int(np.argmin(scatter)), (1 - np.cos(turns)) @ weights
    explains = scatter[best] < (0.02 if len(frequencies) == 2 else 0.15) * at_zero
    noticeable = abs(trials[best]) > max(_SHORTEST_OFFSET_S, 0.004 / np.average(frequencies, weights=weights))
    return float(trials[best]) if explains and noticeable else None


def without_offsets(survey: Survey, mode: Mode, offsets: dict[tuple[str, ...], float]) -> Complexes:
    delays = {name: offset for names, offset in offsets.items() for name in names}
    late = np.array([delays.get(sensor.name, 0.0) for sensor in survey.sensors])
    return np.asarray(mode.complex_shape * np.exp(2j * np.pi * mode.frequency_hz * late))


def reversed_sensors(survey: Survey, shapes: Sequence[Complexes]) -> list[tuple[int, list[tuple[str, ...]]]]:
    """Each floor whose lowest modes fit a rigid floor only with one channel or one sensor reversed, and the suspects.

    There are several suspects when the layout cannot tell which of two channels is the wrong one.
    """
    found = []
    for level, storey in enumerate(survey.storeys, 1) if shapes else ():
        if len(survey.horizontal_on(level)) < 4:
            continue
        readings = np.reshape([real_shape(shape) for shape in shapes[:_MODES_JUDGED]], (-1, len(survey.sensors)))
        rows = [row for row in survey.horizontal_on(level) if not np.isnan(readings[:, row]).any()]
        sensors, readings = [survey.sensors[row] for row in rows], readings[:, rows]
        readings = readings[(readings**2).sum(axis=1) > 0.01]
        if len(rows) < 4 or len(readings) < 2:
            continue
        design = rigid_readings(sensors, storey.whole.centre_m)
        outside = np.eye(len(rows)) - design @ np.linalg.pinv(design, rcond=1e-6)
        pairs = [p for p in combinations(range(len(rows)), 2) if sensors[p[0]].position_m == sensors[p[1]].position_m]
        misfits = {}
        for flipped in [(), *((row,) for row in range(len(rows))), *pairs]:
            trial = readings * np.where(np.isin(np.arange(len(rows)), flipped), -1, 1)
            misfits[flipped] = np.max(((trial @ outside) ** 2).sum(axis=1) / (trial**2).sum(axis=1))
        least = min(misfits.values())
        if misfits[()] > _UNFIT and least < min(misfits[()] / 10, _UNFIT / 2):
            suspects = [flipped for flipped, misfit in misfits.items() if misfit <= 2 * least + 1e-6]
            found.append((level, [tuple(sensors[row].name for row in flipped) for flipped in suspects]))
    return found
