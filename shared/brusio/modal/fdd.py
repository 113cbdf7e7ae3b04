"""Frequency domain decomposition and its enhanced form (Brincker et al. 2001; Sivori 2021, §2.2.1).

A mode is a peak of the spectral matrix's first singular value, and its shape is the singular vector there. Plain FDD
reports the peak's frequency. EFDD reports the frequency and damping that bells.py fits. Both use that damping to tell
modes from broad humps and from tones. The thresholds are this project's own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from brusio.arrays import Complexes, Floats
from brusio.catalogue.reasons import because
from brusio.modal.bands import octaves
from brusio.modal.bells import SAME_SHAPE_MAC, frequency_and_damping
from brusio.modal.comparison import mac
from brusio.modal.modes import Findings, Mode, Rejection, by_frequency
from brusio.modal.screening import MOST_DAMPING
from brusio.modal.tones import LEAST_DAMPING
from brusio.modal.transform import Transform
from brusio.modal.welch import Spectra, welch
from brusio.problems import Progress

# A window holds this many cycles of the octave's lowest frequency, so that its lines are 0.25 % apart there.
_MOST_CYCLES = 400
# It is shortened if the recording would give fewer averages than this, since the spectrum would be mostly scatter.
_FEWEST_AVERAGES = 16
# An octave's spectra run from and to these factors on its ends, so that a peak at either end has its whole bell.
_SPECTRA_BELOW = 0.5
_SPECTRA_ABOVE = 1.6
# Peaks are taken from and to these, so that one on the border of two octaves is lost by neither.
_PEAKS_BELOW = 0.98
_PEAKS_ABOVE = 1.02
# Two peaks of one shape are one mode if they are within a half-width, or within this share of the frequency.
_ALWAYS_CLOSE = 0.004

# Peaks are sought in the spectra smoothed over each of these numbers of lines, since a broad one drowns in scatter.
_SMOOTHINGS = (1, 3, 9, 27)
# A smoothing is used only if the spectra are this many times as long.
_FEWEST_LINES_PER_SMOOTHING = 20
# Overlapping windows are each worth about this share of an independent one, and so many lines about one line.
_WORTH_OF_WINDOW = 0.9
_LINES_PER_INDEPENDENT_LINE = 3
# A peak must stand this many times above the valleys beside it, and then so many standard deviations more.
_LEAST_PROMINENCE = 2
_LEAST_DEVIATIONS = 7

# These methods scatter more than the least that is possible. Their standard deviations are so many times that.
_FDD_FREQUENCY_FACTOR = 2
_EFDD_FREQUENCY_FACTOR = 1.5
_EFDD_DAMPING_FACTOR = 2
# The highest line wanders over a peak's top by about this share of its half-width.
_SUMMIT_WANDER = 0.25
# However long the recording, a fitted decay is taken to be no surer than this share of itself.
_LEAST_DAMPING_ERROR = 0.1


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A peak: the frequency of its highest line, the frequency and damping of its decay, and its shape by channel."""

    summit_hz: float
    fitted_hz: float
    damping_ratio: float
    shape: Complexes


def identify_by_fdd(
    transform: Transform, band_hz: tuple[float, float], progress: Progress, *, enhanced: bool
) -> Findings:
    """The modes, tones and rejections between two frequencies. Each octave has a window to suit its frequency."""
    findings = Findings()
    mode_of = _efdd_mode if enhanced else _fdd_mode
    octaves_hz = octaves(band_hz, transform.duration_s)
    for number, octave_hz in enumerate(octaves_hz):
        progress(number / len(octaves_hz))
        for candidate in _candidates(transform, octave_hz, band_hz):
            if any(_is_same_mode(candidate, mode) for mode in findings.modes):
                continue
            if candidate.damping_ratio > MOST_DAMPING:
                reason = because("implausible_damping.fdd")
                rejection = Rejection(candidate.summit_hz, candidate.damping_ratio, reason, candidate.shape)
                findings.rejections.append(rejection)
            elif candidate.damping_ratio < LEAST_DAMPING:
                findings.tones_hz.append(candidate.fitted_hz)
            else:
                findings.modes.append(mode_of(candidate, transform.duration_s))
    findings.modes = by_frequency(findings.modes)
    return findings


