"""Covariance-driven stochastic subspace identification (Van Overschee and De Moor 1996).

The Hankel matrix holds the correlations between a signal's future and its past. Its leading singular vectors give the
states of a model, and the same matrix one lag later gives the state matrix, whose eigenvalues are the poles.

The future and the past are each whitened first (canonical-variate weights), so a weak mode beside a strong one is seen.
One singular value decomposition serves all model orders: each state matrix is a leading block of the largest.
Nicoletti (2020, §3.2) outlines the method, and uses it on ambient tests. The sizes here are this project's own.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg, ndimage

from brusio.arrays import Complexes, Floats, Integers
from brusio.modal.bands import Band

# A band's signal is complex, so each state is one mode. This is several times the modes that an octave holds, which
# leaves poles over for the noise and gives a mode many orders at which to recur.
_MOST_ORDER = 24

# A block row is one lag. At their most, they span about 21 periods of the octave's lowest frequency.
_FEWEST_BLOCK_ROWS = 5
_MOST_BLOCK_ROWS = 36
# The rows are the block rows times the directions. Their number bounds the cost, and each needs samples to support it.
_MOST_ROWS = 132
_SAMPLES_PER_ROW = 10
# The lags run to twice the block rows, and must stop well short of the period of an excitation that repeats.
_MOST_SHARE_OF_REPEAT = 0.3

# These keep a factorisation, a division and a logarithm defined when a signal has no noise.
_COVARIANCE_FLOOR = 1e-6
_LEAST_CANONICAL_CORRELATION = 1e-9
_LEAST_EIGENVALUE = 1e-9
# A spectrum is smoothed over about this many lines before it multiplies another, so that their noise is not shared.
_SMOOTHED_LINES = 16


@dataclass(frozen=True, eq=False)
class Poles:
    """The poles of models of every order. Each array is by pole, and `shapes` is by pole and direction.

    `orders` counts the modes in each pole's model. `eigenvalues` are those of its state matrix, in discrete time.
    The frequencies are undamped.
    """

    orders: Integers
    eigenvalues: Complexes
    frequencies_hz: Floats
    damping_ratios: Floats
    shapes: Complexes


@dataclass(frozen=True, eq=False)
class BandPoles(Poles):
    """Poles, each with the two filters that draw its state out of the signal's future and out of its past.

    A pole's eigenvalue is aᴴH₁b / aᴴH₀b, where H₀ is the Hankel matrix and H₁ the same one lag later. a is its row of
    `future_filters` and b its row of `past_filters`, scaled so that the denominator is 1.
    """

    future_filters: Complexes
    past_filters: Complexes


def find_poles(band: Band) -> BandPoles:
    """The poles of a band's models of every order, from one mode up."""
    block_rows = _block_rows(band)
    lag_count = 2 * block_rows + 1
    measured = band.correlations(lag_count)
    correlations = measured / band.shrinkage(lag_count)[:, None, None]
    hankel = _hankel(correlations, block_rows, first_lag=1)
    later_hankel = _hankel(correlations, block_rows, first_lag=2)

    # The weights take the correlations as measured, which alone are sure to form a positive definite matrix.
    future_weights, past_weights = _canonical_weights(measured, block_rows)
    highest_order = min(_MOST_ORDER, (block_rows - 1) * band.direction_count)
    from_future, from_past = _state_filters(hankel, future_weights, past_weights, highest_order)
    state_matrix = from_future @ later_hankel @ from_past

    orders = []
    eigenvalues_by_order = []
    future_filters = []
    past_filters_by_order = []
    for order in range(1, highest_order + 1):
        values, vectors = np.linalg.eig(state_matrix[:order, :order])
        orders.append(np.full(order, order))
        eigenvalues_by_order.append(values)
        future_filters.append(np.linalg.solve(vectors, from_future[:order]).conj())
        past_filters_by_order.append((from_past[:, :order] @ vectors).T)
    eigenvalues = np.concatenate(eigenvalues_by_order)
    past_filters = np.concatenate(past_filters_by_order)

    frequencies_hz, damping_ratios = _frequencies_and_damping(eigenvalues, band)
    first_block_row = hankel[: band.direction_count]
    return BandPoles(
        orders=np.concatenate(orders),
        eigenvalues=eigenvalues,
        frequencies_hz=frequencies_hz,
        damping_ratios=damping_ratios,
        shapes=past_filters @ first_block_row.T,
        future_filters=np.concatenate(future_filters),
        past_filters=past_filters,
    )


def channel_shape(band: Band, poles: BandPoles, index: int) -> Complexes:
    """One pole's shape by channel, in the transform's scaled units: each channel's correlation with its state."""
    by_bin = band.cross_spectra @ _past_response(band, poles, index).conj()[:, :, None]
    return np.asarray(by_bin.sum(axis=0)[:, 0])


