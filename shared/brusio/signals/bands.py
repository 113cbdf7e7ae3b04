"""Filtering, differentiating and integrating a short record as a whole."""

import numpy as np

from brusio.arrays import Floats


def band_passed(values: Floats, sample_rate_hz: float, band_hz: tuple[float, float], derivative: int = 0) -> Floats:
    """With no change of phase. A negative `derivative` integrates."""
    size = 1 << (2 * len(values) - 1).bit_length()
    frequencies = np.maximum(np.fft.rfftfreq(size, 1 / sample_rate_hz), 1e-6)
    gain = (
        (2j * np.pi * frequencies) ** derivative
        / (1 + (band_hz[0] / frequencies) ** 8)
        / (1 + (frequencies / band_hz[1]) ** 8)
    )
    return np.asarray(np.fft.irfft(np.fft.rfft(values, size) * gain, size)[: len(values)])
