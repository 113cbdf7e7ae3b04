"""Choosing the few combinations of channels that carry a band's resonances.

An octave holds few modes, however many channels there are, and the cost of SSI grows steeply with their number.
The channels are first whitened, so that each combination has the same power over the band as a whole. One that then
stands above noise in some part of the band holds a resonance. The values here are this project's own.
"""

import numpy as np

from brusio.arrays import Complexes

# This bounds the cost. SSI can still find more modes than it has directions.
_MOST_DIRECTIONS = 6
# Each direction beyond the second needs this many lines in the band, or its correlations would be mostly noise.
_LINES_PER_DIRECTION = 80
_DIRECTIONS_ALWAYS_ALLOWED = 2
# A direction is kept if the logarithms of its excesses over noise sum to more than this.
_LEAST_SCORE = 0.1

# The band is cut into parts in three ways, to suit broad, middling and sharp peaks.
_COARSE_PARTS = 8
_FINER_PARTS = (24, 96)
# A finer cut is used only if each of its parts averages this many lines.
_FEWEST_PART_LINES = 4
# The largest eigenvalue of noise scatters about its edge. This is added to the root of the channel count for that.
_EDGE_MARGIN = 0.8
# Plain power counts this little in the score, so that a combination with no motion comes last when none stands out.
_POWER_WEIGHT = 1e-4

# This is added to each eigenvalue in whitening, so that a combination with no motion at all is not blown up.
_WHITENING_FLOOR = 1e-6


def resonant_projection(spectra: Complexes, lines_per_bin: int) -> Complexes:
    """The matrix, by direction and channel, that turns channels into directions, the most resonant first.

    `spectra` is by bin, channel and channel. The directions have unit power and are uncorrelated over the band.
    There is always at least one.
    """
    whitening = _whitening(spectra.mean(axis=0, dtype=np.complex128))
    scores, directions = np.linalg.eigh(_score_matrix(spectra, whitening, lines_per_bin))

    line_count = len(spectra) * lines_per_bin
    supported = max(_DIRECTIONS_ALWAYS_ALLOWED, line_count // _LINES_PER_DIRECTION)
    most = min(len(whitening), _MOST_DIRECTIONS, supported)
    count = np.clip(np.count_nonzero(scores > _LEAST_SCORE), 1, most)
    best_first = directions[:, ::-1]
    return np.asarray(best_first[:, :count].conj().T @ whitening)


def _whitening(covariance: Complexes) -> Complexes:
    """The matrix that turns channels with this covariance into uncorrelated ones of unit power.

    A channel that is stored twice gives a combination with no motion, which comes out with no power.
    """
    sizes = np.sqrt(covariance.diagonal().real) + np.finfo(np.float32).tiny
    powers, directions = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    scaled_directions = directions / np.sqrt(np.maximum(powers, 0) + _WHITENING_FLOOR)
    return np.asarray(scaled_directions.conj().T / sizes)


def _score_matrix(spectra: Complexes, whitening: Complexes, lines_per_bin: int) -> Complexes:
    """The sum, over all parts of the band, of each whitened direction's outer product times its excess over noise."""
    channel_count = len(whitening)
    score = np.zeros((channel_count, channel_count), complex)
    for part_count in (_COARSE_PARTS, *_FINER_PARTS):
        is_finer = part_count != _COARSE_PARTS
        bins_per_part = max(1, len(spectra) // part_count)
        lines_per_part = bins_per_part * lines_per_bin
        if is_finer and lines_per_part < _FEWEST_PART_LINES:
            break
        parts: Complexes = whitening @ _means_of_parts(spectra, bins_per_part) @ whitening.conj().T
        # This is Marchenko and Pastur's (1967) edge for the largest eigenvalue of noise, with the margin.
        noise_edge = (1 + (np.sqrt(channel_count) + _EDGE_MARGIN) / np.sqrt(lines_per_part)) ** 2
        if is_finer:
            parts = _that_may_exceed(noise_edge, parts)

        powers, directions = np.linalg.eigh(parts)
        excess = np.log(np.maximum(powers / noise_edge, 1.0)) + _POWER_WEIGHT * powers
        weighted = directions * np.sqrt(np.abs(excess))[:, None, :]
        side_by_side = weighted.transpose(1, 0, 2).reshape(channel_count, -1)
        score += side_by_side @ side_by_side.conj().T
    return score


def _means_of_parts(spectra: Complexes, bins_per_part: int) -> Complexes:
    whole = len(spectra) // bins_per_part * bins_per_part
    return np.asarray(spectra[:whole].reshape(-1, bins_per_part, *spectra.shape[1:]).mean(axis=1))


def _that_may_exceed(edge: float, matrices: Complexes) -> Complexes:
    """The matrices that could have an eigenvalue above the edge, which spares decomposing the many that could not.

    No eigenvalue exceeds the fourth root of the norm of a matrix's fourth power.
    """
    squares = matrices @ matrices
    return np.asarray(matrices[np.linalg.norm(squares @ squares, axis=(1, 2)) > edge**4])
