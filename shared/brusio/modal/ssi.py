"""Covariance-driven stochastic subspace identification (Van Overschee and De Moor 1996; Nicoletti 2020, §3.2).

The Hankel matrix of correlations has canonical-variate weights, so a weak mode beside a strong one is seen.
One singular value decomposition serves all model orders: each state matrix is a leading block of the largest.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg, ndimage

from brusio.arrays import Complexes, Floats, Integers
from brusio.modal.bands import Band

MOST_ORDER = 24
"""In complex states, each of which is one mode: a real model of the same size would have twice this order."""

_MOST_BLOCK_ROWS = 36
_MOST_ROWS = 132


@dataclass(frozen=True, eq=False)
class Poles:
    """The poles of models of every order."""

    orders: Integers
    eigenvalues: Complexes
    frequencies_hz: Floats
    damping_ratios: Floats
    shapes: Complexes


@dataclass(frozen=True, eq=False)
class BandPoles(Poles):
    """A pole's eigenvalue is aᴴH₁b / aᴴH₀b, where H₀ is the Hankel matrix, H₁ the same one lag later,
    a is its row of `future_filters` and b its row of `past_filters`, scaled so that the denominator is 1.
    """

    future_filters: Complexes
    past_filters: Complexes


def find_poles(band: Band) -> BandPoles:
    size = band.spectra.shape[1]
    supported = min(_MOST_ROWS, band.sample_count / 10) / size
    rows = int(np.clip(min(supported, 0.3 * band.transform.repeat_s * band.rate_hz), 5, _MOST_BLOCK_ROWS))
    shrunk, shrinkage = band.correlations(2 * rows + 1)
    correlations = shrunk / shrinkage[:, None, None]
    ahead, behind = np.indices((rows, rows))
    hankel, shifted = (_blocks(correlations[ahead + behind + lag]) for lag in (1, 2))
    # The weights take the correlations as measured, which alone are sure to form a positive definite matrix.
    two_sided = np.concatenate([shrunk[:rows], shrunk[rows - 1 : 0 : -1].conj().transpose(0, 2, 1)])
    future, past = (_whitening(_blocks(two_sided[lags])) for lags in (ahead - behind, behind - ahead))
    left, canonical, right = linalg.svd(future @ hankel @ past.conj().T, lapack_driver="gesdd", check_finite=False)
    most = min(MOST_ORDER, (rows - 1) * size)
    root = np.sqrt(np.maximum(canonical[:most], 1e-9))
    to_state = (left[:, :most].conj().T @ future) / root[:, None]
    from_state = (past.conj().T @ right[:most].conj().T) / root
    state_matrix = to_state @ shifted @ from_state
    orders, values, future_filters, past_filters = [], [], [], []
    for order in range(1, most + 1):
        eigenvalues, vectors = np.linalg.eig(state_matrix[:order, :order])
        orders.append(np.full(order, order))
        values.append(eigenvalues)
        future_filters.append(np.linalg.solve(vectors, to_state[:order]).conj())
        past_filters.append((from_state[:, :order] @ vectors).T)
    eigenvalues, past_filter = np.concatenate(values), np.concatenate(past_filters)
    damped_hz = band.origin_hz + np.angle(eigenvalues) % (2 * np.pi) / (2 * np.pi) * band.rate_hz
    decay_hz = -np.log(np.maximum(np.abs(eigenvalues), 1e-9)) / (2 * np.pi) * band.rate_hz
    frequencies = np.hypot(damped_hz, decay_hz)
    return BandPoles(
        np.concatenate(orders),
        eigenvalues,
        frequencies,
        decay_hz / frequencies,
        past_filter @ hankel[:size].T,
        np.concatenate(future_filters),
        past_filter,
    )


def channel_shape(band: Band, poles: BandPoles, index: int) -> Complexes:
    """A pole's shape on all the channels: their correlation with its modal state."""
    return np.asarray((band.cross_spectra @ _past_response(band, poles, index).conj()[:, :, None]).sum(axis=0)[:, 0])


def frequency_std(band: Band, poles: BandPoles, index: int) -> float:
    """The standard deviation of a pole's frequency, in Hz. That of its damping ratio is this over the frequency.

    To first order the eigenvalue moves by aᴴ(δH₁ − λ·δH₀)b, the sample correlation of two filtered signals.
    The variance of that is the integral of the product of their spectra (Bartlett's formula).
    """
    bins, size, _ = band.spectra.shape
    eigenvalue = poles.eigenvalues[index]
    circle = np.exp(2j * np.pi * np.arange(bins) / bins)[:, None]
    future = bins * fft.ifft(poles.future_filters[index].conj().reshape(-1, size), bins, axis=0)
    residual, state = (
        np.einsum("fi,fi->f", response, (band.spectra @ response.conj()[:, :, None])[:, :, 0]).real
        for response in ((circle - eigenvalue) * future, _past_response(band, poles, index))
    )
    smooth = ndimage.uniform_filter1d(residual, 1 + 16 // band.lines_per_bin, mode="wrap")
    variance = np.mean(smooth * state) * band.unsteadiness / (bins * band.lines_per_bin)
    return float(np.sqrt(max(variance, 0.0) / 2) / abs(eigenvalue) * band.rate_hz / (2 * np.pi))


def _past_response(band: Band, poles: BandPoles, index: int) -> Complexes:
    bins, size, _ = band.spectra.shape
    taps = np.concatenate([np.zeros((1, size)), poles.past_filters[index].conj().reshape(-1, size)])
    return fft.fft(taps, bins, axis=0)


def _blocks(matrices: Complexes) -> Complexes:
    rows, columns, height, width = matrices.shape
    return matrices.transpose(0, 2, 1, 3).reshape(rows * height, columns * width)


def _whitening(covariance: Complexes) -> Complexes:
    identity = np.eye(len(covariance))
    factor = linalg.cholesky(covariance + 1e-6 * identity, lower=True, check_finite=False)
    return np.asarray(linalg.solve_triangular(factor, identity, lower=True, check_finite=False))
