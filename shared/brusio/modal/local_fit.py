"""Checking a pole against the input and output near it, which also gives its shape and its standard deviation.

Poles are in Hz: −ξ·f + i·f·√(1 − ξ²).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from brusio.arrays import Complexes, Floats
from brusio.modal.modes import Mode


@dataclass(frozen=True, eq=False)
class LocalFit:
    """`explained` is the share of what the other terms leave over that the pole accounts for.

    `chance` is the probability that noise would let any pole account for as much, by the F test. `share` is the
    pole's own power over that of the response.
    """

    shape: Complexes
    explained: float
    chance: float
    share: float
    std_hz: float


def pole_of(frequency_hz: float, damping_ratio: float) -> complex:
    return frequency_hz * complex(-damping_ratio, np.sqrt(max(0.0, 1 - damping_ratio**2)))


def fit_near(
    frequencies_hz: Floats, outputs: Complexes, inputs: Complexes, pole: complex, others: Sequence[complex]
) -> LocalFit | None:
    """Outputs and inputs are by channel and frequency. None if there are too few lines near the pole to judge it."""
    distance = np.abs(frequencies_hz - pole.imag)
    reach = max(4 * -pole.real, 0.01 * pole.imag)
    close = [other for other in others if abs(other.imag - pole.imag) < 2 * reach - 2 * other.real]
    count = max(np.count_nonzero(distance < reach), 3 * len(inputs) * (3 + len(close)))
    near = np.sort(np.argsort(distance)[:count])
    lines, drive, seen = 1j * frequencies_hz[near], inputs[:, near], outputs[:, near].T
    width = np.ptp(frequencies_hz[near])
    close = [other for other in others if abs(other.imag - pole.imag) < width - 2 * other.real]
    terms = [np.ones(len(near)), (lines - pole) / width, *(width / (lines - other) for other in close)]
    background, own = np.vstack([term * drive for term in terms]).T, (drive / (lines - pole)).T
    full = np.column_stack([own, background])
    if (spare := len(near) - full.shape[1] - 1) < 2:
        return None
    weights, left = _solved(full, seen)
    shape = np.linalg.svd(own @ weights[: len(drive)], full_matrices=False)[2][0]
    without = float(np.sum(np.abs(_solved(background, seen)[1] @ shape.conj()) ** 2))
    misfit = left @ shape.conj()
    power = max(float(np.sum(np.abs(misfit) ** 2)), 1e-20 * without, 1e-300)
    # One Gauss–Newton step: its variance is the pole's, and its size tells how far the estimate lies from the best.
    slope = _solved(full, (own @ weights[: len(drive)] @ shape.conj() / (lines - pole))[:, None])[1][:, 0]
    information = max(float(np.vdot(slope, slope).real), 1e-300)
    deviation = np.sqrt(power / spare / information + abs(np.vdot(slope, misfit) / information) ** 2 / 2)
    own_share = float(np.sum(np.abs(own @ weights[: len(drive)]) ** 2) / max(np.sum(np.abs(seen) ** 2), 1e-300))
    left_share = min(1.0, power / max(without, 1e-300))
    return LocalFit(
        shape, 1 - left_share, float(special.betainc(spare, len(drive), left_share)), own_share, float(deviation)
    )


def _solved(basis: Complexes, values: Complexes) -> tuple[Complexes, Complexes]:
    sizes = np.maximum(np.linalg.norm(basis, axis=0), 1e-300)
    weights = np.linalg.lstsq(basis / sizes, values, rcond=1e-9)[0] / sizes[:, None]
    return weights, values - basis @ weights


def mode_of(pole: complex, fit: LocalFit, extra_std_hz: float = 0.0) -> Mode:
    deviation = float(np.hypot(fit.std_hz, extra_std_hz))
    return Mode(abs(pole), -pole.real / abs(pole), fit.shape, deviation, deviation / abs(pole))
