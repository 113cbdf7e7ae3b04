"""Simulated records that fit a spectrum: noise under an envelope, corrected frequency by frequency."""

import numpy as np
from scipy import fft

from brusio.hazard.motions import GroundMotion
from brusio.hazard.oscillator import response_spectrum
from brusio.hazard.spectra import Spectrum

_RATE_HZ = 100.0
_PERIODS_S = np.geomspace(0.04, 3.0, 36)
_CORRECTIONS = 4


def simulated_motion(spectrum: Spectrum, seed: int) -> GroundMotion:
    """Two independent components, 12 to 25 s long. They carry more energy than real records of the same spectrum."""
    random = np.random.default_rng(seed)
    count = int(random.uniform(12, 25) * _RATE_HZ)
    # Saragoni and Hart's envelope, peaking at a fifth of the length and ending at 5 %.
    times = np.arange(count) / (0.2 * count)
    envelope = (times * np.exp(1 - times)) ** 1.25
    frequencies, target, rows = fft.rfftfreq(count, 1 / _RATE_HZ), spectrum.acceleration(_PERIODS_S), []
    for _ in range(2):
        lines = fft.rfft(random.standard_normal(count)) * (frequencies > 0.2) * (frequencies < 30)
        for _ in range(_CORRECTIONS):
            found = response_spectrum(envelope * fft.irfft(lines, count), _RATE_HZ, _PERIODS_S)
            lines = lines * np.interp(frequencies, 1 / _PERIODS_S[::-1], (target / found)[::-1])
        rows.append(envelope * fft.irfft(lines, count))
    return GroundMotion(f"simulated {seed}", np.array(rows), _RATE_HZ)
