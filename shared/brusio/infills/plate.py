"""An infill as a plate out of its plane: the clamped formula, and the criteria of a fit (Nicoletti 2020, §2)."""

import math

import numpy as np
from numpy.typing import ArrayLike

POISSON = 0.25
"""Poisson's ratio of an infill's masonry, the nominal value of Nicoletti 2020, §2.2."""

FREQUENCY_LIMIT = 0.05
"""The largest `frequency_misfit` that Nicoletti 2020, eq. 4, accepts."""

SHAPE_LIMIT = 0.25
"""The largest `shape_misfit` that Nicoletti 2020, eq. 4, accepts."""


def clamped_modulus(
    width_m: float,
    height_m: float,
    thickness_m: float,
    density_kg_m3: float,
    frequency_hz: float,
    half_waves: tuple[int, int] = (1, 1),
) -> float:
    """The modulus, in Pa, at which a clamped plate has this frequency, by Mitchell and Hazell's formula (eq. 1–3).

    `half_waves` counts the mode's half-waves along the plate and up it. The paper calls its ρ a mass per area, but its
    figures need a mass per volume. Real edges give way, so the true modulus is higher.
    """
    waves_along, waves_up = half_waves
    along_per_m = waves_along / width_m
    up_per_m = waves_up / height_m
    # Clamping acts as a fraction of a half-wave more in each direction: these are the paper's Δm and Δn.
    extra_along = 1 / ((up_per_m / along_per_m) ** 2 + 2) + 0.017 / waves_along
    extra_up = 1 / ((along_per_m / up_per_m) ** 2 + 2) + 0.017 / waves_up
    waviness = (along_per_m + extra_along / width_m) ** 2 + (up_per_m + extra_up / height_m) ** 2
    return 48 * density_kg_m3 * (1 - POISSON**2) * (frequency_hz / (math.pi * thickness_m * waviness)) ** 2


def frequency_misfit(measured_hz: ArrayLike, model_hz: ArrayLike) -> float:
    """The weighted mean of the frequencies' relative errors, which is the first criterion of eq. 4."""
    errors = np.abs(np.divide(model_hz, measured_hz) - 1)
    return _mean_over_modes(errors)


def shape_misfit(macs: ArrayLike) -> float:
    """One less the weighted mean of the modes' MACs, which is the second criterion of eq. 4."""
    return 1 - _mean_over_modes(macs)


def _mean_over_modes(values: ArrayLike) -> float:
    """The mean in which the i-th mode weighs 1/i."""
    weights = 1 / np.arange(1, np.size(values) + 1)
    return float(np.average(np.asarray(values, float), weights=weights))
