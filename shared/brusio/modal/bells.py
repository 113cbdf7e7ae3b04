"""Frequency and damping from the bell around a peak: the enhanced part of FDD (Sivori 2021, §2.2.1).

The bell is the part of the spectrum around a peak that has the peak's shape. Its inverse transform is the free decay
of that mode alone. The values here are this project's own.
"""

import numpy as np
from scipy import ndimage

from brusio.arrays import Complexes, Floats
from brusio.modal.welch import Spectra

SAME_SHAPE_MAC = 0.8
"""A singular vector belongs to a mode if its MAC with the mode's shape is above this."""

# The bell is followed to this many of the peak's widths on each side, by when next to nothing is left of it.
_REACH_WIDTHS = 12
# Another peak begins where the bell climbs to so many times its lowest, if it is then within a factor of its highest.
_NEXT_PEAK_RISE = 4
_NEXT_PEAK_FACTOR = 20

_LAG_COUNT = 200
# The window's own decay is divided out, which magnifies noise at long lags. They stop at this share of its length.
_LONGEST_LAG_SHARE = 0.45
# The fit ends where the envelope falls below this, since the rest is mostly noise. It takes at least so many lags.
_LOWEST_ENVELOPE = 0.35
_FEWEST_FITTED_LAGS = 8
# Cutting the bell's tails rounds the start of the decay, so one part in this many of those lags is skipped.
_SKIPPED_PARTS = 4


def frequency_and_damping(spectra: Spectra, summit: int, width: int, vector: Complexes) -> tuple[float, float]:
    """The undamped frequency in Hz and the damping ratio of a peak, with the window's own decay taken out.

    `summit` is the peak's line, `width` its width in lines at half height, and `vector` its shape, of unit length.
    """
    around = slice(max(0, summit - _REACH_WIDTHS * width), summit + _REACH_WIDTHS * width + 1)
    bell = _bell(spectra.matrices[around], vector)
    _cut_at_valleys(bell, summit - around.start, width)

    # The decay is taken relative to the summit's frequency, so its phase turns only by what that frequency is out.
    summit_hz = spectra.frequencies_hz[summit]
    offsets_hz = spectra.frequencies_hz[around] - summit_hz
    rough_half_width_hz = width / 2 / spectra.window_s
    lags_s = np.linspace(0, min(_LONGEST_LAG_SHARE * spectra.window_s, 1.0 / rough_half_width_hz), _LAG_COUNT)
    windowed_decay = np.exp(2j * np.pi * np.outer(lags_s, offsets_hz)) @ bell
    decay = np.asarray(windowed_decay / _hann_correlation(lags_s, spectra.window_s), complex)

    half_width_hz, shift_hz = _rates_of(decay, lags_s)
    frequency_hz = float(np.hypot(summit_hz + shift_hz, half_width_hz))
    return frequency_hz, half_width_hz / frequency_hz


def _bell(matrices: Complexes, vector: Complexes) -> Floats:
    """At each line, the singular value that has this shape, or 0. Beside a stronger mode it is the second one."""
    values, vectors = np.linalg.eigh(matrices)
    macs = np.abs(vector.conj() @ vectors[:, :, -2:]) ** 2
    return np.asarray(np.where(macs > SAME_SHAPE_MAC, values[:, -2:], 0).max(axis=1))


def _cut_at_valleys(bell: Floats, summit: int, width: int) -> None:
    """Set the bell to 0, on each side, beyond the valley before the next peak of the same shape."""
    smoothed = ndimage.uniform_filter1d(bell, 2 * (width // 2) + 1)
    upwards = slice(summit, None)
    downwards = slice(summit, None, -1)
    for side in (upwards, downwards):
        flank = smoothed[side]
        has_risen = flank > _NEXT_PEAK_RISE * np.minimum.accumulate(flank)
        is_high = flank > smoothed.max() / _NEXT_PEAK_FACTOR
        in_next_peak = np.flatnonzero(has_risen & is_high)
        if len(in_next_peak):
            valley = int(np.argmin(flank[: in_next_peak[0]]))
            bell[side][valley + 1 :] = 0


def _hann_correlation(lags_s: Floats, window_s: float) -> Floats:
    """A Hann window's correlation with itself, by which Welch's method multiplies every decay."""
    angles = 2 * np.pi * lags_s / window_s
    return np.asarray((1 - lags_s / window_s) * (2 + np.cos(angles)) / 3 + np.sin(angles) / (2 * np.pi))


def _rates_of(decay: Complexes, lags_s: Floats) -> tuple[float, float]:
    """How fast a decay's logarithm falls and its phase turns, both over 2π: its half-width and its frequency in Hz."""
    envelope = np.maximum(np.abs(decay), 1e-30) / max(abs(decay[0]), 1e-30)
    # The 0 at the end stops the search if the envelope never falls that far.
    first_low_lag = int(np.argmax(np.append(envelope, 0) < _LOWEST_ENVELOPE))
    stop = max(_FEWEST_FITTED_LAGS, first_low_lag)
    start = stop // _SKIPPED_PARTS
    log_slope, _ = np.polyfit(lags_s[start:stop], np.log(envelope[start:stop]), 1)
    phase_slope, _ = np.polyfit(lags_s[:stop], np.unwrap(np.angle(decay[:stop])), 1)
    return float(-log_slope / (2 * np.pi)), float(phase_slope / (2 * np.pi))
