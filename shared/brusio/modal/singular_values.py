"""The singular values of the spectral matrix, as curves for the eye. No mode is identified from them."""

import math

import numpy as np

from brusio.arrays import Complexes, Floats
from brusio.modal.transform import Transform

# These are chosen for the look of the figure.
_CURVE_COUNT = 3
# A point averages one part in this many of its frequency, which is 0.5 %, but never too few lines for a steady curve.
_PARTS_OF_FREQUENCY = 200
_FEWEST_LINES_PER_POINT = 8
# Points of one width are worked out together, until the frequency has grown by one part in this many.
_PARTS_PER_BATCH = 4


def singular_value_curves(transform: Transform, band_hz: tuple[float, float]) -> Floats:
    """A row for each point of a roughly logarithmic grid: its frequency in Hz, then up to three singular values.

    The values fall along the row, and are one-sided densities in the channels' own units, squared, per Hz.
    """
    lines = transform.coefficients
    first = max(1, transform.line(band_hz[0]))
    last = transform.line(band_hz[1])
    to_density = 2 / (transform.sample_rate_hz**2 * transform.duration_s)
    batches = []
    while first < last:
        lines_per_point = max(_FEWEST_LINES_PER_POINT, first // _PARTS_OF_FREQUENCY)
        points_in_batch = max(1, first // lines_per_point // _PARTS_PER_BATCH)
        points_to_band_end = math.ceil((last - first) / lines_per_point)
        points_to_nyquist = (lines.shape[1] - first) // lines_per_point
        point_count = min(points_in_batch, points_to_band_end, points_to_nyquist)
        if point_count == 0:
            break

        stop = first + point_count * lines_per_point
        by_point = lines[:, first:stop].reshape(len(lines), point_count, lines_per_point).transpose(1, 0, 2)
        in_own_units = np.multiply(by_point, transform.scales[:, None], order="C")
        densities = _leading_powers(in_own_units) * to_density / lines_per_point
        centre_lines = first + lines_per_point * np.arange(point_count) + (lines_per_point - 1) / 2
        batches.append(np.column_stack([centre_lines * transform.resolution_hz, np.maximum(densities, 0)]))
        first = stop
    return np.concatenate(batches)


def _leading_powers(lines: Complexes) -> Floats:
    """The largest eigenvalues of each point's sum of outer products. `lines` is by point, channel and line."""
    _, channel_count, line_count = lines.shape
    # With fewer lines than channels, the smaller product has the same eigenvalues.
    if line_count < channel_count:
        lines = lines.transpose(0, 2, 1)
    rising = np.linalg.eigvalsh(lines @ lines.conj().transpose(0, 2, 1))
    return np.asarray(rising[:, ::-1][:, :_CURVE_COUNT])
