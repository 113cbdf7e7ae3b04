"""Filtering, differentiating and integrating a short record as a whole."""

import numpy as np

from brusio.arrays import Floats

# Each edge of the band falls off as a fourth-order Butterworth filter does when it is run forwards and backwards.
_EDGE_EXPONENT = 8
# This stands in for 0 Hz, which cannot be divided by.
_LOWEST_FREQUENCY_HZ = 1e-6


def band_passed(values: Floats, sample_rate_hz: float, band_hz: tuple[float, float], derivative: int = 0) -> Floats:
    """One channel's samples within a band, filtered with no change of phase and differentiated `derivative` times.

    A negative `derivative` integrates. The result is as long as `values`.
    """
    low_hz, high_hz = band_hz
    # Padding to a power of two of at least twice the length keeps the end from wrapping round to the start.
    padded_count = 1 << (2 * len(values) - 1).bit_length()
    frequencies_hz = np.maximum(np.fft.rfftfreq(padded_count, 1 / sample_rate_hz), _LOWEST_FREQUENCY_HZ)

    differentiation = (2j * np.pi * frequencies_hz) ** derivative
    attenuation_below = 1 + (low_hz / frequencies_hz) ** _EDGE_EXPONENT
    attenuation_above = 1 + (frequencies_hz / high_hz) ** _EDGE_EXPONENT
    gain = differentiation / attenuation_below / attenuation_above

    filtered = np.fft.irfft(np.fft.rfft(values, padded_count) * gain, padded_count)
    return np.asarray(filtered[: len(values)])
