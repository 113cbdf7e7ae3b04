"""Frequency domain decomposition and its enhanced form (Brincker et al. 2001; Sivori 2021, §2.2.1)."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, signal

from brusio.arrays import Complexes, Floats
from brusio.catalogue.reasons import because
from brusio.modal.bands import octaves
from brusio.modal.comparison import mac
from brusio.modal.modes import Findings, Mode, Rejection
from brusio.modal.screening import MOST_DAMPING
from brusio.modal.tones import LEAST_DAMPING
from brusio.modal.transform import Transform
from brusio.problems import Progress

_FEWEST_AVERAGES = 16
_MOST_CYCLES = 400
_BELL_MAC = 0.8


@dataclass(frozen=True, eq=False)
class Spectra:
    """Welch's spectral matrices at evenly spaced frequencies, with the Hann window's length and the averages taken."""

    frequencies_hz: Floats
    matrices: Complexes
    window_s: float
    averages: int


def welch(transform: Transform, window_s: float, band_hz: tuple[float, float]) -> Spectra:
    """One-sided densities of the scaled channels, from half-overlapping windows that lie inside sound stretches."""
    full = 2 * (transform.coefficients.shape[1] - 1)
    length = min(full, 2 * fft.next_fast_len(transform.line(band_hz[1]) + 1, real=True))
    share = length / full
    rate = transform.sample_rate_hz * share
    stretches = [(int(start * share), int(stop * share)) for start, stop in transform.stretches]
    longest = max(stop - start for start, stop in stretches)
    size = 2 * fft.prev_fast_len(max(4, min(round(window_s * rate), longest) // 2), real=True)
    starts = np.concatenate([np.arange(start, stop - size + 1, size // 2) for start, stop in stretches])
    frequencies = fft.rfftfreq(size, 1 / rate)
    inside = (frequencies >= band_hz[0]) & (frequencies <= band_hz[1])
    window = signal.windows.hann(size, sym=False).astype(np.float32)
    lines = np.empty((inside.sum(), len(transform.scales), len(starts)), np.complex64)
    for row, coefficients in enumerate(transform.coefficients):
        values = fft.irfft(coefficients[: length // 2 + 1], length)
        lines[:, row] = fft.rfft(np.lib.stride_tricks.sliding_window_view(values, size)[starts] * window)[:, inside].T
    density = 2 * share**2 / (rate * float(np.sum(window**2)) * len(starts))
    matrices = (lines @ lines.conj().transpose(0, 2, 1)).astype(complex) * density
    return Spectra(frequencies[inside], matrices, size / rate, len(starts))


def identify_by_fdd(transform: Transform, band_hz: tuple[float, float], progress: Progress, enhanced: bool) -> Findings:
    """Peaks of the first singular value, octave by octave, each with a window long enough for its frequency."""
    findings = Findings()
    cores = octaves(band_hz, transform.duration_s)
    for number, (low, high) in enumerate(cores):
        progress(number / len(cores))
        window_s = min(_MOST_CYCLES / low, 2 * transform.duration_s / _FEWEST_AVERAGES, transform.repeat_s)
        spectra = welch(transform, window_s, (low / 2, min(1.6 * high, transform.sample_rate_hz / 2)))
        for peak, width in _peaks(spectra):
            frequency = float(spectra.frequencies_hz[peak])
            if not max(low * 0.98, band_hz[0]) <= frequency < min(high * 1.02, band_hz[1]):
                continue
            around = spectra.matrices[max(0, peak - width // 2) : peak + width // 2 + 1].mean(axis=0)
            vector = np.linalg.eigh(around)[1][:, -1]
            refined, damping = _decay(spectra, peak, width, vector)
            shape = vector * transform.scales
            if any(_same(mode, frequency, damping, shape) for mode in findings.modes):
                continue
            if damping > MOST_DAMPING:
                findings.rejections.append(Rejection(frequency, damping, because("implausible_damping.fdd"), shape))
            elif damping < LEAST_DAMPING:
                findings.tones_hz.append(refined)
            else:
                findings.modes.append(_mode(refined if enhanced else frequency, damping, shape, transform, enhanced))
    findings.modes.sort(key=lambda mode: mode.frequency_hz)
    return findings


def _peaks(spectra: Spectra) -> list[tuple[int, int]]:
    """The index of each peak that chance does not explain, and the smoothing in lines at which it first shows."""
    found: dict[int, int] = {}
    for width in (1, 3, 9, 27):
        if width > len(spectra.matrices) / 20:
            break
        smooth = ndimage.convolve1d(spectra.matrices, signal.windows.hann(width + 2)[1:-1], axis=0, mode="nearest")
        level = np.log(np.maximum(np.linalg.eigvalsh(smooth)[:, -1], 1e-30))
        scatter = 1 / np.sqrt(0.9 * spectra.averages * max(1, width / 3))
        peaks, facts = signal.find_peaks(level, prominence=np.log(2) + 7 * scatter)
        widths = signal.peak_widths(np.exp(level), peaks)[0] if len(peaks) else np.empty(0)
        for peak, left, right, breadth in zip(peaks, facts["left_bases"], facts["right_bases"], widths, strict=True):
            known = [other for other in found if left < other < right and abs(other - peak) <= max(width, breadth)]
            # A smoother curve places a broad peak better, as long as it does not blur it.
            if len(known) == 1 and breadth > 2 * width:
                del found[known.pop()]
            if not known:
                found[int(peak)] = max(1, round(breadth))
    return sorted(found.items())


def _decay(spectra: Spectra, peak: int, width: int, vector: Complexes) -> tuple[float, float]:
    """Frequency and damping from the free decay of the bell around a peak, the window's own decay taken out."""
    low, high = max(0, peak - 12 * width), min(len(spectra.matrices), peak + 12 * width + 1)
    values, vectors = np.linalg.eigh(spectra.matrices[low:high])
    likeness = np.abs(vector.conj() @ vectors[:, :, -2:]) ** 2
    bell = np.where(likeness > _BELL_MAC, values[:, -2:], 0).max(axis=1)
    smooth = ndimage.uniform_filter1d(bell, 2 * (width // 2) + 1)
    for side in (slice(peak - low, None), slice(peak - low, None, -1)):
        # The bell ends in the valley before the next peak of the same shape.
        rising = np.flatnonzero(
            (smooth[side] > 4 * np.minimum.accumulate(smooth[side])) & (smooth[side] > smooth.max() / 20)
        )
        if len(rising):
            bell[side][int(np.argmin(smooth[side][: rising[0]])) + 1 :] = 0
    half_width_hz = width / 2 / spectra.window_s
    lags = np.linspace(0, min(0.45 * spectra.window_s, 1.0 / half_width_hz), 200)
    offsets = spectra.frequencies_hz[low:high] - spectra.frequencies_hz[peak]
    turn = 2 * np.pi * lags / spectra.window_s
    hann_overlap = (1 - lags / spectra.window_s) * (2 + np.cos(turn)) / 3 + np.sin(turn) / (2 * np.pi)
    decay = np.exp(2j * np.pi * np.outer(lags, offsets)) @ bell / hann_overlap
    envelope = np.maximum(np.abs(decay), 1e-30) / max(abs(decay[0]), 1e-30)
    # The first lags are rounded by cutting the bell's tails, and the last are mostly noise.
    last = max(8, int(np.argmax(np.append(envelope, 0) < 0.35)))
    fitted = slice(last // 4, last)
    rate = -np.polyfit(lags[fitted], np.log(envelope[fitted]), 1)[0] / (2 * np.pi)
    shift = np.polyfit(lags[:last], np.unwrap(np.angle(decay[:last])), 1)[0] / (2 * np.pi)
    frequency = float(np.hypot(spectra.frequencies_hz[peak] + shift, rate))
    return frequency, float(rate / frequency)


def _same(mode: Mode, frequency_hz: float, damping: float, shape: Complexes) -> bool:
    near = abs(np.log(mode.frequency_hz / frequency_hz)) < max(0.004, min(damping, MOST_DAMPING))
    return bool(near and mac(mode.complex_shape, shape) > _BELL_MAC)


def _mode(frequency_hz: float, damping: float, shape: Complexes, transform: Transform, enhanced: bool) -> Mode:
    # The least scatter that a recording of this length allows (Au 2014), which these methods exceed.
    bound = float(np.sqrt(damping / (2 * np.pi * frequency_hz * transform.duration_s)))
    if enhanced:
        return Mode(frequency_hz, damping, shape, 1.5 * bound * frequency_hz, max(2 * bound, 0.1 * damping))
    return Mode(frequency_hz, None, shape, float(np.hypot(2 * bound, damping / 4)) * frequency_hz)
