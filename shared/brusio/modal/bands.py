"""Octave bands. Analysing each at its own rate suits the lags to the frequency, with nothing to tune.

A band's spectral matrix is wrapped onto the unit circle, its edges cross-faded so that white noise stays white.
Its inverse transform is then the correlation function of the band shifted to zero frequency and decimated.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from brusio.arrays import Complexes, Floats
from brusio.modal.transform import Transform

FEWEST_CYCLES = 40
"""A band is searched only if the recording holds this many cycles of its lowest frequency."""

# In units of the band's lowest frequency: where the circle starts, its length, and the length of the cross-fade.
_ORIGIN, _WIDTH, _FADE = 0.675, 1.7, 0.425
_MOST_BINS = 640
_MOST_DIRECTIONS = 6


@dataclass(frozen=True, eq=False)
class Band:
    """The spectra of one octave, in the few combinations of channels that carry its resonances.

    `projection` turns channels into those combinations. `spectra` is their spectral matrix at each bin of the circle,
    and `cross_spectra` that between the channels and them.
    """

    core_hz: tuple[float, float]
    origin_hz: float
    rate_hz: float
    lines_per_bin: int
    projection: Complexes
    spectra: Complexes
    cross_spectra: Complexes
    transform: Transform

    @property
    def sample_count(self) -> float:
        return self.rate_hz * self.transform.duration_s

    @property
    def flat_hz(self) -> tuple[float, float]:
        """Where the spectra are the recording's own, untouched by the cross-fade."""
        fade = self.rate_hz * _FADE / _WIDTH / 2
        return self.origin_hz + fade, self.origin_hz + self.rate_hz - fade

    def correlations(self, lag_count: int) -> tuple[Complexes, Floats]:
        """Correlation matrices from lag 0 on, and the factors by which gaps and binning have shrunk them."""
        lags, bins = np.arange(lag_count), len(self.spectra)
        overlap = self.transform.overlap
        shrinkage = np.interp(lags / (bins * self.lines_per_bin) * len(overlap), np.arange(len(overlap)), overlap)
        binning = np.sinc(lags / bins) / np.sinc(lags / (bins * self.lines_per_bin))
        return fft.ifft(self.spectra, axis=0)[:lag_count], np.maximum(shrinkage * binning, 0.2)

    @cached_property
    def mixing(self) -> Complexes:
        """How much of each direction each channel holds."""
        return np.asarray(self.cross_spectra.mean(axis=0))

    @cached_property
    def unsteadiness(self) -> float:
        """The factor by which gaps and uneven excitation shorten the recording, for statistical purposes."""
        first, last = (self.transform.line(frequency) for frequency in self.flat_hz)
        lines = self.projection[0].astype(np.complex64) @ self.transform.coefficients[:, first:last]
        level = ndimage.uniform_filter1d(np.abs(lines).astype(float) ** 2, max(16, len(lines) // 200))
        power = np.abs(fft.ifft(lines / np.sqrt(np.maximum(level, 1e-12 * level.max())))) ** 2
        size = max(8, len(power) // 200)
        blocks = power[: len(power) // size * size].reshape(-1, size).mean(axis=1)
        return max(1.0, float(np.mean(blocks**2) / np.mean(blocks) ** 2 / (1 + 1 / size)))


def octaves(band_hz: tuple[float, float], duration_s: float) -> list[tuple[float, float]]:
    """The octaves to search, from the lowest up."""
    found = []
    top = band_hz[1]
    while top > band_hz[0] and top / 2 * duration_s >= FEWEST_CYCLES:
        found.append((top / 2, top))
        top /= 2
    return found[::-1]


def band_of(transform: Transform, core_hz: tuple[float, float]) -> Band:
    line_count = _WIDTH * core_hz[0] / transform.resolution_hz
    per_bin = int(np.ceil(line_count / _MOST_BINS))
    bins = 8 * round(line_count / per_bin / 8)
    first = transform.line(_ORIGIN * core_hz[0])
    spectra = _wrapped_spectra(transform.coefficients, first, bins, per_bin)
    whitening = _inverse_root(spectra.mean(axis=0, dtype=np.complex128))
    projection = _resonant_directions(spectra, whitening, per_bin).conj().T @ whitening
    cross_spectra = (spectra.reshape(-1, len(whitening)) @ projection.conj().T).reshape(bins, len(whitening), -1)
    origin_hz = (first + (per_bin - 1) / 2) * transform.resolution_hz
    rate_hz = bins * per_bin * transform.resolution_hz
    return Band(core_hz, origin_hz, rate_hz, per_bin, projection, projection @ cross_spectra, cross_spectra, transform)


def _wrapped_spectra(coefficients: Complexes, first: int, bins: int, per_bin: int) -> Complexes:
    half = round(bins * _FADE / _WIDTH / 2)
    start, stop = first - half * per_bin, first + (bins + half) * per_bin
    lines = coefficients[:, start:stop]
    if (missing := stop - start - lines.shape[1]) > 0:
        lines = np.concatenate([lines, coefficients[:, -2 : -2 - missing : -1].conj()], axis=1)
    grouped = lines.reshape(len(lines), -1, per_bin).transpose(1, 0, 2).astype(np.complex128, order="C")
    spectra = grouped @ grouped.conj().transpose(0, 2, 1)
    rise = (np.sin(np.pi / 2 * (np.arange(2 * half) + 0.5) / (2 * half)) ** 2)[:, None, None]
    spectra[: 2 * half] = rise * spectra[: 2 * half] + (1 - rise) * spectra[bins:]
    spectra[bins : bins + half] = spectra[:half]
    return np.asarray(spectra[half : bins + half] * (1 / per_bin))


def _inverse_root(covariance: Complexes) -> Complexes:
    """Whitens the channels. Combinations with no motion at all, such as a channel stored twice, are damped."""
    scale = np.sqrt(covariance.diagonal().real) + np.finfo(np.float32).tiny
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray((vectors / np.sqrt(np.maximum(values, 0) + 1e-6)).conj().T / scale)


def _resonant_directions(spectra: Complexes, whitening: Complexes, per_bin: int) -> Complexes:
    """The whitened directions in which some part of the band stands higher than noise would."""
    size, line_count = len(whitening), len(spectra) * per_bin
    score = np.zeros((size, size), complex)
    for parts in (8, 24, 96):
        group = max(1, len(spectra) // parts)
        if parts > 8 and group * per_bin < 4:
            break
        coarse = spectra[: len(spectra) // group * group].reshape(-1, group, size, size).mean(axis=1)
        whitened = whitening @ coarse @ whitening.conj().T
        # Marchenko and Pastur's edge for the largest eigenvalue of noise, with a margin for its scatter.
        edge = (1 + (np.sqrt(size) + 0.8) / np.sqrt(group * per_bin)) ** 2
        # No eigenvalue exceeds the fourth root of the norm of the fourth power, so most of the finer parts need no
        # decomposing.
        square = whitened @ whitened
        possible = np.linalg.norm(square @ square, axis=(1, 2)) > edge**4
        values, vectors = np.linalg.eigh(whitened if parts == 8 else whitened[possible])
        excess = np.log(np.maximum(values / edge, 1.0)) + 1e-4 * values
        stacked = (vectors * np.sqrt(np.abs(excess))[:, None, :]).transpose(1, 0, 2).reshape(size, -1)
        score += stacked @ stacked.conj().T
    values, vectors = np.linalg.eigh(score)
    count = np.clip(np.count_nonzero(values > 0.1), 1, min(size, _MOST_DIRECTIONS, max(2, line_count // 80)))
    return np.asarray(vectors[:, ::-1][:, :count])
