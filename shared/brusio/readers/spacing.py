"""From the time of each row to evenly sampled stretches. Jitter and rounding come back to the line; a gap does not.

Times may be in any unit. A step is the time between two samples. A tick is the time between two changes of a clock
that is too coarse to stamp each sample differently, and is zero for any other clock.
The method and its thresholds are this project's own.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from brusio.arrays import Floats, Integers, Numbers
from brusio.problems import InputError

# The usual step is the median of so many of the first.
_SAMPLED_STEPS = 1 << 16
# A step is suspect if it differs from the usual one by this share. It is a gap if the stamps on its two sides, by
# the median of so many on each, stay shifted by this many steps; or if it is itself wrong by this many.
_SUSPECT_SHARE = 0.5
_NEIGHBOURS = 12
_LASTING_SHIFT_STEPS = 0.7
_CERTAIN_JUMP_STEPS = 4
# If gaps seem to follow more than this share of the rows, and more than a few, the clock is coarse instead.
_MOST_GAP_SHARE = 0.03
_FEW_GAPS = 3

# The tick is this quantile of the steps above zero. If stamps come in bursts, it is at least this quantile of all.
_TICK_QUANTILE = 0.9
_BURST_QUANTILE = 0.99
# With a coarse clock, a gap is a step of more than this many ticks.
_GAP_TICKS = 1.6

# A round rate replaces the fitted one if their steps agree within this many standard errors, or within the error of
# the arithmetic; but never if they differ by more than this share.
_ROUNDING_STANDARD_ERRORS = 4
_ARITHMETIC_ERROR = 1e-9
_MOST_ROUNDING_SHARE = 0.02

# Jitter is smoothed out over this many rows, or this many ticks if that is longer. What remains is true wander.
_SMOOTHING_ROWS = 33
_SMOOTHING_TICKS = 4


@dataclass(frozen=True, eq=False)
class Stretch:
    """Rows with no gap, the first of which was sampled at `start`.

    `times` is set, counting from `start`, only if they wander too far from an even spacing.
    """

    rows: slice
    start: float
    times: Floats | None


def even_stretches(times: Floats) -> tuple[float, list[Stretch]]:
    """The step between samples, in the unit of `times`, and the stretches between the gaps."""
    steps = np.diff(times)
    if len(times) < 2 or not np.any(steps > 0):
        raise InputError("its time column does not advance")

    usual_step = float(np.median(steps[:_SAMPLED_STEPS]))
    tick = 0.0
    last_rows = _rows_before_gaps(times, steps, usual_step)
    if last_rows is None:
        tick = _tick(steps, usual_step)
        last_rows = np.flatnonzero(np.abs(steps) > _GAP_TICKS * tick)

    edges = [0, *map(int, last_rows + 1), len(times)]
    spans = [slice(start, stop) for start, stop in pairwise(edges)]
    step = _common_step(times, spans, tick)
    return step, [_stretch(times[rows], rows, step, tick) for rows in spans]


def _rows_before_gaps(times: Floats, steps: Floats, usual_step: float) -> Integers | None:
    """The rows after which time jumps for good, or None if the stamps are too coarse to show that."""
    if usual_step <= 0:
        return None
    suspects = np.flatnonzero(np.abs(steps - usual_step) > _SUSPECT_SHARE * usual_step)
    if len(suspects) == 0:
        return suspects

    regular_steps = np.delete(steps, suspects)
    step = float(regular_steps.mean()) if len(regular_steps) else usual_step
    lateness = times - step * np.arange(len(times))

    def median_lateness(offsets: Integers) -> Floats:
        rows = np.clip(suspects[:, None] + offsets, 0, len(times) - 1)
        return np.asarray(np.median(lateness[rows], axis=1))

    neighbours = np.arange(_NEIGHBOURS)
    shift = median_lateness(neighbours + 1) - median_lateness(-neighbours)
    jump = steps[suspects] - step
    is_lasting = (np.abs(shift) > _LASTING_SHIFT_STEPS * step) & (jump * shift > 0)
    is_certain = np.abs(jump) > _CERTAIN_JUMP_STEPS * step

    last_rows = suspects[is_lasting | is_certain]
    if len(last_rows) > max(_FEW_GAPS, _MOST_GAP_SHARE * len(times)):
        return None
    return np.asarray(last_rows)


def _tick(steps: Floats, usual_step: float) -> float:
    """The tick of a clock that changes more slowly than the samples come, or that stamps them in bursts."""
    tick = float(np.quantile(steps[steps > 0], _TICK_QUANTILE, method="lower"))
    if usual_step > 0:
        return max(tick, float(np.quantile(steps, _BURST_QUANTILE, method="lower")))
    return tick


def _common_step(times: Floats, spans: list[slice], tick: float) -> float:
    """The least-squares slope of time on row number, with an intercept for each span; rounded if the stamps allow."""
    sum_of_products = 0.0
    sum_of_squares = 0.0
    fitted = []
    for span in spans:
        rows = _rows_with_new_stamps(times[span], tick)
        if len(rows) == 0:
            continue
        centred_stamps = _centred(times[span][rows])
        centred_rows = _centred(rows)
        sum_of_products += float(centred_rows @ centred_stamps)
        sum_of_squares += float(centred_rows @ centred_rows)
        fitted.append((centred_rows, centred_stamps))
    if sum_of_products <= 0:
        raise InputError("its time column does not advance evenly")

    step = sum_of_products / sum_of_squares
    residuals = np.concatenate([centred_stamps - step * centred_rows for centred_rows, centred_stamps in fitted])
    standard_error = float(np.std(residuals)) / np.sqrt(sum_of_squares)
    return _at_round_rate(step, standard_error)


def _centred(values: Numbers) -> Floats:
    return np.asarray(values - values.mean())


def _rows_with_new_stamps(times: Floats, tick: float) -> Integers:
    """A stamp that repeats is right only on the row at which it changes. A coarse clock's first may be stale."""
    before_first = times[0] if tick else np.nan
    return np.flatnonzero(np.diff(times, prepend=before_first) != 0)


def _at_round_rate(step: float, standard_error: float) -> float:
    """The step of the roundest rate that the stamps cannot tell from the fitted one, or else the fitted step."""
    uncertainty = _ROUNDING_STANDARD_ERRORS * standard_error + _ARITHMETIC_ERROR * step
    tolerance = min(uncertainty, _MOST_ROUNDING_SHARE * step)
    for decimals in (0, 1, 2):
        rate = round(1 / step, decimals)
        if rate and abs(1 / rate - step) <= tolerance:
            return 1 / rate
    return step


def _stretch(times: Floats, rows: slice, step: float, tick: float) -> Stretch:
    """The stretch with these times. It is even if, once smoothed, they stay within half a step or tick of a line."""
    line = step * np.arange(len(times))
    off_line = times - line
    start = float(off_line.mean())

    window = min(len(times), max(_SMOOTHING_ROWS, _SMOOTHING_TICKS * round(tick / step) + 1))
    running_sums = np.concatenate([[0], np.cumsum(off_line - start)])
    moving_mean = (running_sums[window:] - running_sums[:-window]) / window
    if np.abs(moving_mean).max() <= max(step, tick) / 2:
        return Stretch(rows, start, times=None)

    rows_before = window // 2
    rows_after = window - 1 - rows_before
    wander = np.pad(moving_mean, (rows_before, rows_after), mode="edge")
    never_falling = np.maximum.accumulate(line + wander - wander[0])
    return Stretch(rows, start + float(wander[0]), times=never_falling)
