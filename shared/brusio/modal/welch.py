"""Spectral matrices by Welch's method: the mean over half-overlapping Hann windows."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from brusio.arrays import Complexes, Floats
from brusio.modal.transform import Transform

_FEWEST_WINDOW_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class Spectra:
    """One-sided spectral densities of a transform's scaled channels, at evenly spaced frequencies.

    `matrices` is by frequency, channel and channel. It is the mean over `averages` windows, each `window_s` long.
    """

    frequencies_hz: Floats
    matrices: Complexes
    window_s: float
    averages: int


def welch(transform: Transform, window_s: float, band_hz: tuple[float, float]) -> Spectra:
    """The spectra within a band, from windows that lie inside sound stretches.

    The windows may be shorter than asked: they must fit the longest stretch, and have a length that is fast.
    """
    # Transforming back only the lines up to the band's top decimates the signal, which saves time in low bands.
    full_length = 2 * (transform.coefficients.shape[1] - 1)
    length = min(full_length, 2 * fft.next_fast_len(transform.line(band_hz[1]) + 1, real=True))
    kept_share = length / full_length
    rate_hz = transform.sample_rate_hz * kept_share
    stretches = [(int(start * kept_share), int(stop * kept_share)) for start, stop in transform.stretches]

    longest = max(stop - start for start, stop in stretches)
    wanted_samples = max(_FEWEST_WINDOW_SAMPLES, min(round(window_s * rate_hz), longest))
    hop = fft.prev_fast_len(wanted_samples // 2, real=True)
    window_samples = 2 * hop
    starts = np.concatenate([np.arange(start, stop - window_samples + 1, hop) for start, stop in stretches])
    window = signal.windows.hann(window_samples, sym=False).astype(np.float32)

    frequencies_hz = fft.rfftfreq(window_samples, 1 / rate_hz)
    in_band = (frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1])
    lines = np.empty((in_band.sum(), len(transform.scales), len(starts)), np.complex64)
    for channel, coefficients in enumerate(transform.coefficients):
        samples = fft.irfft(coefficients[: length // 2 + 1], length)
        windows = sliding_window_view(samples, window_samples)[starts] * window
        lines[:, channel] = fft.rfft(windows)[:, in_band].T

    # The shorter inverse transform made the samples too large by 1 / kept_share.
    to_density = 2 * kept_share**2 / (rate_hz * float(np.sum(window**2)) * len(starts))
    return Spectra(
        frequencies_hz=frequencies_hz[in_band],
        matrices=(lines @ lines.conj().transpose(0, 2, 1)).astype(complex) * to_density,
        window_s=window_samples / rate_hz,
        averages=len(starts),
    )
