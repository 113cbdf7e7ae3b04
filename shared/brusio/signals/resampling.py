"""Band-limited resampling.

One Kaiser-windowed sinc decimates, delays by a fraction of a sample, or changes the rate. Positions and steps are
counted in samples of the input.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import signal, special

from brusio.arrays import Floats

PASSBAND = 0.4
"""The share of the lower of the two sampling rates that comes through unchanged."""

# These put the filter 70 dB down wherever an alias would land in the passband.
# The half width is counted in samples at the lower of the two rates.
_HALF_WIDTH = 11
_KAISER_BETA = 6.8

# The rest are this project's own choices.
# Kernels are tabulated for this many delays within one sample at the lower rate, and the nearest is used.
_TABULATED_DELAYS = 4096
_NEGLIGIBLE_DELAY_SAMPLES = 1e-3
_BLOCK_SAMPLES = 1 << 17
_FEWEST_BLOCK_OUTPUTS = 64

ReadSamples = Callable[[int, int], Floats]
"""Gives the samples from one index up to another."""


def is_copy(first: float, step: float) -> bool:
    """Whether the positions `first + step·k` fall on consecutive samples, so that no filter is needed."""
    return step == 1 and abs(first - round(first)) < _NEGLIGIBLE_DELAY_SAMPLES


def resample(read: ReadSamples, length: int, first: float, step: float, out: Floats) -> None:
    """Fill `out` with a signal of `length` samples at the positions `first + step·k`, a block at a time."""
    if is_copy(first, step):
        for start in range(0, len(out), _BLOCK_SAMPLES):
            block = out[start : start + _BLOCK_SAMPLES]
            block[:] = _padded(read, length, round(first) + start, len(block))
        return

    # To lower the rate, the kernel is stretched, so that it cuts off at the output's Nyquist frequency.
    stretch = max(step, 1.0)
    reach = math.ceil(_HALF_WIDTH * stretch)
    taps = np.arange(-reach, reach + 1)
    first_delay = first % 1
    is_whole_step = step == int(step)
    if is_whole_step:
        # Every output then lies equally far past a sample, so one kernel serves them all.
        kernels = _kernel(taps - first_delay, stretch)
    else:
        delays = np.linspace(0, 1, max(2, int(_TABULATED_DELAYS / stretch)) + 1)
        kernels = _kernel(taps - delays[:, None], stretch)

    block_outputs = max(_FEWEST_BLOCK_OUTPUTS, int(_BLOCK_SAMPLES / stretch))
    for start in range(0, len(out), block_outputs):
        block = out[start : start + block_outputs]
        position = first_delay + step * start
        input_start = math.floor(first) + math.floor(position) - reach
        input_count = math.ceil(step * len(block)) + 2 * reach + 2
        values = _padded(read, length, input_start, input_count)
        if is_whole_step:
            block[:] = _decimated(values, int(step), kernels)[: len(block)]
        else:
            block[:] = _interpolated(values, position % 1 + step * np.arange(len(block)), kernels)


def _kernel(offsets: Floats, stretch: float) -> Floats:
    """The weights of the samples at these offsets from an output. They sum to 1 along the last axis."""
    inside = np.clip(1 - (offsets / (_HALF_WIDTH * stretch)) ** 2, 0, None)
    kaiser_window = special.i0(_KAISER_BETA * np.sqrt(inside))
    weights = np.sinc(offsets / stretch) * kaiser_window * (inside > 0)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _decimated(values: Floats, step: int, kernel: Floats) -> Floats:
    """The kernel applied at every `step`-th sample, from the first place at which it lies wholly on the values."""
    partial_outputs = (len(kernel) - 1) // step
    return np.asarray(signal.upfirdn(kernel[::-1], values, down=step)[partial_outputs:])


def _interpolated(values: Floats, positions: Floats, kernels: Floats) -> Floats:
    """The signal at some positions, each by the nearest of the kernels, which are by delay and tap."""
    whole = positions.astype(np.intp)
    nearest_delay = np.rint((positions - whole) * (len(kernels) - 1)).astype(np.intp)
    windows = np.lib.stride_tricks.sliding_window_view(values, kernels.shape[1])
    return np.asarray(np.einsum("ij,ij->i", windows[whole], kernels[nearest_delay]))


def _padded(read: ReadSamples, length: int, start: int, count: int) -> Floats:
    """A stretch of the signal, continued past its ends by reflection so that the filter does not ring there."""
    stop = start + count
    held_start = max(start, 0)
    held_stop = min(stop, length)
    values = read(held_start, held_stop)
    if held_stop - held_start == count:
        return values
    return np.pad(values, (held_start - start, stop - held_stop), mode="reflect", reflect_type="odd")
