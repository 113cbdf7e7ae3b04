"""Peak picking by window (Snoj 2012, §2.2): the Fourier peak of each window, and its scatter."""

from dataclasses import replace

import numpy as np
from scipy import fft, signal

from brusio.arrays import Floats
from brusio.modal.fdd import identify_by_fdd
from brusio.modal.modes import Findings, Mode
from brusio.modal.transform import Transform
from brusio.problems import Progress

# Snoj's windows are four minutes long.
_WINDOW_S = 240.0

# The values below are this project's own.
# The windows are shortened to give this many, so that there is a scatter. Those of a sweep overlap by half.
_FEWEST_WINDOWS = 6
_FEWEST_SWEPT_WINDOWS = 2
_TAPER_SHARE = 0.2
# Padding a window to this many times its length places its peak more finely.
_PADDING = 4
# A window's peak is sought within so many half-widths of the mode, or this share of its frequency if that is more.
_REACH_HALF_WIDTHS = 4
_LEAST_REACH = 0.02
_LEAST_REACH_LINES = 2
# A sweep excites a mode only in the windows in which it passes it: those with this share of the highest peak.
_SWEPT_SHARE = 0.7


def identify_by_peaks(
    transform: Transform, band_hz: tuple[float, float], progress: Progress, *, swept: bool
) -> Findings:
    """The findings of EFDD, with each mode's frequency replaced by the mean of its peaks over the windows."""
    findings = identify_by_fdd(transform, band_hz, progress, enhanced=True)
    modes_hz = np.array([mode.frequency_hz for mode in findings.modes])
    findings.modes = [_placed_by_window(mode, modes_hz, transform, swept) for mode in findings.modes]
    return findings


def _placed_by_window(mode: Mode, modes_hz: Floats, transform: Transform, swept: bool) -> Mode:
    rate_hz = transform.sample_rate_hz
    window_samples = _window_samples(transform, swept)
    hop = window_samples // 2 if swept else window_samples
    starts = [first for start, stop in transform.stretches for first in range(start, stop - window_samples + 1, hop)]
    taper = signal.windows.tukey(window_samples, _TAPER_SHARE)

    padded_samples = fft.next_fast_len(_PADDING * window_samples, real=True)
    frequencies_hz = fft.rfftfreq(padded_samples, 1 / rate_hz)
    reach_hz = max(_reach_hz(mode, modes_hz), _LEAST_REACH_LINES * rate_hz / window_samples)
    in_reach = np.abs(frequencies_hz - mode.frequency_hz) <= reach_hz

    motion = _motion_in_shape(mode, transform)
    rows = []
    heights = []
    for start in starts:
        amplitudes = np.abs(fft.rfft(motion[start : start + window_samples] * taper, padded_samples))[in_reach]
        centre_s = (start + window_samples / 2) / rate_hz
        rows.append([centre_s, frequencies_hz[in_reach][np.argmax(amplitudes)]])
        heights.append(amplitudes.max())
    window_peaks = np.array(rows)

    if swept:
        window_peaks = window_peaks[np.array(heights) >= _SWEPT_SHARE * max(heights)]
        # EFDD's damping supposes a random excitation.
        mode = replace(mode, damping_ratio=None, damping_std=None)
    return _at_mean_peak(mode, window_peaks, spacing_hz=rate_hz / padded_samples)


def _window_samples(transform: Transform, swept: bool) -> int:
    fewest_windows = _FEWEST_SWEPT_WINDOWS if swept else _FEWEST_WINDOWS
    window_s = min(_WINDOW_S, transform.duration_s / fewest_windows)
    longest = max(stop - start for start, stop in transform.stretches)
    return min(longest, round(transform.sample_rate_hz * window_s))


def _reach_hz(mode: Mode, modes_hz: Floats) -> float:
    """How far from a mode its peak is sought. It stops half way to the nearest other mode."""
    others_hz = modes_hz[modes_hz != mode.frequency_hz]
    to_nearest_hz = float(np.abs(others_hz - mode.frequency_hz).min(initial=np.inf))
    share = max(_REACH_HALF_WIDTHS * (mode.damping_ratio or 0), _LEAST_REACH)
    return min(share * mode.frequency_hz, to_nearest_hz / 2)


def _motion_in_shape(mode: Mode, transform: Transform) -> Floats:
    """One signal in time: the channels, weighted by the mode's shape."""
    weights = (mode.complex_shape / transform.scales).conj().astype(np.complex64)
    return fft.irfft(weights @ transform.coefficients)


def _at_mean_peak(mode: Mode, window_peaks: Floats, spacing_hz: float) -> Mode:
    """The mean's standard error is joined to EFDD's deviation, or to half the lines' spacing if that is more."""
    peaks_hz = window_peaks[:, 1]
    standard_error_hz = 0.0
    if len(peaks_hz) > 1:
        standard_error_hz = np.std(peaks_hz, ddof=1) / np.sqrt(len(peaks_hz))
    least_std_hz = max(mode.frequency_std_hz or 0, spacing_hz / 2)
    return replace(
        mode,
        frequency_hz=float(peaks_hz.mean()),
        frequency_std_hz=float(np.hypot(standard_error_hz, least_std_hz)),
        window_peaks=window_peaks,
    )
