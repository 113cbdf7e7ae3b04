"""The Fourier transform of the sound part of a recording, which every output-only method starts from."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from brusio.arrays import Complexes, Floats
from brusio.signals.recording import Recording
from brusio.signals.selection import Selection
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION

_TAPER_SHARE = 0.04
_SHORTEST_TAPER_S = 1.0
_OVERLAP_POINTS = 1 << 14


@dataclass(frozen=True, eq=False)
class Transform:
    """Fourier coefficients by channel and line. Multiply a row by its `scales` to get back the channel's units.

    Unsound stretches enter as silence, at their true length, so no two samples are ever taken for neighbours that
    were not. `overlap` is the share of sample pairs left at lags that evenly divide the whole, by which correlations
    are then divided.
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
        """How many lines must be averaged to smooth out the comb that a repeating excitation leaves."""
        return max(1, round(1 / (self.repeat_s * self.resolution_hz)))

    def line(self, frequency_hz: float) -> int:
        """The index of the nearest line."""
        return int(np.clip(round(frequency_hz / self.resolution_hz), 0, self.coefficients.shape[1] - 1))


def transform_of(recording: Recording, selection: Selection) -> Transform:
    """Channels of different quantities are all turned into acceleration, which is exact in this domain."""
    rate = recording.sample_rate_hz
    first, last = selection.stretches[0][0], selection.stretches[-1][1]
    stretches = tuple((start - first, stop - first) for start, stop in selection.stretches)
    length = 2 * fft.next_fast_len((last - first + 1) // 2, real=True)
    weights = np.zeros(length, np.float32)
    for start, stop in stretches:
        weights[start:stop] = _taper(stop - start, rate)
    quantities = [recording.channels[row].quantity for row in selection.rows]
    derivative = (2j * np.pi * fft.rfftfreq(length, 1 / rate)).astype(np.complex64)
    coefficients = np.empty((len(quantities), length // 2 + 1), np.complex64)
    scales = np.empty(len(quantities))
    for index, row in enumerate(selection.rows):
        values = (recording.samples[row, first:last] * weights[: last - first]).astype(np.float32, copy=False)
        values[np.isnan(values)] = 0
        size = float(max(values.max(), -values.min())) or 1.0
        lines = fft.rfft(values / size, length)
        if len(set(quantities)) > 1:
            lines *= derivative ** DERIVATIVES_TO_ACCELERATION.get(quantities[index], 0)
        # The median level is the noise floor, so scaling by it gives a noisy sensor no more say than a quiet one.
        floor = float(np.median(np.abs(lines[: len(lines) * 4 // 5 : 1 + len(lines) // 4096]))) or 1.0
        coefficients[index], scales[index] = lines / floor, size * floor
    coarse = weights[:: max(1, length // _OVERLAP_POINTS)].astype(float)
    padded = fft.next_fast_len(2 * len(coarse), real=True)
    overlap = fft.irfft(np.abs(fft.rfft(coarse, padded)) ** 2, padded)[: len(coarse)]
    duration_s = selection.sample_count / rate
    return Transform(coefficients, scales, rate / length, rate, duration_s, weights, overlap / overlap[0], stretches)


def _taper(count: int, sample_rate_hz: float) -> Floats:
    edge = min(count // 2, round(max(_TAPER_SHARE * count, _SHORTEST_TAPER_S * sample_rate_hz)))
    weights = np.ones(count)
    weights[:edge] = np.sin(np.pi / 2 * (np.arange(edge) + 0.5) / edge) ** 2
    weights[count - edge :] = weights[:edge][::-1]
    return weights
