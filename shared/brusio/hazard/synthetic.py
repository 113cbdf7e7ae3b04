"""Simulated records that fit a spectrum: noise under an envelope, corrected frequency by frequency."""

import numpy as np
from scipy import fft

from brusio.arrays import Floats
from brusio.hazard.motions import GroundMotion
from brusio.hazard.oscillator import response_spectrum
from brusio.hazard.spectra import Spectrum

# These are this project's own choices: the record's rate, its range of lengths, and the band of its noise.
_RATE_HZ = 100.0
_DURATIONS_S = (12, 25)
_LOWEST_HZ = 0.2
_HIGHEST_HZ = 30
# The periods at which a record is fitted to the spectrum, and how many times.
_PERIODS_S = np.geomspace(0.04, 3.0, 36)
_CORRECTIONS = 4
# Saragoni and Hart's envelope peaks at this share of the length. With this exponent it ends at 5 % of its peak.
_PEAK_AT = 0.2
_ENVELOPE_EXPONENT = 1.25


def simulated_motion(spectrum: Spectrum, seed: int) -> GroundMotion:
    """A record of two independent components, 12 to 25 s long, each of which fits the spectrum at 5 % damping.

    They carry more energy than real records of the same spectrum.
    """
    random = np.random.default_rng(seed)
    sample_count = int(random.uniform(*_DURATIONS_S) * _RATE_HZ)
    time_over_peak_time = np.arange(sample_count) / (_PEAK_AT * sample_count)
    envelope = (time_over_peak_time * np.exp(1 - time_over_peak_time)) ** _ENVELOPE_EXPONENT
    target_m_s2 = spectrum.acceleration(_PERIODS_S)
    along_x = _fitted(random.standard_normal(sample_count), envelope, target_m_s2)
    along_y = _fitted(random.standard_normal(sample_count), envelope, target_m_s2)
    return GroundMotion(f"simulated {seed}", np.array([along_x, along_y]), _RATE_HZ)


def _fitted(noise: Floats, envelope: Floats, target_m_s2: Floats) -> Floats:
    """The noise under the envelope, in m/s², with each Fourier line scaled by what its response spectrum lacks."""
    sample_count = len(noise)
    frequencies_hz = fft.rfftfreq(sample_count, 1 / _RATE_HZ)
    in_band = (frequencies_hz > _LOWEST_HZ) & (frequencies_hz < _HIGHEST_HZ)
    lines = fft.rfft(noise) * in_band
    for _ in range(_CORRECTIONS):
        found_m_s2 = response_spectrum(envelope * fft.irfft(lines, sample_count), _RATE_HZ, _PERIODS_S)
        corrections = target_m_s2 / found_m_s2
        # The periods rise, so they are reversed to give rising frequencies.
        lines = lines * np.interp(frequencies_hz, 1 / _PERIODS_S[::-1], corrections[::-1])
    return np.asarray(envelope * fft.irfft(lines, sample_count))
