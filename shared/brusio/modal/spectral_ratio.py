"""The horizontal-to-vertical spectral ratio of one triaxial sensor (Nakamura 1989; SESAME 2004)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft, signal

from brusio.modal.modes import SpectralRatio
from brusio.problems import InputError
from brusio.signals.recording import Recording
from brusio.signals.selection import select_sound

_WINDOW_S = 60.0
_FEWEST_WINDOWS = 5
_BANDWIDTH = 40.0
_POINTS = 256


def horizontal_to_vertical(recording: Recording, channels: Sequence[str]) -> SpectralRatio:
    """`channels` are the two horizontals and then the vertical. Spectra are smoothed after Konno and Ohmachi (1998)."""
    rows = [recording.names.index(name) for name in channels]
    three = replace(recording, samples=recording.samples[rows], channels=tuple(recording.channels[row] for row in rows))
    selection, rate = select_sound(three), recording.sample_rate_hz
    size = round(min(_WINDOW_S * rate, selection.sample_count / (2 * _FEWEST_WINDOWS)))
    starts = [first for start, stop in selection.stretches for first in range(start, stop - size + 1, max(size, 1))]
    lowest_hz = max(10 * rate / max(size, 1), recording.band_hz[0])
    if len(selection.rows) < 3 or len(starts) < _FEWEST_WINDOWS or lowest_hz > recording.band_hz[1] / 2:
        raise InputError("the horizontal-to-vertical ratio needs three sound channels and a longer recording")
    centres = np.geomspace(lowest_hz, recording.band_hz[1], _POINTS)
    weights = np.sinc(_BANDWIDTH / np.pi * np.log10(fft.rfftfreq(size, 1 / rate)[1:, None] / centres)) ** 4
    taper, logs = signal.windows.tukey(size, 0.1), []
    for start in starts:
        first, second, vertical = np.abs(fft.rfft(signal.detrend(three.samples[:, start : start + size]) * taper))[
            :, 1:
        ]
        logs.append(
            np.log(np.maximum(np.sqrt(first * second) @ weights, 1e-300) / np.maximum(vertical @ weights, 1e-300))
        )
    ratio, deviation = np.exp(np.mean(logs, axis=0)), np.std(logs, axis=0, ddof=1)
    peak = next((int(i) for i in sorted(signal.find_peaks(ratio)[0], key=lambda i: -ratio[i])), None)
    if peak is not None:
        # SESAME's tests of a clear peak: above 2, and falling to half on both sides within a factor of 4.
        half = centres[ratio < ratio[peak] / 2] / centres[peak]
        if ratio[peak] > 2 and np.any((half > 0.25) & (half < 1)) and np.any((half > 1) & (half < 4)):
            return SpectralRatio(
                tuple(channels), centres, ratio, deviation, len(starts), float(centres[peak]), float(ratio[peak])
            )
    return SpectralRatio(tuple(channels), centres, ratio, deviation, len(starts), None, None)
