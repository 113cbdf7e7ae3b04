"""Octave bands. Analysing each at its own rate suits the lags to the frequency, with nothing to tune.

SSI needs the correlations of each octave, as if the recording had been band-pass filtered, shifted to zero frequency
and decimated. They are had here straight from the transform. The spectrum of a sampled signal repeats, and so lies on
a circle. A piece of the spectral matrix around the octave is therefore bent into a circle, and its inverse transform
gives those correlations. The two ends are cross-faded, since SSI would spend poles on a step or a gap where they meet.

In units of the octave's lowest frequency:

    0.46       0.89   1             2   2.16       2.59
     |-- fade --|-----|=== octave ===|---|-- fade --|
         0.675 <-------- once round the circle -> 2.375

The values here are this project's own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from brusio.arrays import Complexes, Floats
from brusio.modal.directions import resonant_projection
from brusio.modal.transform import Transform

FEWEST_CYCLES = 40
"""An octave is searched only if the recording holds this many cycles of its lowest frequency.

With so few, a peak with 2.5 % of damping has a half-width of only one line.
"""

# The picture above. The cross-fades keep clear of the octave, so that a peak at its edge keeps its flanks.
_CIRCLE_START = 0.675
_CIRCLE_LENGTH = 1.7
_FADE_LENGTH = 0.425

# Lines are averaged into about this many bins at most, which is ample for the few dozen lags that SSI uses.
_MOST_BINS = 640
# Half a fade is an eighth of the circle, and must be a whole number of bins.
_BIN_MULTIPLE = 8
# Correlations are never taken to have shrunk below this, since dividing by less would mostly magnify noise.
_LEAST_SHRINKAGE = 0.2

# To judge unsteadiness, the spectrum is flattened and the power averaged in time. Each is done over about this many
# windows, of lines or of samples, and each window must be long enough for a mean.
_WINDOW_COUNT = 200
_FEWEST_WINDOW_LINES = 16
_FEWEST_WINDOW_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class Band:
    """The spectra of one octave, in the few combinations of channels that carry its resonances: its *directions*.

    The circle starts at `origin_hz` and is `rate_hz` long, which is also the rate of the decimated signal. It is cut
    into bins, each the mean of `lines_per_bin` lines.
    `projection` is by direction and channel, and turns channels into directions. `spectra` is the directions' spectral
    matrix, by bin, direction and direction. `cross_spectra` is by bin, channel and direction.
    """

    octave_hz: tuple[float, float]
    origin_hz: float
    rate_hz: float
    lines_per_bin: int
    projection: Complexes
    spectra: Complexes
    cross_spectra: Complexes
    transform: Transform

    @property
    def direction_count(self) -> int:
        """How many combinations of channels were kept."""
        return len(self.projection)

    @property
    def sample_count(self) -> float:
        """How many samples the decimated signal would have."""
        return self.rate_hz * self.transform.duration_s

    @property
    def flat_hz(self) -> tuple[float, float]:
        """The range in which the spectra are the recording's own, untouched by the cross-fade."""
        half_fade_hz = self.rate_hz * _FADE_LENGTH / _CIRCLE_LENGTH / 2
        return self.origin_hz + half_fade_hz, self.origin_hz + self.rate_hz - half_fade_hz

    def correlations(self, lag_count: int) -> Complexes:
        """The correlation matrices from lag 0 on, by lag, direction and direction. They still hold the shrinkage."""
        return fft.ifft(self.spectra, axis=0)[:lag_count]

    def shrinkage(self, lag_count: int) -> Floats:
        """The factor by which gaps and binning shrink the correlation at each lag, which would pass for damping."""
        lags = np.arange(lag_count)
        bin_count = len(self.spectra)
        shares_of_recording = lags / (bin_count * self.lines_per_bin)
        overlap = self.transform.overlap
        by_gaps = np.interp(shares_of_recording * len(overlap), np.arange(len(overlap)), overlap)
        by_binning = np.sinc(lags / bin_count) / np.sinc(shares_of_recording)
        return np.asarray(np.maximum(by_gaps * by_binning, _LEAST_SHRINKAGE))

    @cached_property
    def mixing(self) -> Complexes:
        """How much of each direction each channel holds, by channel and direction."""
        return np.asarray(self.cross_spectra.mean(axis=0))

    @cached_property
    def unsteadiness(self) -> float:
        """The factor, 1 or more, by which gaps and uneven excitation shorten the recording for statistical purposes.

        It is the mean square of the power in time over its squared mean: 2 if half of the recording is silent.
        """
        first = self.transform.line(self.flat_hz[0])
        last = self.transform.line(self.flat_hz[1])
        lines = self.projection[0].astype(np.complex64) @ self.transform.coefficients[:, first:last]

        # The spectrum is flattened first, or the slow beating of a sharp mode would pass for uneven excitation.
        smoothed_lines = max(_FEWEST_WINDOW_LINES, len(lines) // _WINDOW_COUNT)
        level = ndimage.uniform_filter1d(np.abs(lines).astype(float) ** 2, smoothed_lines)
        flattened = lines / np.sqrt(np.maximum(level, 1e-12 * level.max()))
        power_in_time = np.abs(fft.ifft(flattened)) ** 2

        window_samples = max(_FEWEST_WINDOW_SAMPLES, len(power_in_time) // _WINDOW_COUNT)
        whole = len(power_in_time) // window_samples * window_samples
        window_power = power_in_time[:whole].reshape(-1, window_samples).mean(axis=1)
        unevenness = np.mean(window_power**2) / np.mean(window_power) ** 2
        of_steady_noise = 1 + 1 / window_samples
        return max(1.0, float(unevenness / of_steady_noise))


def octaves(band_hz: tuple[float, float], duration_s: float) -> list[tuple[float, float]]:
    """The ends of each octave to search, in Hz, from the lowest up. The highest ends at the top of the band."""
    found = []
    top_hz = band_hz[1]
    while top_hz > band_hz[0] and top_hz / 2 * duration_s >= FEWEST_CYCLES:
        found.append((top_hz / 2, top_hz))
        top_hz /= 2
    return found[::-1]


def band_of(transform: Transform, octave_hz: tuple[float, float]) -> Band:
    """The band around one octave of a transform."""
    line_count = _CIRCLE_LENGTH * octave_hz[0] / transform.resolution_hz
    lines_per_bin = int(np.ceil(line_count / _MOST_BINS))
    bin_count = _BIN_MULTIPLE * round(line_count / lines_per_bin / _BIN_MULTIPLE)
    first_line = transform.line(_CIRCLE_START * octave_hz[0])

    channel_spectra = _wrapped_spectra(transform.coefficients, first_line, bin_count, lines_per_bin)
    projection = resonant_projection(channel_spectra, lines_per_bin)
    # One product over all the bins at once is faster than one for each.
    channel_count = len(transform.coefficients)
    stacked = channel_spectra.reshape(-1, channel_count) @ projection.conj().T
    cross_spectra = stacked.reshape(bin_count, channel_count, -1)

    centre_of_first_bin = first_line + (lines_per_bin - 1) / 2
    return Band(
        octave_hz=octave_hz,
        origin_hz=centre_of_first_bin * transform.resolution_hz,
        rate_hz=bin_count * lines_per_bin * transform.resolution_hz,
        lines_per_bin=lines_per_bin,
        projection=projection,
        spectra=projection @ cross_spectra,
        cross_spectra=cross_spectra,
        transform=transform,
    )


def _wrapped_spectra(coefficients: Complexes, first_line: int, bin_count: int, lines_per_bin: int) -> Complexes:
    """The channels' spectral matrix at each bin of the circle, by bin, channel and channel."""
    half_fade = round(bin_count * _FADE_LENGTH / _CIRCLE_LENGTH / 2)
    fade = 2 * half_fade
    start = first_line - half_fade * lines_per_bin
    stop = first_line + (bin_count + half_fade) * lines_per_bin
    lines = _mirrored_lines(coefficients, start, stop)
    by_bin = lines.reshape(len(lines), -1, lines_per_bin).transpose(1, 0, 2).astype(np.complex128, order="C")
    spectra = by_bin @ by_bin.conj().transpose(0, 2, 1)

    # The two fades fall on the same arc of the circle, where their weights sum to 1.
    fade_in = (np.sin(np.pi / 2 * (np.arange(fade) + 0.5) / fade) ** 2)[:, None, None]
    spectra[:fade] = fade_in * spectra[:fade] + (1 - fade_in) * spectra[bin_count:]
    # The circle starts in the middle of that arc, so the arc's first half belongs at its end.
    spectra[bin_count : bin_count + half_fade] = spectra[:half_fade]
    return np.asarray(spectra[half_fade : bin_count + half_fade] * (1 / lines_per_bin))


def _mirrored_lines(coefficients: Complexes, start: int, stop: int) -> Complexes:
    """A range of lines. Past the Nyquist frequency, a real signal's transform goes on as its own mirror image."""
    lines = coefficients[:, start:stop]
    missing = stop - start - lines.shape[1]
    if missing <= 0:
        return lines
    mirrored = coefficients[:, -2 : -2 - missing : -1].conj()
    return np.concatenate([lines, mirrored], axis=1)
