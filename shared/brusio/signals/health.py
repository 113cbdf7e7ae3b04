"""The health of a channel, window by window, judged on its samples as they were stored.

A step is the size of the change from one sample to the next. What is usual for a channel is the median over its
windows. The tests and their thresholds are this project's own; docs/recordings.md sums them up.
"""

from collections.abc import Callable

import numpy as np

from brusio.arrays import Flags, Floats, runs_of
from brusio.signals.recording import Fault, FaultKind

_WINDOW_S = 5.0
# A slowly sampled channel gets longer windows, so that their statistics are steady.
_FEWEST_WINDOW_SAMPLES = 64
_FEWEST_JUDGED_SAMPLES = 3
_BLOCK_SAMPLES = 1 << 17

# Dead: the mean step is below this share of the usual one.
_FADED_RATIO = 1e-3
# Clipped: this many samples of a window lie at the channel's extreme.
_FEWEST_CLIPPED_SAMPLES = 3
# With fewer digitiser levels than this between its extremes, a quiet signal repeats them without being clipped.
_FEWEST_LEVELS = 24
# A jump is a step this many times the window's mean step. Gaussian noise reaches about six times.
_JUMP_RATIO = 15.0
# A jump must also span this many levels, or a quiet signal's flicker between two of them would count.
_FEWEST_JUMP_LEVELS = 5
# Spike: a jump in a window with no more than this many steps above a third of the largest.
_LONGEST_SPIKE = 6
# Transient: any other jump, or a mean step or standard deviation this many times the usual one.
_TRANSIENT_RATIO = 5.0
# Drift: the window's mean is this many standard deviations from the usual one.
_DRIFT_RATIO = 3.0

_WINDOW = np.dtype(
    [
        ("start_s", float),
        ("end_s", float),
        ("mean", float),
        ("std", float),
        ("lowest", float),
        ("highest", float),
        ("mean_step", float),
        ("largest_step", float),
        ("stays_at_lowest", bool),
        ("stays_at_highest", bool),
        # The last two are measured only in windows that may be clipped or hold a jump, and are zero elsewhere.
        ("level", float),  # The smallest step above zero, which is taken as one level of the digitiser.
        ("few_large_steps", bool),
    ]
)


class HealthCheck:
    """Takes a channel run by run, then judges each window against the channel as a whole."""

    def __init__(self) -> None:
        self._windows: list[np.ndarray] = []

    def add(self, read: Callable[[int, int], Floats], length: int, start_s: float, sample_rate_hz: float) -> None:
        """Measure the windows of a run of `length` samples, which `read` gives from one index up to another."""
        window_samples = min(length, max(_FEWEST_WINDOW_SAMPLES, round(_WINDOW_S * sample_rate_hz)))
        if window_samples < _FEWEST_JUDGED_SAMPLES:
            return
        for start, stop in _blocks_of_whole_windows(length, window_samples):
            windows = _measured(read(start, stop).reshape(-1, window_samples))
            windows["start_s"] = start_s + np.arange(start, stop, window_samples) / sample_rate_hz
            windows["end_s"] = windows["start_s"] + window_samples / sample_rate_hz
            self._windows.append(windows)

    def faults(self) -> list[Fault]:
        """One fault for each series of windows that fail the same test, kind by kind. Gaps are not among them."""
        if not self._windows:
            return []
        windows = np.concatenate(self._windows)
        return [
            Fault(kind, float(windows["start_s"][start]), float(windows["end_s"][stop - 1]))
            for kind, failed in _judged(windows).items()
            for start, stop in runs_of(failed)
        ]


