"""The singular values of the spectral matrix, as curves for the eye."""

import numpy as np

from brusio.arrays import Floats
from brusio.modal.transform import Transform


def singular_value_curves(transform: Transform, band_hz: tuple[float, float]) -> Floats:
    """Frequencies and up to three singular values in the channels' own units, on a roughly logarithmic grid."""
    lines, rows = transform.coefficients, []
    first, last = max(1, transform.line(band_hz[0])), transform.line(band_hz[1])
    density = 2 / (transform.sample_rate_hz**2 * transform.duration_s)
    while first < last:
        # 0.5 % of the frequency, but never too few lines for a steady curve.
        group = max(8, first // 200)
        count = min(max(1, first // group // 4), -(-(last - first) // group), (lines.shape[1] - first) // group)
        if count == 0:
            break
        block = lines[:, first : first + count * group].reshape(len(lines), count, group).transpose(1, 0, 2)
        grouped = np.multiply(block, transform.scales[:, None], order="C")
        # With fewer lines than channels, the smaller product has the same eigenvalues.
        grouped = grouped.transpose(0, 2, 1) if group < len(lines) else grouped
        values = np.linalg.eigvalsh(grouped @ grouped.conj().transpose(0, 2, 1))[:, ::-1][:, :3] * density / group
        centres = (first + group * np.arange(count) + (group - 1) / 2) * transform.resolution_hz
        rows.append(np.column_stack([centres, np.maximum(values, 0)]))
        first += count * group
    return np.concatenate(rows)
