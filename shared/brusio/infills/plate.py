"""An infill as a plate out of its plane: the clamped formula, and the criteria of a fit (Nicoletti 2020, §2)."""

import math

import numpy as np
from numpy.typing import ArrayLike

POISSON = 0.25
FREQUENCY_LIMIT, SHAPE_LIMIT = 0.05, 0.25


def clamped_modulus(
    width_m: float,
    height_m: float,
    thickness_m: float,
    density_kg_m3: float,
    frequency_hz: float,
    half_waves: tuple[int, int] = (1, 1),
) -> float:
    """In Pa, by Mitchell and Hazell's formula (eq. 1–3). Real edges give way, so the true modulus is higher."""
    along, up = half_waves[0] / width_m, half_waves[1] / height_m
    extra_along = 1 / ((up / along) ** 2 + 2) + 0.017 / half_waves[0]
    extra_up = 1 / ((along / up) ** 2 + 2) + 0.017 / half_waves[1]
    waves = (along + extra_along / width_m) ** 2 + (up + extra_up / height_m) ** 2
    return 48 * density_kg_m3 * (1 - POISSON**2) * (frequency_hz / (math.pi * thickness_m * waves)) ** 2


def frequency_misfit(measured_hz: ArrayLike, model_hz: ArrayLike) -> float:
    """The first criterion of eq. 4: relative errors, the i-th weighing 1/i."""
    return _falling_mean(np.abs(np.divide(model_hz, measured_hz) - 1))


def shape_misfit(macs: ArrayLike) -> float:
    return 1 - _falling_mean(macs)


def _falling_mean(values: ArrayLike) -> float:
    return float(np.average(np.asarray(values, float), weights=1 / np.arange(1, np.size(values) + 1)))
