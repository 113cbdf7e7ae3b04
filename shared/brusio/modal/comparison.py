"""Measures of mode shapes, and the pairing of two sets of modes. A shape is by channel, and may be real or complex."""

import math

import numpy as np

from brusio.arrays import Complexes, Floats, Numbers

# An allowed pair costs at most 1 for its frequencies and 1 for its shapes, so none costs more than this.
_COST_OF_NO_PAIR = 2.0


def mac(first: Numbers, second: Numbers) -> float:
    """The modal assurance criterion |aᴴb|² / (aᴴa·bᴴb), from 0 to 1 (Allemang and Brown 1982).

    It is taken over the channels that neither shape has as NaN, and is 0 if a shape does not move on them.
    """
    in_both = ~(np.isnan(first) | np.isnan(second))
    first = np.asarray(first)[in_both]
    second = np.asarray(second)[in_both]
    squared_lengths = np.vdot(first, first).real * np.vdot(second, second).real
    if squared_lengths > 0:
        return min(1.0, float(abs(np.vdot(first, second)) ** 2 / squared_lengths))
    return 0.0


def normalised_modal_difference(first: Numbers, second: Numbers) -> float:
    """√((1 − MAC)/MAC): about the mean relative difference between two shapes that are alike."""
    likeness = mac(first, second)
    return math.sqrt((1 - likeness) / likeness) if likeness > 0 else math.inf


def phase_collinearity(shape: Numbers) -> float:
    """|Σφ²|² / (Σ|φ|²)²: 1 when all channels move in phase or in opposition, and 0 when their phases are scattered."""
    power = np.nansum(np.abs(shape) ** 2)
    if power > 0:
        return min(1.0, float(abs(np.nansum(shape**2)) / power) ** 2)
    return 0.0


def mostly_real(shape: Numbers) -> Numbers:
    """The same shape, with its phase turned so that its real part is the largest. A NaN is NaN in both parts."""
    return np.asarray(shape * np.exp(-0.5j * np.angle(np.nansum(shape**2))))


def real_shape(shape: Numbers) -> Floats:
    """The real shape nearest to a complex one, scaled so that its largest value is 1."""
    real = mostly_real(shape).real
    largest = real[np.nanargmax(np.abs(real))]
    return np.asarray(real / largest if largest else real, dtype=np.float64)


def common_shape(shapes: Complexes) -> Complexes:
    """The shape of unit length that best matches all the rows, whatever the size and phase of each."""
    unit_shapes = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    return np.asarray(np.linalg.svd(unit_shapes, full_matrices=False).Vh[0])


def pair_modes(
    first_hz: Floats,
    first_shapes: Numbers,
    second_hz: Floats,
    second_shapes: Numbers,
    *,
    frequency_tolerance: float = 0.1,
    least_mac: float = 0.7,
) -> list[tuple[int, int]]:
    """Pairs of an index in the first set and one in the second, by optimal assignment on frequency and MAC.

    The shapes are by mode and channel. `frequency_tolerance` bounds the logarithm of the ratio of two frequencies,
    which is about their relative difference. A mode with no partner within both limits stays out.
    """
    from scipy.optimize import linear_sum_assignment

    if len(first_hz) == 0 or len(second_hz) == 0:
        return []
    distances = np.abs(np.log(np.divide.outer(first_hz, second_hz)))
    macs = np.array([[mac(one, other) for other in second_shapes] for one in first_shapes])
    allowed = (distances <= frequency_tolerance) & (macs >= least_mac)
    costs = np.where(allowed, distances / frequency_tolerance + 1 - macs, _COST_OF_NO_PAIR)
    rows, columns = linear_sum_assignment(costs)
    return [(int(row), int(column)) for row, column in zip(rows, columns, strict=True) if allowed[row, column]]
