"""Peak picking by window (Snoj 2012, §2.2): the Fourier peak of each window, and its scatter."""

from dataclasses import replace

import numpy as np
from scipy import fft, signal

from brusio.modal.fdd import identify_by_fdd
from brusio.modal.modes import Findings, Mode
from brusio.modal.transform import Transform
from brusio.problems import Progress

WINDOW_S = 240.0
_FEWEST_WINDOWS = 6
# A sweep excites a mode only in the windows in which it passes it.
_SWEPT_SHARE = 0.7


def identify_by_peaks(transform: Transform, band_hz: tuple[float, float], progress: Progress, swept: bool) -> Findings:
    """The whole recording tells roughly where the peaks are; each window then places each of them."""
    findings = identify_by_fdd(transform, band_hz, progress, enhanced=True)
    centres = np.array([mode.frequency_hz for mode in findings.modes])
    findings.modes = [_by_window(transform, mode, centres, swept) for mode in findings.modes]
    return findings


def _by_window(transform: Transform, mode: Mode, centres_hz: np.ndarray, swept: bool) -> Mode:
    rate, centre = transform.sample_rate_hz, mode.frequency_hz
    longest = max(stop - start for start, stop in transform.stretches)
    size = min(longest, round(rate * min(WINDOW_S, transform.duration_s / (2 if swept else _FEWEST_WINDOWS))))
    apart = np.abs(centres_hz[centres_hz != centre] - centre).min(initial=np.inf)
    reach = max(min(max(4 * (mode.damping_ratio or 0), 0.02) * centre, apart / 2), 2 * rate / size)
    beam = (mode.complex_shape / transform.scales).conj().astype(np.complex64)
    values = fft.irfft(beam @ transform.coefficients)
    padded = fft.next_fast_len(4 * size, real=True)
    frequencies = fft.rfftfreq(padded, 1 / rate)
    near = np.abs(frequencies - centre) <= reach
    taper, hop = signal.windows.tukey(size, 0.2), size // 2 if swept else size
    rows = []
    for start in (first for begin, end in transform.stretches for first in range(begin, end - size + 1, hop)):
        amplitude = np.abs(fft.rfft(values[start : start + size] * taper, padded))[near]
        rows.append([(start + size / 2) / rate, frequencies[near][np.argmax(amplitude)], amplitude.max()])
    peaks = np.array(rows)
    if swept:
        peaks = peaks[peaks[:, 2] >= _SWEPT_SHARE * peaks[:, 2].max()]
    scatter = np.std(peaks[:, 1], ddof=1) / np.sqrt(len(peaks)) if len(peaks) > 1 else 0.0
    deviation = float(np.hypot(scatter, max(mode.frequency_std_hz or 0, rate / padded / 2)))
    return replace(
        mode,
        frequency_hz=float(peaks[:, 1].mean()),
        frequency_std_hz=deviation,
        damping_ratio=None if swept else mode.damping_ratio,
        damping_std=None if swept else mode.damping_std,
        window_peaks=peaks[:, :2],
    )
