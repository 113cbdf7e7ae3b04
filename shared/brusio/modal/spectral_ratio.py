"""The horizontal-to-vertical spectral ratio of one triaxial sensor (Nakamura 1989; SESAME 2004)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft, signal

from brusio.arrays import Floats
from brusio.modal.modes import SpectralRatio
from brusio.problems import InputError
from brusio.signals.recording import Recording
from brusio.signals.selection import select_sound

# SESAME's tests of a clear peak: it is above 2, and falls to half on both sides within a factor of 4 in frequency.
_LEAST_PEAK_RATIO = 2
_FALL_WITHIN_FACTOR = 4

# The values below are this project's own.
# Konno and Ohmachi's b. The smaller it is, the smoother the curve.
_BANDWIDTH = 40.0
_WINDOW_S = 60.0
# Windows are shortened to give the wanted number. Gaps may cost some, but fewer than the fewest give no scatter.
_WANTED_WINDOWS = 10
_FEWEST_WINDOWS = 5
_TAPER_SHARE = 0.1
# The ratio starts at the frequency of which a window holds this many cycles.
_FEWEST_CYCLES = 10
_POINT_COUNT = 256


def horizontal_to_vertical(recording: Recording, channels: Sequence[str]) -> SpectralRatio:
    """The geometric mean of two horizontal amplitude spectra over the vertical one, on a logarithmic grid.

    `channels` are the two horizontals and then the vertical. Spectra are smoothed after Konno and Ohmachi (1998).
    """
    rows = [recording.names.index(name) for name in channels]
    sensor = replace(
        recording, samples=recording.samples[rows], channels=tuple(recording.channels[row] for row in rows)
    )
    selection = select_sound(sensor)
    rate_hz = recording.sample_rate_hz
    window_samples = max(1, round(min(_WINDOW_S * rate_hz, selection.sample_count / _WANTED_WINDOWS)))
    starts = [
        first
        for start, stop in selection.stretches
        for first in range(start, stop - window_samples + 1, window_samples)
    ]
    lowest_hz = max(_FEWEST_CYCLES * rate_hz / window_samples, recording.band_hz[0])
    highest_hz = recording.band_hz[1]
    if len(selection.rows) < 3 or len(starts) < _FEWEST_WINDOWS or lowest_hz > highest_hz / 2:
        raise InputError("the horizontal-to-vertical ratio needs three sound channels and a longer recording")

    frequencies_hz = np.geomspace(lowest_hz, highest_hz, _POINT_COUNT)
    smoothing = _konno_ohmachi(fft.rfftfreq(window_samples, 1 / rate_hz)[1:], frequencies_hz)
    taper = signal.windows.tukey(window_samples, _TAPER_SHARE)
    log_ratios = [_log_ratio(sensor.samples[:, start : start + window_samples], taper, smoothing) for start in starts]
    ratio = np.exp(np.mean(log_ratios, axis=0))
    peak = _clear_peak(frequencies_hz, ratio)
    return SpectralRatio(
        channels=tuple(channels),
        frequencies_hz=frequencies_hz,
        ratio=ratio,
        log_std=np.std(log_ratios, axis=0, ddof=1),
        windows=len(starts),
        peak_hz=None if peak is None else float(frequencies_hz[peak]),
        peak_ratio=None if peak is None else float(ratio[peak]),
    )


def _konno_ohmachi(lines_hz: Floats, centres_hz: Floats) -> Floats:
    """(sin x / x)⁴ with x = b·log₁₀(f/fc), by line and centre. The weights' sum cancels in a ratio."""
    return np.asarray(np.sinc(_BANDWIDTH / np.pi * np.log10(lines_hz[:, None] / centres_hz)) ** 4)


def _log_ratio(samples: Floats, taper: Floats, smoothing: Floats) -> Floats:
    """The logarithm of one window's ratio, at each centre of the smoothing."""
    amplitudes = np.abs(fft.rfft(signal.detrend(samples) * taper))
    first, second, vertical = amplitudes[:, 1:]
    horizontal = np.sqrt(first * second)
    return np.asarray(np.log(np.maximum(horizontal @ smoothing, 1e-300) / np.maximum(vertical @ smoothing, 1e-300)))


def _clear_peak(frequencies_hz: Floats, ratio: Floats) -> int | None:
    """The index of the highest peak, if it passes SESAME's three tests of amplitude."""
    summits, _ = signal.find_peaks(ratio)
    if len(summits) == 0:
        return None
    peak = int(summits[np.argmax(ratio[summits])])
    factors_where_halved = frequencies_hz[ratio < ratio[peak] / 2] / frequencies_hz[peak]
    falls_below = np.any((factors_where_halved > 1 / _FALL_WITHIN_FACTOR) & (factors_where_halved < 1))
    falls_above = np.any((factors_where_halved > 1) & (factors_where_halved < _FALL_WITHIN_FACTOR))
    is_clear = ratio[peak] > _LEAST_PEAK_RATIO and falls_below and falls_above
    return peak if is_clear else None
