"""Detrending, high-pass filtering and removal of an instrument's response, in place and in bounded memory."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft, signal

from brusio.arrays import Complexes, Floats

# These are this project's own choices.
_BLOCK_SAMPLES = 1 << 18
_HIGH_PASS_ORDER = 2
# Where the instrument is more than 40 dB down there is only its own noise to amplify.
_WATER_LEVEL = 0.01
# The length of the filter that undoes a response, and the share of it that is tapered so that its ends do not ring.
_RESPONSE_SPAN_S = 64.0
_TAPERED_SHARE = 0.5


def detrend(values: Floats) -> None:
    """Subtract the least-squares straight line from one channel's samples."""
    count = len(values)
    blocks = [(start, values[start : start + _BLOCK_SAMPLES]) for start in range(0, count, _BLOCK_SAMPLES)]

    def from_middle(start: int, block: Floats) -> Floats:
        return np.arange(len(block)) + (start - (count - 1) / 2)

    mean = sum(block.sum(dtype=np.float64) for _, block in blocks) / count
    moment = sum(np.dot(from_middle(start, block), block) for start, block in blocks)
    # The squared distances from the middle sum to n(n² − 1)/12. The floor keeps a lone sample from dividing by zero.
    sum_of_squares = max(count * (count**2 - 1) / 12, 0.5)
    slope = moment / sum_of_squares
    for start, block in blocks:
        block -= mean + slope * from_middle(start, block)


def high_pass(values: Floats, corner_hz: float, sample_rate_hz: float) -> None:
    """Pass one channel's samples through a causal Butterworth filter.

    It turns the phase of every channel alike, so shapes are kept.
    """
    sections, unit_rest_state = _butterworth(corner_hz, sample_rate_hz)
    # The filter starts at rest on the opening level, or it would ring as after a step.
    quarter_period_samples = max(1, int(sample_rate_hz / corner_hz / 4))
    state = unit_rest_state * values[:quarter_period_samples].mean()
    for start in range(0, len(values), _BLOCK_SAMPLES):
        block = values[start : start + _BLOCK_SAMPLES]
        block[:], state = signal.sosfilt(sections, block, zi=state)


@lru_cache
def _butterworth(corner_hz: float, sample_rate_hz: float) -> tuple[Floats, Floats]:
    """The filter's second-order sections, and its state at rest under a constant input of 1."""
    sections = signal.butter(_HIGH_PASS_ORDER, corner_hz, "highpass", fs=sample_rate_hz, output="sos")
    return sections, signal.sosfilt_zi(sections)


def remove_response(values: Floats, response: Callable[[Floats], Complexes], sample_rate_hz: float) -> None:
    """Divide one channel's samples by an instrument's response, which is a function of frequency in Hz."""
    reach = min(int(_RESPONSE_SPAN_S * sample_rate_hz / 2), _BLOCK_SAMPLES // 2)
    taps = _inverse_filter(response, sample_rate_hz, reach)
    # Each block is overwritten, so the end of it that the next one needs is set aside first.
    preceding = np.zeros(reach)
    for start in range(0, len(values), _BLOCK_SAMPLES):
        block = values[start : start + _BLOCK_SAMPLES]
        with_surroundings = np.concatenate([preceding, values[start : start + _BLOCK_SAMPLES + reach]])
        preceding = block[-reach:].astype(np.float64)
        block[:] = signal.oaconvolve(with_surroundings, taps)[2 * reach : 2 * reach + len(block)]


def _inverse_filter(response: Callable[[Floats], Complexes], sample_rate_hz: float, reach: int) -> Floats:
    """The taps of a filter that undoes the response, `reach` to each side of its centre."""
    tap_count = 2 * reach
    gain = response(fft.rfftfreq(tap_count, 1 / sample_rate_hz))
    inverse = gain.conj() / np.maximum(np.abs(gain), _WATER_LEVEL) ** 2
    centred = np.roll(fft.irfft(inverse), reach)
    return np.asarray(centred * signal.windows.tukey(tap_count, _TAPERED_SHARE, sym=False))