def _candidates(transform: Transform, octave_hz: tuple[float, float], band_hz: tuple[float, float]) -> list[_Candidate]:
    start_hz, end_hz = octave_hz
    # A window longer than a repeating excitation's period would show its comb.
    window_s = min(_MOST_CYCLES / start_hz, 2 * transform.duration_s / _FEWEST_AVERAGES, transform.repeat_s)
    nyquist_hz = transform.sample_rate_hz / 2
    spectra = welch(transform, window_s, (_SPECTRA_BELOW * start_hz, min(_SPECTRA_ABOVE * end_hz, nyquist_hz)))

    lowest_hz = max(start_hz * _PEAKS_BELOW, band_hz[0])
    highest_hz = min(end_hz * _PEAKS_ABOVE, band_hz[1])
    candidates = []
    for summit, width in _peaks(spectra):
        summit_hz = float(spectra.frequencies_hz[summit])
        if not lowest_hz <= summit_hz < highest_hz:
            continue
        over_peak = spectra.matrices[max(0, summit - width // 2) : summit + width // 2 + 1].mean(axis=0)
        vector = np.linalg.eigh(over_peak).eigenvectors[:, -1]
        fitted_hz, damping_ratio = frequency_and_damping(spectra, summit, width, vector)
        candidates.append(_Candidate(summit_hz, fitted_hz, damping_ratio, shape=vector * transform.scales))
    return candidates


def _peaks(spectra: Spectra) -> list[tuple[int, int]]:
    """The index of each peak that chance does not explain, in rising order, and its width in lines at half height."""
    width_by_summit: dict[int, int] = {}
    for smoothing in _SMOOTHINGS:
        if smoothing > len(spectra.matrices) / _FEWEST_LINES_PER_SMOOTHING:
            break
        level = _log_first_singular_value(spectra, smoothing)
        independent_averages = _WORTH_OF_WINDOW * spectra.averages * max(1, smoothing / _LINES_PER_INDEPENDENT_LINE)
        level_std = 1 / np.sqrt(independent_averages)
        summits, facts = signal.find_peaks(level, prominence=np.log(_LEAST_PROMINENCE) + _LEAST_DEVIATIONS * level_std)
        if len(summits) == 0:
            continue
        widths = signal.peak_widths(np.exp(level), summits)[0]
        for summit, left, right, width in zip(summits, facts["left_bases"], facts["right_bases"], widths, strict=True):
            reach = max(smoothing, width)
            known = [other for other in width_by_summit if left < other < right and abs(other - summit) <= reach]
            # A smoother curve places a broad peak better, as long as it neither blurs it nor merges two.
            if len(known) == 1 and width > 2 * smoothing:
                del width_by_summit[known[0]]
            elif known:
                continue
            width_by_summit[int(summit)] = max(1, round(width))
    return sorted(width_by_summit.items())


def _log_first_singular_value(spectra: Spectra, smoothing: int) -> Floats:
    """By frequency, with the matrices smoothed over so many lines. Their singular values are their eigenvalues."""
    kernel = signal.windows.hann(smoothing + 2)[1:-1]
    smoothed = ndimage.convolve1d(spectra.matrices, kernel, axis=0, mode="nearest")
    return np.asarray(np.log(np.maximum(np.linalg.eigvalsh(smoothed)[:, -1], 1e-30)))


def _is_same_mode(candidate: _Candidate, mode: Mode) -> bool:
    half_width = min(candidate.damping_ratio, MOST_DAMPING)
    is_close = abs(np.log(mode.frequency_hz / candidate.summit_hz)) < max(_ALWAYS_CLOSE, half_width)
    return bool(is_close and mac(mode.complex_shape, candidate.shape) > SAME_SHAPE_MAC)


def _fdd_mode(candidate: _Candidate, duration_s: float) -> Mode:
    least_std = _least_relative_std(candidate.summit_hz, candidate.damping_ratio, duration_s)
    relative_std = float(np.hypot(_FDD_FREQUENCY_FACTOR * least_std, _SUMMIT_WANDER * candidate.damping_ratio))
    return Mode(
        frequency_hz=candidate.summit_hz,
        damping_ratio=None,
        complex_shape=candidate.shape,
        frequency_std_hz=relative_std * candidate.summit_hz,
    )


def _efdd_mode(candidate: _Candidate, duration_s: float) -> Mode:
    least_std = _least_relative_std(candidate.fitted_hz, candidate.damping_ratio, duration_s)
    return Mode(
        frequency_hz=candidate.fitted_hz,
        damping_ratio=candidate.damping_ratio,
        complex_shape=candidate.shape,
        frequency_std_hz=_EFDD_FREQUENCY_FACTOR * least_std * candidate.fitted_hz,
        damping_std=max(_EFDD_DAMPING_FACTOR * least_std, _LEAST_DAMPING_ERROR * candidate.damping_ratio),
    )


def _least_relative_std(frequency_hz: float, damping_ratio: float, duration_s: float) -> float:
    """√(ξ/2πfT): the least scatter of Δf/f, and of ξ, that a recording of this length allows (Au 2014)."""
    return float(np.sqrt(damping_ratio / (2 * np.pi * frequency_hz * duration_s)))
