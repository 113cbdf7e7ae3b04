"""From the time of each row to evenly sampled stretches. Jitter and rounding come back to the line; a gap does not."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.problems import InputError

_NEIGHBOURS = 12
_SMOOTHING = 33
_MOST_GAP_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Stretch:
    """Rows with no gap. `times` is set, counting from `start`, only if they wander too far from an even spacing."""

    rows: slice
    start: float
    times: Floats | None


def even_stretches(times: Floats) -> tuple[float, list[Stretch]]:
    """The step between samples, and the stretches."""
    steps = np.diff(times)
    if len(times) < 2 or not np.any(steps > 0):
        raise InputError("its time column does not advance")
    usual = float(np.median(steps[: 1 << 16]))
    breaks = _breaks(times, steps, usual)
    tick = 0.0
    if breaks is None:
        # The clock ticks more slowly than the samples come, or they were stamped in bursts.
        tick = float(np.quantile(steps[steps > 0], 0.9, method="lower"))
        if usual > 0:
            tick = max(tick, float(np.quantile(steps, 0.99, method="lower")))
        breaks = np.flatnonzero(np.abs(steps) > 1.6 * tick)
    spans = [slice(start, stop) for start, stop in pairwise([0, *map(int, breaks + 1), len(times)])]
    step = _common_step(times, spans, tick)
    return step, [_stretch(times[rows], rows, step, tick) for rows in spans]


def _breaks(times: Floats, steps: Floats, usual: float) -> Integers | None:
    """The rows after which time jumps for good, or None if the stamps are too coarse to show that."""
    if usual <= 0:
        return None
    suspects = np.flatnonzero(np.abs(steps - usual) > 0.5 * usual)
    if len(suspects) == 0:
        return suspects
    regular = np.delete(steps, suspects)
    step = float(regular.mean()) if len(regular) else usual
    residual = times - step * np.arange(len(times))
    near = np.arange(_NEIGHBOURS)
    before, after = (
        np.median(residual[np.clip(suspects[:, None] + offsets, 0, len(times) - 1)], axis=1)
        for offsets in (-near, near + 1)
    )
    jump = steps[suspects] - step
    lasting = (np.abs(after - before) > 0.7 * step) & (jump * (after - before) > 0)
    breaks = suspects[lasting | (np.abs(jump) > 4 * step)]
    return breaks if len(breaks) <= max(3, _MOST_GAP_SHARE * len(times)) else None


def _common_step(times: Floats, spans: list[slice], tick: float) -> float:
    """The least-squares step, or the round rate or step that the stamps cannot tell from it."""
    moment = spread = 0.0
    fitted = []
    for rows in spans:
        # A stamp that repeats is right only on the row at which it changes.
        index = np.flatnonzero(np.diff(times[rows], prepend=times[rows.start] if tick else np.nan) != 0)
        if len(index):
            centred, values = index - index.mean(), times[rows][index] - times[rows][index].mean()
            moment, spread = moment + float(centred @ values), spread + float(centred @ centred)
            fitted.append((centred, values))
    if moment <= 0:
        raise InputError("its time column does not advance evenly")
    step = moment / spread
    scatter = float(np.std(np.concatenate([values - step * centred for centred, values in fitted])))
    tolerance = 4 * scatter / np.sqrt(spread) + 1e-9 * step
    rounded = [1 / rate for digits in (0, 1, 2) if (rate := round(1 / step, digits))]
    return min((c for c in rounded if abs(c - step) <= min(tolerance, 0.02 * step)), key=rounded.index, default=step)


def _stretch(times: Floats, rows: slice, step: float, tick: float) -> Stretch:
    line = step * np.arange(len(times))
    residual = times - line
    start = float(residual.mean())
    window = min(len(times), max(_SMOOTHING, 4 * round(tick / step) + 1))
    sums = np.concatenate([[0], np.cumsum(residual - start)])
    smooth = (sums[window:] - sums[:-window]) / window
    if np.abs(smooth).max() <= max(0.5 * step, tick / 2):
        return Stretch(rows, start, None)
    wander = np.pad(smooth, (window // 2, window - 1 - window // 2), mode="edge")
    return Stretch(rows, start + float(wander[0]), np.maximum.accumulate(line + wander - wander[0]))
