"""Measures of mode shapes, and the pairing of two sets of modes."""

import math

import numpy as np

from brusio.arrays import Floats, Numbers


def mac(first: Numbers, second: Numbers) -> float:
    """Modal assurance criterion (Allemang and Brown 1982), over the channels that neither shape has as NaN."""
    both = ~(np.isnan(first) | np.isnan(second))
    first, second = np.asarray(first)[both], np.asarray(second)[both]
    norms = np.vdot(first, first).real * np.vdot(second, second).real
    return min(1.0, float(abs(np.vdot(first, second)) ** 2 / norms)) if norms > 0 else 0.0


def normalised_modal_difference(first: Numbers, second: Numbers) -> float:
    """√((1 − MAC)/MAC): about the mean relative difference between two shapes that are alike."""
    value = mac(first, second)
    return math.sqrt((1 - value) / value) if value > 0 else math.inf


def phase_collinearity(shape: Numbers) -> float:
    """1 when all channels move in phase or in opposition, and 0 when their phases are scattered."""
    total = np.nansum(np.abs(shape) ** 2)
    return min(1.0, float(abs(np.nansum(shape**2)) / total) ** 2) if total > 0 else 0.0


def mostly_real(shape: Numbers) -> Numbers:
    """The same shape, with its phase turned so that its real part is the largest. A NaN is NaN in both parts."""
    return np.asarray(shape * np.exp(-0.5j * np.angle(np.nansum(shape**2))))


def real_shape(shape: Numbers) -> Floats:
    """The real shape nearest to a complex one, scaled so that its largest value is 1."""
    real = mostly_real(shape).real
    largest = real[np.nanargmax(np.abs(real))]
    return np.asarray(real / largest if largest else real, dtype=np.float64)


def pair_modes(
    first_hz: Floats,
    first_shapes: Numbers,
    second_hz: Floats,
    second_shapes: Numbers,
    *,
    frequency_tolerance: float = 0.1,
    least_mac: float = 0.7,
) -> list[tuple[int, int]]:
    """Pairs of indices, by optimal assignment on frequency and MAC. A mode with no likely partner stays out."""
    from scipy.optimize import linear_sum_assignment

    if len(first_hz) == 0 or len(second_hz) == 0:
        return []
    distance = np.abs(np.log(np.divide.outer(first_hz, second_hz)))
    likeness = np.array([[mac(one, other) for other in second_shapes] for one in first_shapes])
    allowed = (distance <= frequency_tolerance) & (likeness >= least_mac)
    rows, columns = linear_sum_assignment(np.where(allowed, distance / frequency_tolerance + 1 - likeness, 2.0))
    return [(int(row), int(column)) for row, column in zip(rows, columns, strict=True) if allowed[row, column]]
