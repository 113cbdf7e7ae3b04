"""Fitting a power spectrum as a sum of given curves, by the likelihood of Whittle (1953).

The power P of each line of a random signal is distributed exponentially about the true spectrum S, and independently
of the other lines. The negative logarithm of the likelihood is therefore Σ(ln S + P/S).

The choice of curves, and the values here, are this project's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from brusio.arrays import Floats
from brusio.modal.beams import Resonance

# A neighbour's frequency is itself an estimate, so copies of its peak lie this many half-widths to each side.
_NEIGHBOUR_SHIFT = 0.3
# Lopsided copies of its peak vanish this many half-widths to one side.
_INTERFERENCE_HALF_WIDTHS = 4

# The first guess at the spectrum is the running mean of this many points.
_FIRST_GUESS_POINTS = 5
_REWEIGHTINGS = 6
_MOST_SOLVER_STEPS_PER_CURVE = 50
# This keeps the spectrum above zero, since it divides. The power is expected to have a mean of about 1.
_LEAST_POWER = 1e-12


@dataclass(frozen=True, eq=False)
class SpectrumFit:
    """The weight of each curve, the fitted `power` at each point, and the `misfit` Σ(ln S + P/S) over the points."""

    weights: Floats
    power: Floats
    misfit: float


def lorentzian(frequencies_hz: Floats, centre_hz: float, half_width_hz: float) -> Floats:
    """The power of a lightly damped resonance at each frequency, with a height of 1."""
    return np.asarray(1 / (1 + ((frequencies_hz - centre_hz) / half_width_hz) ** 2))


def background_curves(points_hz: Floats, neighbours: Sequence[Resonance], spacing_hz: float) -> Floats:
    """The curves that may explain a spectrum without the candidate, by point and curve. None is ever negative.

    They are generous on purpose: what they cannot fit counts as evidence for a new mode.
    """
    curves = _floor_curves(len(points_hz))
    for neighbour in neighbours:
        curves += _neighbour_curves(points_hz, neighbour, spacing_hz)
    return np.column_stack(curves)


def _floor_curves(point_count: int) -> list[Floats]:
    """A floor that may slope, climb steeply at either end or bulge gently, but can form no narrow peak."""
    rising = np.linspace(0, 1, point_count)
    falling = 1 - rising
    level: list[Floats] = [np.ones_like(rising)]
    slopes: list[Floats] = [rising, falling]
    steep_ends: list[Floats] = [rising**4, falling**4]
    bulges: list[Floats] = [1 - rising**2, 1 - falling**2]
    return level + slopes + steep_ends + bulges


def _neighbour_curves(points_hz: Floats, neighbour: Resonance, spacing_hz: float) -> list[Floats]:
    """A neighbour's peak, with some slack in its width, its symmetry and its frequency."""
    centre_hz = neighbour.frequency_hz
    half_width_hz = neighbour.half_width_hz(at_least=spacing_hz / 2)
    peak = lorentzian(points_hz, centre_hz, half_width_hz)
    narrower = peak**2
    # Modes driven by the same forces interfere, which raises one flank of a peak and lowers the other.
    tilt = (points_hz - centre_hz) / half_width_hz / _INTERFERENCE_HALF_WIDTHS
    leaning_up = peak * (1 + tilt) ** 2
    leaning_down = peak * (1 - tilt) ** 2
    shift_hz = _NEIGHBOUR_SHIFT * half_width_hz
    lower = lorentzian(points_hz, centre_hz - shift_hz, half_width_hz)
    higher = lorentzian(points_hz, centre_hz + shift_hz, half_width_hz)
    return [peak, narrower, leaning_up, leaning_down, lower, higher]


def fit_spectrum(curves: Floats, power: Floats) -> SpectrumFit:
    """The likeliest sum of the curves with no negative weight. `curves` is by point and curve, and `power` by point.

    A point's scatter is proportional to the true spectrum there. So least squares are repeated, each time with the
    points divided by the last estimate of it, and the best of those fits is kept.
    """
    curve_count = curves.shape[1]
    estimate = _running_mean(power) + _LEAST_POWER
    best = SpectrumFit(np.zeros(curve_count), np.full(len(power), _LEAST_POWER), misfit=np.inf)
    for _ in range(_REWEIGHTINGS):
        weights, _ = nnls(
            curves / estimate[:, None], power / estimate, maxiter=_MOST_SOLVER_STEPS_PER_CURVE * curve_count
        )
        fitted = curves @ weights + _LEAST_POWER
        misfit = float(np.sum(np.log(fitted) + power / fitted))
        if misfit < best.misfit:
            best = SpectrumFit(weights, fitted, misfit)
        # A step that made the fit worse is taken only half way, so that the iteration does not swing.
        estimate = np.sqrt(estimate * fitted) if misfit > best.misfit else fitted
    return best


def _running_mean(power: Floats) -> Floats:
    padded = np.pad(power, _FIRST_GUESS_POINTS // 2, mode="edge")
    return np.convolve(padded, np.ones(_FIRST_GUESS_POINTS) / _FIRST_GUESS_POINTS, "valid")
