"""Band-limited resampling: one Kaiser-windowed sinc decimates, delays by a fraction of a sample, or changes the
rate.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import signal, special

from brusio.arrays import Floats

PASSBAND = 0.4
"""The share of the lower of the two sampling rates that comes through unchanged."""

# 70 dB down wherever an alias would land in the passband.
_HALF_WIDTH = 11
_KAISER_BETA = 6.8
_PHASES = 4096
_BLOCK = 1 << 17

Source = Callable[[int, int], Floats]
"""The samples from one index up to another."""


def resample(read: Source, length: int, first: float, step: float, out: Floats) -> None:
    """Fill `out` with the signal at the positions `first + step·k`, a block at a time."""
    if step == 1 and abs(first - round(first)) < 1e-3:
        for start in range(0, len(out), _BLOCK):
            block = out[start : start + _BLOCK]
            block[:] = _padded(read, length, round(first) + start, len(block))
        return
    stretch = max(step, 1.0)
    reach = math.ceil(_HALF_WIDTH * stretch)
    size = max(64, int(_BLOCK / stretch))
    taps = np.arange(-reach, reach + 1)
    if step == int(step):
        kernel = _kernel(taps - first % 1, stretch)
    else:
        kernel = _kernel(taps - np.linspace(0, 1, max(2, int(_PHASES / stretch)) + 1)[:, None], stretch)
    for start in range(0, len(out), size):
        block = out[start : start + size]
        position = first % 1 + step * start
        span = math.ceil(step * len(block)) + 2 * reach + 2
        values = _padded(read, length, math.floor(first) + math.floor(position) - reach, span)
        if kernel.ndim == 1:
            skip = 2 * reach // int(step)
            block[:] = signal.upfirdn(kernel[::-1], values, down=int(step))[skip : skip + len(block)]
        else:
            block[:] = _interpolated(values, position % 1 + step * np.arange(len(block)), kernel)


def _kernel(offsets: Floats, stretch: float) -> Floats:
    inside = np.clip(1 - (offsets / (_HALF_WIDTH * stretch)) ** 2, 0, None)
    weights = np.sinc(offsets / stretch) * special.i0(_KAISER_BETA * np.sqrt(inside)) * (inside > 0)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _interpolated(values: Floats, positions: Floats, kernels: Floats) -> Floats:
    whole = positions.astype(np.intp)
    phase = np.rint((positions - whole) * (len(kernels) - 1)).astype(np.intp)
    windows = np.lib.stride_tricks.sliding_window_view(values, kernels.shape[1])
    return np.asarray(np.einsum("ij,ij->i", windows[whole], kernels[phase]))


def _padded(read: Source, length: int, start: int, count: int) -> Floats:
    """A stretch of the signal, continued past its ends by reflection so that the filter does not ring there."""
    low, high = max(start, 0), min(start + count, length)
    values = read(low, high)
    if high - low == count:
        return values
    return np.pad(values, (low - start, start + count - high), mode="reflect", reflect_type="odd")