def frequency_std(band: Band, poles: BandPoles, index: int) -> float:
    """The standard deviation of one pole's frequency, in Hz. That of its damping ratio is this over the frequency.

    To first order the eigenvalue λ moves by aᴴ(δH₁ − λ·δH₀)b. That is the sample correlation of two filtered signals:
    the state, and the error of predicting it one lag ahead. Its variance is the integral of the product of their
    spectra (Bartlett's formula).
    """
    bin_count = len(band.spectra)
    eigenvalue = poles.eigenvalues[index]
    one_lag_ahead = np.exp(2j * np.pi * np.arange(bin_count) / bin_count)[:, None]
    error_response = (one_lag_ahead - eigenvalue) * _future_response(band, poles, index)
    error_spectrum = _filtered_spectrum(band, error_response)
    error_spectrum = ndimage.uniform_filter1d(error_spectrum, 1 + _SMOOTHED_LINES // band.lines_per_bin, mode="wrap")
    state_spectrum = _filtered_spectrum(band, _past_response(band, poles, index))

    line_count = bin_count * band.lines_per_bin
    variance = np.mean(error_spectrum * state_spectrum) * band.unsteadiness / line_count
    # Half of the variance lies along the circle, where it changes the eigenvalue's angle and so the frequency.
    angle_std = np.sqrt(max(variance, 0.0) / 2) / abs(eigenvalue)
    return float(angle_std * band.rate_hz / (2 * np.pi))


def _block_rows(band: Band) -> int:
    by_data = min(_MOST_ROWS, band.sample_count / _SAMPLES_PER_ROW) / band.direction_count
    by_repeat = _MOST_SHARE_OF_REPEAT * band.transform.repeat_s * band.rate_hz
    return int(np.clip(min(by_data, by_repeat), _FEWEST_BLOCK_ROWS, _MOST_BLOCK_ROWS))


def _hankel(correlations: Complexes, block_rows: int, first_lag: int) -> Complexes:
    row, column = np.indices((block_rows, block_rows))
    return _from_blocks(correlations[row + column + first_lag])


def _canonical_weights(correlations: Complexes, block_rows: int) -> tuple[Complexes, Complexes]:
    """The matrices that whiten the stacked future of the signal, and its stacked past."""
    # Negative lags go at the end, where negative indices find them.
    negative_lags = correlations[block_rows - 1 : 0 : -1].conj().transpose(0, 2, 1)
    two_sided = np.concatenate([correlations[:block_rows], negative_lags])
    row, column = np.indices((block_rows, block_rows))
    future_covariance = _from_blocks(two_sided[row - column])
    past_covariance = _from_blocks(two_sided[column - row])
    return _inverse_cholesky(future_covariance), _inverse_cholesky(past_covariance)


def _state_filters(
    hankel: Complexes, future_weights: Complexes, past_weights: Complexes, order: int
) -> tuple[Complexes, Complexes]:
    """F, by state and row, and P, by column and state, such that F·H₀·P is the identity.

    The states are the combinations of the future that the past predicts best, in falling order.
    """
    weighted = future_weights @ hankel @ past_weights.conj().T
    left, canonical_correlations, right = linalg.svd(weighted, lapack_driver="gesdd", check_finite=False)
    roots = np.sqrt(np.maximum(canonical_correlations[:order], _LEAST_CANONICAL_CORRELATION))
    from_future = (left[:, :order].conj().T @ future_weights) / roots[:, None]
    from_past = (past_weights.conj().T @ right[:order].conj().T) / roots
    return from_future, from_past


def _frequencies_and_damping(eigenvalues: Complexes, band: Band) -> tuple[Floats, Floats]:
    """An eigenvalue's angle is its place on the band's circle, and its size is its decay in one lag."""
    turns = np.angle(eigenvalues) % (2 * np.pi) / (2 * np.pi)
    damped_hz = band.origin_hz + turns * band.rate_hz
    half_widths_hz = -np.log(np.maximum(np.abs(eigenvalues), _LEAST_EIGENVALUE)) / (2 * np.pi) * band.rate_hz
    frequencies_hz = np.hypot(damped_hz, half_widths_hz)
    return frequencies_hz, half_widths_hz / frequencies_hz


def _future_response(band: Band, poles: BandPoles, index: int) -> Complexes:
    """The frequency response of a pole's filter on the future, by bin and direction."""
    bin_count = len(band.spectra)
    taps = poles.future_filters[index].conj().reshape(-1, band.direction_count)
    return np.asarray(bin_count * fft.ifft(taps, bin_count, axis=0))


def _past_response(band: Band, poles: BandPoles, index: int) -> Complexes:
    """The frequency response of a pole's filter on the past, by bin and direction. The past starts one lag ago."""
    present = np.zeros((1, band.direction_count))
    past = poles.past_filters[index].conj().reshape(-1, band.direction_count)
    return fft.fft(np.concatenate([present, past]), len(band.spectra), axis=0)


def _filtered_spectrum(band: Band, response: Complexes) -> Floats:
    """The power, by bin, of the band's signal after a filter with this frequency response."""
    half_filtered = (band.spectra @ response.conj()[:, :, None])[:, :, 0]
    return np.asarray(np.einsum("fi,fi->f", response, half_filtered).real)


def _from_blocks(blocks: Complexes) -> Complexes:
    """One matrix from an array by block row, block column, row and column."""
    block_rows, block_columns, height, width = blocks.shape
    return blocks.transpose(0, 2, 1, 3).reshape(block_rows * height, block_columns * width)


def _inverse_cholesky(covariance: Complexes) -> Complexes:
    identity = np.eye(len(covariance))
    factor = linalg.cholesky(covariance + _COVARIANCE_FLOOR * identity, lower=True, check_finite=False)
    return np.asarray(linalg.solve_triangular(factor, identity, lower=True, check_finite=False))
