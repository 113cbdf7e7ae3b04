"""Fitting one mode to the lines around its peak: Line-Fit (Nicoletti 2020, §2.1) and Circle-Fit (Bovo 2020, §3.3).

Near a peak the receptance is α = A/(s − ω²) plus a constant. The *root* s = ωr²(1 + iη) holds the mode's frequency ωr
and its loss factor η, which is about twice the damping ratio. Here ω is in Hz, and so s is in Hz².
"""

import numpy as np

from brusio.arrays import Complexes, Floats


def line_fit(frequencies_hz: Floats, receptance: Complexes) -> complex:
    """The root s in Hz², or NaN if there is none. Both arrays are by line.

    For each pivot Ω, Δ = (ω² − Ω²)/(α(ω) − α(Ω)) is a line in ω². Its slope t is in turn a line in Ω², t = u·Ω² + d,
    and s = −d/u.
    """
    squares = frequencies_hz**2
    # These are by pivot and line.
    steps = squares - squares[:, None]
    changes = receptance - receptance[:, None]
    deltas = np.divide(steps, changes, out=np.zeros_like(changes), where=changes != 0)
    # The error of Δ is that of α times steps/changes², which is huge where two points differ little.
    weights = np.divide(np.abs(changes) ** 4, steps**2, out=np.zeros_like(steps), where=steps != 0)

    slopes, _, precisions = _weighted_lines(squares, deltas, weights)
    (u,), (d,), _ = _weighted_lines(squares, slopes[None], precisions[None])
    return complex(-d / u) if u else complex(np.nan)


def _weighted_lines(x: Floats, y: Complexes, weights: Floats) -> tuple[Complexes, Complexes, Floats]:
    """For each row of y and of the weights: the slope of the best line, its intercept, and the slope's precision."""
    total_weights = np.maximum(weights.sum(axis=1), 1e-300)
    mean_x = weights @ x / total_weights
    mean_y = (weights * y).sum(axis=1) / total_weights
    centred_x = x - mean_x[:, None]
    precisions = np.maximum((weights * centred_x**2).sum(axis=1), 1e-300)
    slopes = (weights * centred_x * y).sum(axis=1) / precisions
    return slopes, mean_y - slopes * mean_x, precisions


def circle_fit(frequencies_hz: Floats, receptance: Complexes) -> complex:
    """The root s in Hz². Both arrays are by line.

    The receptance runs round a circle in the Nyquist plane. Its angle θ about the centre turns twice as fast as the
    phase of 1/(s − ω²), so for some constant c of unit size, c·(s − ω²)·exp(iθ/2) is real at every line.
    """
    half_angles = _angles_on_circle(receptance) / 2
    # The squared frequencies are centred and scaled, to keep the equations well conditioned.
    middle = np.mean(frequencies_hz**2)
    span = np.ptp(frequencies_hz**2)
    squares = (frequencies_hz**2 - middle) / span

    # The imaginary part that must vanish is linear in the two parts of c·s and the two parts of c.
    terms_of_cs = np.column_stack([np.sin(half_angles), np.cos(half_angles)])
    terms_of_c = -squares[:, None] * terms_of_cs
    # For any c, least squares give the best c·s. The c that then leaves least over is the last singular vector.
    cs_from_c = -np.linalg.lstsq(terms_of_cs, terms_of_c, rcond=None)[0]
    c = np.linalg.svd(terms_of_c + terms_of_cs @ cs_from_c).Vh[-1]
    cs = cs_from_c @ c
    return complex(middle + span * complex(*cs) / complex(*c))


def _angles_on_circle(values: Complexes) -> Floats:
    """The unwrapped angle of each value about the centre of the circle that fits them best."""
    points = values - values.mean()
    # On a circle about (x, y), |p|² = 2x·Re p + 2y·Im p + a constant.
    terms = np.column_stack([2 * points.real, 2 * points.imag, np.ones(len(points))])
    x, y, _ = np.linalg.lstsq(terms, np.abs(points) ** 2, rcond=None)[0]
    return np.asarray(np.unwrap(np.angle(points - complex(x, y))))
