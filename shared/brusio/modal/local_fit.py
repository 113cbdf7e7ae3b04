"""Checking a pole against the input and output near it, which also gives its shape and its standard deviation.

Near a pole p, each output is fitted as the inputs times A/(if − p), plus a background: a constant, a slope, and a like
term for each other pole nearby. The fit is made with the pole's own term and without it, and the two are compared.

Poles are in Hz: −ξ·f + i·f·√(1 − ξ²). Minus the real part is thus the half-width, and the imaginary part is the damped
frequency. The values here are this project's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from brusio.arrays import Complexes, Floats, Integers
from brusio.modal.modes import Mode

# The lines within this many half-widths are fitted, which hold most of a peak's power.
_REACH_HALF_WIDTHS = 4
# The reach is at least this share of the frequency, so that a sharp peak has some background beside it.
_LEAST_REACH = 0.01
# It is widened until there are this many lines for each unknown, or the fit would follow the noise.
_LINES_PER_UNKNOWN = 3
# Each input has these unknowns whatever the other poles: the pole's own term, the constant and the slope.
_FIXED_TERMS = 3
# With fewer degrees of freedom left over than this, the noise cannot be estimated.
_FEWEST_SPARE_LINES = 2
# Terms that differ by less than this share are treated as one.
_RANK_TOLERANCE = 1e-9
# Without noise, the misfit is kept above this share of the misfit without the pole.
_LEAST_MISFIT_SHARE = 1e-20
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class LocalFit:
    """How well a pole explains the response near it.

    `shape` is by output, with unit length. `explained` is the share of what the background leaves over that the pole
    accounts for. `chance` is the probability that noise would let a pole account for as much, by the F test. `share`
    is the pole's own power over that of the response. `std_hz` is the standard deviation of each part of the pole.
    """

    shape: Complexes
    explained: float
    chance: float
    share: float
    std_hz: float


def pole_of(frequency_hz: float, damping_ratio: float) -> complex:
    """The pole, in Hz, of a mode with this undamped frequency and damping ratio."""
    return frequency_hz * complex(-damping_ratio, np.sqrt(max(0.0, 1 - damping_ratio**2)))


def mode_of(pole: complex, fit: LocalFit, extra_std_hz: float) -> Mode:
    """The mode at a pole. `extra_std_hz` is an error of the method's own, independent of the fit's."""
    frequency_hz = abs(pole)
    std_hz = float(np.hypot(fit.std_hz, extra_std_hz))
    return Mode(
        frequency_hz=frequency_hz,
        damping_ratio=-pole.real / frequency_hz,
        complex_shape=fit.shape,
        frequency_std_hz=std_hz,
        damping_std=std_hz / frequency_hz,
    )


def fit_near(
    frequencies_hz: Floats, outputs: Complexes, inputs: Complexes, pole: complex, others: Sequence[complex]
) -> LocalFit | None:
    """The fit of a pole beside some others, or None if there are too few lines near it to judge.

    `outputs` and `inputs` are Fourier coefficients by channel and frequency.
    """
    input_count = len(inputs)
    near = _lines_near(pole, others, frequencies_hz, input_count)
    drive = inputs[:, near]
    from_pole = 1j * frequencies_hz[near] - pole

    # From here on, the rows of every matrix are the lines.
    response = outputs[:, near].T
    own_terms = (drive / from_pole).T
    background_terms = _background_terms(frequencies_hz[near], drive, pole, others)
    all_terms = np.column_stack([own_terms, background_terms])
    # The pole itself is one more unknown.
    spare_lines = len(near) - all_terms.shape[1] - 1
    if spare_lines < _FEWEST_SPARE_LINES:
        return None

    weights, residuals = _least_squares(all_terms, response)
    own_response = own_terms @ weights[:input_count]
    shape = np.linalg.svd(own_response, full_matrices=False).Vh[0]

    # The two fits are compared along the shape, so that channels which the mode hardly moves do not dilute the test.
    _, residuals_without = _least_squares(background_terms, response)
    misfit_without = _power(residuals_without @ shape.conj())
    residual = residuals @ shape.conj()
    misfit = max(_power(residual), _LEAST_MISFIT_SHARE * misfit_without, _TINY)
    unexplained = min(1.0, misfit / max(misfit_without, _TINY))

    change_with_pole = own_response @ shape.conj() / from_pole
    return LocalFit(
        shape=shape,
        explained=1 - unexplained,
        # This is the tail of the F distribution, in which each complex number counts as two degrees of freedom.
        chance=float(special.betainc(spare_lines, input_count, unexplained)),
        share=_power(own_response) / max(_power(response), _TINY),
        std_hz=_pole_std_hz(all_terms, change_with_pole, residual, noise_power=misfit / spare_lines),
    )


def _lines_near(pole: complex, others: Sequence[complex], frequencies_hz: Floats, input_count: int) -> Integers:
    """The indices of the lines to fit, in rising order."""
    distances_hz = np.abs(frequencies_hz - pole.imag)
    reach_hz = max(_REACH_HALF_WIDTHS * _half_width_hz(pole), _LEAST_REACH * pole.imag)
    unknown_count = input_count * (_FIXED_TERMS + len(_poles_within(2 * reach_hz, pole, others)))
    line_count = max(int(np.count_nonzero(distances_hz < reach_hz)), _LINES_PER_UNKNOWN * unknown_count)
    return np.sort(np.argsort(distances_hz)[:line_count])


def _background_terms(frequencies_hz: Floats, drive: Complexes, pole: complex, others: Sequence[complex]) -> Complexes:
    """By line and term: each input times a constant, a slope, and the resonance of each other pole nearby."""
    on_axis = 1j * frequencies_hz
    span_hz = float(np.ptp(frequencies_hz))
    constant = np.ones(len(frequencies_hz))
    slope = (on_axis - pole) / span_hz
    resonances = [span_hz / (on_axis - other) for other in _poles_within(span_hz, pole, others)]
    return np.vstack([term * drive for term in (constant, slope, *resonances)]).T


def _poles_within(distance_hz: float, pole: complex, others: Sequence[complex]) -> list[complex]:
    """The other poles whose peaks, taken to two half-widths, come within a distance of this one."""
    return [other for other in others if abs(other.imag - pole.imag) < distance_hz + 2 * _half_width_hz(other)]


def _pole_std_hz(terms: Complexes, change_with_pole: Complexes, residual: Complexes, noise_power: float) -> float:
    """From one Gauss–Newton step on the pole, which came from another method and need not be the best for this fit.

    The step's variance is the pole's, and its size tells how far the pole lies from the best. `change_with_pole` is
    the derivative of the fitted response with respect to the pole, by line.
    """
    # Only the part of the change that the other unknowns cannot imitate tells anything about the pole.
    _, inimitable = _least_squares(terms, change_with_pole[:, None])
    sensitivity = inimitable[:, 0]
    information = max(float(np.vdot(sensitivity, sensitivity).real), _TINY)
    step_hz = abs(np.vdot(sensitivity, residual) / information)
    # The step is shared between the pole's two parts.
    return float(np.sqrt(noise_power / information + step_hz**2 / 2))


def _least_squares(terms: Complexes, values: Complexes) -> tuple[Complexes, Complexes]:
    """The weights by term and column, and the residuals by line and column. Terms of any size are treated alike."""
    sizes = np.maximum(np.linalg.norm(terms, axis=0), _TINY)
    weights = np.linalg.lstsq(terms / sizes, values, rcond=_RANK_TOLERANCE)[0] / sizes[:, None]
    return weights, values - terms @ weights


def _half_width_hz(pole: complex) -> float:
    return -pole.real


def _power(values: Complexes) -> float:
    return float(np.sum(np.abs(values) ** 2))
