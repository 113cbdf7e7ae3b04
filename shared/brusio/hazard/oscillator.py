"""The linear oscillator under a record, solved exactly for piecewise-linear input (Nigam and Jennings 1969)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from brusio.arrays import Floats

# A peak that falls between samples is then missed by under 0.1 %.
_POINTS_PER_PERIOD = 64
_MOST_UPSAMPLING = 16


def displacement_history(ground_m_s2: Floats, step_s: float, frequency_hz: float, damping_ratio: float) -> Floats:
    """Displacement relative to the ground, from rest, with the ground still until one step before the first sample."""
    circular = 2 * np.pi * frequency_hz
    pole = circular * complex(-damping_ratio, math.sqrt(1 - damping_ratio**2))
    growth = np.exp(pole * step_s)
    # The modal equation q' = pole·q − ground, integrated over one step; displacement is Im(q)/ωd.
    newer = (np.expm1(pole * step_s) / (pole * step_s) - 1) / pole
    older = np.expm1(pole * step_s) / pole - newer
    numerator = -np.convolve([newer, older], [1, -growth.conjugate()]).imag / pole.imag
    return np.asarray(signal.lfilter(numerator, [1, -2 * growth.real, abs(growth) ** 2], ground_m_s2))


def refined(ground_m_s2: Floats, step_s: float, highest_hz: float, lowest_hz: float) -> tuple[Floats, float]:
    """The same piecewise-linear record in steps fine enough to catch peaks, and long enough for the last to come."""
    factor = int(np.clip(math.ceil(_POINTS_PER_PERIOD * highest_hz * step_s), 1, _MOST_UPSAMPLING))
    padded = np.append(ground_m_s2, np.zeros(math.ceil(1 / (lowest_hz * step_s))))
    return np.interp(
        np.arange((len(padded) - 1) * factor + 1) / factor, np.arange(len(padded)), padded
    ), step_s / factor


def response_spectrum(
    ground_m_s2: ArrayLike, sample_rate_hz: float, periods_s: ArrayLike, damping_ratio: float = 0.05
) -> Floats:
    """Pseudo-acceleration in m/s² at each period. A period of zero gives the peak of the record."""
    ground = np.asarray(ground_m_s2, float)
    values = []
    for period in np.atleast_1d(np.asarray(periods_s, float)):
        if period == 0:
            values.append(np.abs(ground).max())
            continue
        history = displacement_history(
            *refined(ground, 1 / sample_rate_hz, 1 / period, 1 / period), 1 / period, damping_ratio
        )
        values.append(np.abs(history).max() * (2 * np.pi / period) ** 2)
    return np.array(values)
