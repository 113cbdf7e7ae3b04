"""The Fourier transform of the sound part of a recording, which every output-only method starts from."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from brusio.arrays import Complexes, Floats
from brusio.signals.recording import Recording
from brusio.signals.selection import Selection
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION

# The values below are this project's own.
# Each sound stretch is faded in and out over this share of its length, so that strong peaks do not leak over weak ones.
_TAPER_SHARE = 0.04
_SHORTEST_TAPER_S = 1.0
# The overlap changes slowly with the lag, so about this many points of the taper give it well enough.
_OVERLAP_POINTS = 1 << 14
# About this many lines give a channel's noise floor well enough.
_FLOOR_LINES = 4096


@dataclass(frozen=True, eq=False)
class Transform:
    """Fourier `coefficients` by channel and line.

    A row times its `scales` is in the channel's units, or in those of acceleration if the quantities were mixed.
    The lines are `resolution_hz` apart. `stretches` holds the start and stop of each sound stretch, in samples from
    the start of the first, and `duration_s` is their total length.

    Unsound stretches enter as silence, at their true length, so no two samples are ever taken for neighbours that
    were not. `taper` is the weight of each sample. `overlap` is the taper's correlation with itself, at evenly spaced
    lags from none to its whole length. The tapering shrinks the recording's correlation at each lag by that factor.

    `repeat_s` is finite when a shaker played one signal over and over.
    """

    coefficients: Complexes
    scales: Floats
    resolution_hz: float
    sample_rate_hz: float
    duration_s: float
    taper: Floats
    overlap: Floats
    stretches: tuple[tuple[int, int], ...]
    repeat_s: float = math.inf

    @property
    def comb_lines(self) -> int:
        """How many lines apart the teeth of a repeating excitation's spectrum are. It is 1 if nothing repeats."""
        return max(1, round(1 / (self.repeat_s * self.resolution_hz)))

    def line(self, frequency_hz: float) -> int:
        """The index of the nearest line."""
        return int(np.clip(round(frequency_hz / self.resolution_hz), 0, self.coefficients.shape[1] - 1))


def transform_of(recording: Recording, selection: Selection) -> Transform:
    """The transform of the selected channels and stretches, in single precision.

    Channels of different quantities are all turned into acceleration, which is exact in this domain.
    """
    rate_hz = recording.sample_rate_hz
    first = selection.stretches[0][0]
    last = selection.stretches[-1][1]
    stretches = tuple((start - first, stop - first) for start, stop in selection.stretches)
    length = 2 * fft.next_fast_len((last - first + 1) // 2, real=True)
    taper = np.zeros(length, np.float32)
    for start, stop in stretches:
        taper[start:stop] = _stretch_taper(stop - start, rate_hz)

    quantities = [recording.channels[row].quantity for row in selection.rows]
    are_mixed = len(set(quantities)) > 1
    derivative = (2j * np.pi * fft.rfftfreq(length, 1 / rate_hz)).astype(np.complex64)
    coefficients = np.empty((len(quantities), length // 2 + 1), np.complex64)
    scales = np.empty(len(quantities))
    for index, row in enumerate(selection.rows):
        values = (recording.samples[row, first:last] * taper[: last - first]).astype(np.float32, copy=False)
        values[np.isnan(values)] = 0
        # Values of about 1 can neither overflow nor underflow in single precision.
        largest = float(max(values.max(), -values.min())) or 1.0
        lines = fft.rfft(values / largest, length)
        if are_mixed:
            lines *= derivative ** DERIVATIVES_TO_ACCELERATION.get(quantities[index], 0)
        # Scaling by the noise floor gives a noisy sensor no more say than a quiet one.
        floor = _noise_floor(lines)
        coefficients[index] = lines / floor
        scales[index] = largest * floor

    return Transform(
        coefficients=coefficients,
        scales=scales,
        resolution_hz=rate_hz / length,
        sample_rate_hz=rate_hz,
        duration_s=selection.sample_count / rate_hz,
        taper=taper,
        overlap=_overlap(taper),
        stretches=stretches,
    )


def _stretch_taper(sample_count: int, sample_rate_hz: float) -> Floats:
    """Weights of 1, with a squared sine at each end."""
    wanted = round(max(_TAPER_SHARE * sample_count, _SHORTEST_TAPER_S * sample_rate_hz))
    edge = min(sample_count // 2, wanted)
    weights = np.ones(sample_count)
    weights[:edge] = np.sin(np.pi / 2 * (np.arange(edge) + 0.5) / edge) ** 2
    weights[sample_count - edge :] = weights[:edge][::-1]
    return weights


def _noise_floor(lines: Complexes) -> float:
    """The median size of the lines, or 1 if that is 0. The top fifth is left out: an anti-alias filter empties it."""
    stop = len(lines) * 4 // 5
    step = 1 + len(lines) // _FLOOR_LINES
    return float(np.median(np.abs(lines[:stop:step]))) or 1.0


def _overlap(taper: Floats) -> Floats:
    """The taper's correlation with itself, scaled to 1 at no lag."""
    coarse = taper[:: max(1, len(taper) // _OVERLAP_POINTS)].astype(float)
    padded_length = fft.next_fast_len(2 * len(coarse), real=True)
    correlation = fft.irfft(np.abs(fft.rfft(coarse, padded_length)) ** 2, padded_length)[: len(coarse)]
    return np.asarray(correlation / correlation[0])
