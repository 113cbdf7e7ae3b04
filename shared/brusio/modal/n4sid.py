"""N4SID (Van Overschee and De Moor 1996; Nicoletti 2020, §3.2): the poles of a system whose input was measured.

The future outputs are partly the free motion from the present state, and partly the response to the future inputs.
An oblique projection keeps only the first part, whose leading singular vectors span the observability matrix.
The sizes here are this project's own.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from brusio.arrays import Floats
from brusio.modal.ssi import Poles

# In real states, of which a mode takes two.
_MOST_ORDER = 40
# A block row is one sample of every channel. Their number bounds the cost, and each row needs samples to support it.
_FEWEST_BLOCK_ROWS = 4
_MOST_BLOCK_ROWS = 24
_SAMPLES_PER_ROW = 6
# This keeps the factorisation defined when there is no noise. The signals are expected to have a variance of about 1.
_COVARIANCE_FLOOR = 1e-9


def find_poles(inputs: Floats, outputs: Floats, sample_rate_hz: float) -> Poles:
    """The poles of models of every even order, one of each conjugate pair. The signals are by channel and time."""
    output_count = len(outputs)
    channel_count = len(inputs) + output_count
    supported_rows = inputs.shape[1] // (_SAMPLES_PER_ROW * channel_count)
    block_rows = int(np.clip(supported_rows, _FEWEST_BLOCK_ROWS, _MOST_BLOCK_ROWS))
    left, singular_values, _ = linalg.svd(_oblique_projection(inputs, outputs, block_rows), full_matrices=False)

    orders = []
    eigenvalues_by_order = []
    shapes = []
    highest_order = min(_MOST_ORDER, (block_rows - 1) * output_count)
    for order in range(2, highest_order + 1, 2):
        observability = left[:, :order] * np.sqrt(singular_values[:order])
        # Each block row of the observability matrix is the one before it times the state matrix.
        state_matrix = np.linalg.lstsq(observability[:-output_count], observability[output_count:], rcond=None)[0]
        output_matrix = observability[:output_count]
        values, vectors = np.linalg.eig(state_matrix)
        is_upper = values.imag > 0
        orders.append(np.full(np.count_nonzero(is_upper), order // 2))
        eigenvalues_by_order.append(values[is_upper].astype(complex))
        shapes.append((output_matrix @ vectors[:, is_upper]).T.astype(complex))

    eigenvalues = np.concatenate(eigenvalues_by_order)
    poles_hz = np.log(eigenvalues) * sample_rate_hz / (2 * np.pi)
    frequencies_hz = np.abs(poles_hz)
    return Poles(
        orders=np.concatenate(orders),
        eigenvalues=eigenvalues,
        frequencies_hz=frequencies_hz,
        damping_ratios=-poles_hz.real / frequencies_hz,
        shapes=np.vstack(shapes),
    )


def _oblique_projection(inputs: Floats, outputs: Floats, block_rows: int) -> Floats:
    """The future outputs, projected along the future inputs on the past of both, in an orthonormal basis."""
    past_inputs, future_inputs = _past_and_future(inputs, block_rows)
    past_outputs, future_outputs = _past_and_future(outputs, block_rows)
    stacked = np.hstack([future_inputs, past_inputs, past_outputs, future_outputs])
    past = slice(future_inputs.shape[1], stacked.shape[1] - future_outputs.shape[1])
    future = slice(past.stop, None)

    # The Cholesky factor of the covariance is the L of the LQ decomposition of the Hankel matrices.
    covariance = stacked.T @ stacked / len(stacked)
    factor = linalg.cholesky(covariance + _COVARIANCE_FLOOR * np.eye(len(covariance)), lower=True)
    future_from_past = linalg.solve_triangular(factor[past, past], factor[future, past].T, trans="T", lower=True).T
    return np.asarray(future_from_past @ factor[past, : past.stop])


def _past_and_future(signals: Floats, block_rows: int) -> tuple[Floats, Floats]:
    """Two transposed Hankel matrices. Each row is one moment, with every channel's samples before it, or from it on."""
    by_moment_lag_and_channel = sliding_window_view(signals, 2 * block_rows, axis=1).transpose(1, 2, 0)
    moment_count = len(by_moment_lag_and_channel)
    past = by_moment_lag_and_channel[:, :block_rows].reshape(moment_count, -1)
    future = by_moment_lag_and_channel[:, block_rows:].reshape(moment_count, -1)
    return past, future
