"""The health of a channel, window by window, judged on its samples as they were stored."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from brusio.arrays import Flags, Floats, runs_of
from brusio.signals.recording import Fault, FaultKind

WINDOW_S = 5.0
_FEWEST_SAMPLES = 64
_BLOCK = 1 << 17
# Gaussian noise reaches about six times its mean step in a window.
_SPIKE_RATIO = 15.0
_LONGEST_SPIKE = 6
_TRANSIENT_RATIO = 5.0
_FADED_RATIO = 1e-3
_DRIFT_RATIO = 3.0
# With fewer levels than this between its extremes, a quiet signal repeats them without being clipped.
_FEWEST_LEVELS = 24

_WINDOW = np.dtype(
    [(name, float) for name in ("start", "end", "mean", "spread", "low", "high", "step", "jump", "level")]
    + [(name, bool) for name in ("flat_low", "flat_high", "brief")]
)


@dataclass
class HealthCheck:
    """Takes a channel run by run, then judges each window against the channel as a whole."""

    _windows: list[np.ndarray] = field(default_factory=list)

    def add(self, read: Callable[[int, int], Floats], length: int, start_s: float, sample_rate_hz: float) -> None:
        size = min(length, max(_FEWEST_SAMPLES, round(WINDOW_S * sample_rate_hz)))
        if size < 3:
            return
        whole = length - length % size
        stride = max(1, _BLOCK // size) * size
        spans = [(start, min(start + stride, whole)) for start in range(0, whole, stride)]
        if whole < length:
            spans.append((length - size, length))
        for start, stop in spans:
            windows = _measured(read(start, stop).reshape(-1, size))
            windows["start"] = start_s + np.arange(start, stop, size) / sample_rate_hz
            windows["end"] = windows["start"] + size / sample_rate_hz
            self._windows.append(windows)

    def faults(self) -> list[Fault]:
        if not self._windows:
            return []
        windows = np.concatenate(self._windows)
        return [
            Fault(kind, float(windows["start"][start]), float(windows["end"][stop - 1]))
            for kind, flags in _judged(windows).items()
            for start, stop in runs_of(flags)
        ]


def _measured(values: Floats) -> np.ndarray:
    windows = np.zeros(len(values), _WINDOW)
    windows["mean"], windows["low"], windows["high"] = values.mean(axis=1), values.min(axis=1), values.max(axis=1)
    centred = values - windows["mean"][:, None]
    windows["spread"] = np.sqrt(np.einsum("ij,ij->i", centred, centred) / values.shape[1])
    steps = np.abs(np.diff(values, axis=1))
    windows["step"], windows["jump"] = steps.mean(axis=1), steps.max(axis=1)
    for side in ("low", "high"):
        windows[f"flat_{side}"] = np.count_nonzero(values == windows[side][:, None], axis=1) >= 3
    suspect = windows["flat_low"] | windows["flat_high"] | (windows["jump"] > _SPIKE_RATIO * windows["step"])
    odd = steps[suspect]
    windows["level"][suspect] = np.where(odd > 0, odd, np.inf).min(axis=1)
    windows["brief"][suspect] = np.count_nonzero(odd > odd.max(axis=1, keepdims=True) / 3, axis=1) <= _LONGEST_SPIKE
    return windows


def _judged(windows: np.ndarray) -> dict[FaultKind, Flags]:
    constant = windows["high"] == windows["low"]
    if constant.all():
        return {FaultKind.DEAD: constant}
    usual_step, usual_spread = (np.median(windows[name][~constant]) for name in ("step", "spread"))
    dead = constant | (windows["step"] < _FADED_RATIO * usual_step)
    low, high = windows["low"][~dead].min(), windows["high"][~dead].max()
    level = windows["level"][windows["level"] > 0].min(initial=np.inf)
    at_rail = (windows["flat_high"] & (windows["high"] == high)) | (windows["flat_low"] & (windows["low"] == low))
    clipped = ~dead & at_rail & (high - low > _FEWEST_LEVELS * level)
    jumps = ~dead & (windows["jump"] > _SPIKE_RATIO * windows["step"]) & (windows["jump"] > 5 * windows["level"])
    spike = jumps & windows["brief"] & ~clipped
    loud = (windows["step"] > _TRANSIENT_RATIO * usual_step) | (windows["spread"] > _TRANSIENT_RATIO * usual_spread)
    wander = np.abs(windows["mean"] - np.median(windows["mean"][~dead]))
    return {
        FaultKind.DEAD: dead,
        FaultKind.CLIPPED: clipped,
        FaultKind.SPIKE: spike,
        FaultKind.TRANSIENT: (loud | jumps) & ~spike & ~clipped,
        FaultKind.DRIFT: ~dead & (wander > _DRIFT_RATIO * np.maximum(usual_spread, windows["spread"])),
    }