def _blocks_of_whole_windows(length: int, window_samples: int) -> list[tuple[int, int]]:
    """The start and stop of each block. What is left over gets a last window that overlaps the one before."""
    whole = length - length % window_samples
    block_samples = max(1, _BLOCK_SAMPLES // window_samples) * window_samples
    blocks = [(start, min(start + block_samples, whole)) for start in range(0, whole, block_samples)]
    if whole < length:
        blocks.append((length - window_samples, length))
    return blocks


def _measured(values: Floats) -> np.ndarray:
    """A record of `_WINDOW` for each row of values by window and sample, with its times left at zero."""
    windows = np.zeros(len(values), _WINDOW)
    windows["mean"] = values.mean(axis=1)
    centred = values - windows["mean"][:, None]
    windows["std"] = np.sqrt(np.einsum("ij,ij->i", centred, centred) / values.shape[1])

    windows["lowest"] = values.min(axis=1)
    windows["highest"] = values.max(axis=1)
    windows["stays_at_lowest"] = _stays_at(values, windows["lowest"])
    windows["stays_at_highest"] = _stays_at(values, windows["highest"])

    steps = np.abs(np.diff(values, axis=1))
    windows["mean_step"] = steps.mean(axis=1)
    windows["largest_step"] = steps.max(axis=1)

    suspect = windows["stays_at_lowest"] | windows["stays_at_highest"] | _has_outsize_step(windows)
    suspect_steps = steps[suspect]
    windows["level"][suspect] = np.where(suspect_steps > 0, suspect_steps, np.inf).min(axis=1)
    is_large = suspect_steps > suspect_steps.max(axis=1, keepdims=True) / 3
    windows["few_large_steps"][suspect] = np.count_nonzero(is_large, axis=1) <= _LONGEST_SPIKE
    return windows


def _stays_at(values: Floats, extremes: Floats) -> Flags:
    return np.asarray(np.count_nonzero(values == extremes[:, None], axis=1) >= _FEWEST_CLIPPED_SAMPLES)


def _has_outsize_step(windows: np.ndarray) -> Flags:
    return np.asarray(windows["largest_step"] > _JUMP_RATIO * windows["mean_step"])


def _judged(windows: np.ndarray) -> dict[FaultKind, Flags]:
    """Which windows have each kind of fault."""
    constant = windows["highest"] == windows["lowest"]
    if constant.all():
        return {FaultKind.DEAD: constant}
    usual_step = np.median(windows["mean_step"][~constant])
    usual_std = np.median(windows["std"][~constant])

    dead = constant | (windows["mean_step"] < _FADED_RATIO * usual_step)
    alive = ~dead
    clipped = _clipped(windows, alive)

    spans_levels = windows["largest_step"] > _FEWEST_JUMP_LEVELS * windows["level"]
    jumps = alive & _has_outsize_step(windows) & spans_levels
    spike = jumps & windows["few_large_steps"] & ~clipped

    loud = (windows["mean_step"] > _TRANSIENT_RATIO * usual_step) | (windows["std"] > _TRANSIENT_RATIO * usual_std)
    transient = (loud | jumps) & ~spike & ~clipped

    wander = np.abs(windows["mean"] - np.median(windows["mean"][alive]))
    drift = alive & (wander > _DRIFT_RATIO * np.maximum(usual_std, windows["std"]))
    return {
        FaultKind.DEAD: dead,
        FaultKind.CLIPPED: clipped,
        FaultKind.SPIKE: spike,
        FaultKind.TRANSIENT: transient,
        FaultKind.DRIFT: drift,
    }


def _clipped(windows: np.ndarray, alive: Flags) -> Flags:
    """The windows that stay at the lowest or the highest value of the whole channel."""
    lowest = windows["lowest"][alive].min()
    highest = windows["highest"][alive].max()
    at_bottom = windows["stays_at_lowest"] & (windows["lowest"] == lowest)
    at_top = windows["stays_at_highest"] & (windows["highest"] == highest)

    level = windows["level"][windows["level"] > 0].min(initial=np.inf)
    spans_many_levels = highest - lowest > _FEWEST_LEVELS * level
    return np.asarray(alive & (at_top | at_bottom) & spans_many_levels)
