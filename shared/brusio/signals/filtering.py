"""Detrending, high-pass filtering and removal of an instrument's response, in place and in bounded memory."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft, signal

from brusio.arrays import Complexes, Floats

_BLOCK = 1 << 18
# Where the instrument is more than 40 dB down there is only its own noise to amplify.
_WATER_LEVEL = 0.01
_RESPONSE_SPAN_S = 64.0


def detrend(values: Floats) -> None:
    """Subtract the least-squares straight line."""
    count = len(values)
    middle = (count - 1) / 2
    blocks = [(start, values[start : start + _BLOCK]) for start in range(0, count, _BLOCK)]
    mean = sum(block.sum(dtype=np.float64) for _, block in blocks) / count
    moment = sum(np.dot(np.arange(len(block)) + (start - middle), block) for start, block in blocks)
    slope = moment / max(count * (count**2 - 1) / 12, 0.5)
    for start, block in blocks:
        block -= mean + slope * (np.arange(len(block)) + (start - middle))


def high_pass(values: Floats, corner_hz: float, sample_rate_hz: float) -> None:
    """A causal second-order Butterworth filter. It turns the phase of every channel alike, so shapes are kept."""
    sections, at_rest = _butterworth(corner_hz, sample_rate_hz)
    state = at_rest * values[: max(1, int(sample_rate_hz / corner_hz / 4))].mean()
    for start in range(0, len(values), _BLOCK):
        values[start : start + _BLOCK], state = signal.sosfilt(sections, values[start : start + _BLOCK], zi=state)


@lru_cache
def _butterworth(corner_hz: float, sample_rate_hz: float) -> tuple[Floats, Floats]:
    sections = signal.butter(2, corner_hz, "highpass", fs=sample_rate_hz, output="sos")
    return sections, signal.sosfilt_zi(sections)


def remove_response(values: Floats, response: Callable[[Floats], Complexes], sample_rate_hz: float) -> None:
    """Divide by an instrument's frequency response, through a long FIR filter."""
    half = min(int(_RESPONSE_SPAN_S * sample_rate_hz / 2), _BLOCK // 2)
    gain = response(fft.rfftfreq(2 * half, 1 / sample_rate_hz))
    inverse = gain.conj() / np.maximum(np.abs(gain), _WATER_LEVEL) ** 2
    taps = np.roll(fft.irfft(inverse), half) * signal.windows.tukey(2 * half, 0.5, sym=False)
    before = np.zeros(half)
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK]
        context = np.concatenate([before, values[start : start + _BLOCK + half]])
        before = block[-half:].astype(np.float64)
        block[:] = signal.oaconvolve(context, taps)[2 * half : 2 * half + len(block)]
