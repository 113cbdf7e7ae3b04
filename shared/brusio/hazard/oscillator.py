"""The linear oscillator under a record, solved exactly for piecewise-linear input (Nigam and Jennings 1969)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from brusio.arrays import Floats
from brusio.hazard.spectra import REFERENCE_DAMPING_RATIO

# A peak that falls between samples is then missed by about 1 − cos(π/64), which is 0.1 %.
_POINTS_PER_PERIOD = 64
# A bound on the work, of this project's choosing. An oscillator that would need more mostly follows the ground.
_MOST_UPSAMPLING = 16


def displacement_history(ground_m_s2: Floats, step_s: float, frequency_hz: float, damping_ratio: float) -> Floats:
    """The displacement in m relative to the ground, at each sample.

    The oscillator starts from rest, with the ground still until one step before the first sample.
    """
    circular_frequency = 2 * np.pi * frequency_hz
    # The displacement is Im(q)/Im(pole), where the complex coordinate q obeys q' = pole·q − ground.
    pole = circular_frequency * complex(-damping_ratio, math.sqrt(1 - damping_ratio**2))
    # Over one step, q[n] = growth·q[n−1] − newer·ground[n] − older·ground[n−1].
    growth = np.exp(pole * step_s)
    growth_less_one = np.expm1(pole * step_s)
    newer = (growth_less_one / (pole * step_s) - 1) / pole
    older = growth_less_one / pole - newer
    # Multiplied through by its conjugate, that recurrence is a real filter of the second order.
    numerator = -np.convolve([newer, older], [1, -growth.conjugate()]).imag / pole.imag
    denominator = [1, -2 * growth.real, abs(growth) ** 2]
    return np.asarray(signal.lfilter(numerator, denominator, ground_m_s2))


def refined(ground_m_s2: Floats, step_s: float, highest_hz: float, lowest_hz: float) -> tuple[Floats, float]:
    """The same piecewise-linear record in finer steps, and the new step in s.

    The steps are fine enough to catch the peaks of an oscillator at `highest_hz`. One period of `lowest_hz` is added
    in stillness, since the last peak can come after the shaking ends.
    """
    needed = math.ceil(_POINTS_PER_PERIOD * highest_hz * step_s)
    upsampling = int(np.clip(needed, 1, _MOST_UPSAMPLING))
    stillness = np.zeros(math.ceil(1 / (lowest_hz * step_s)))
    padded = np.append(ground_m_s2, stillness)
    positions = np.arange((len(padded) - 1) * upsampling + 1) / upsampling
    return np.interp(positions, np.arange(len(padded)), padded), step_s / upsampling


def response_spectrum(
    ground_m_s2: ArrayLike, sample_rate_hz: float, periods_s: ArrayLike, damping_ratio: float = REFERENCE_DAMPING_RATIO
) -> Floats:
    """The pseudo-acceleration ω²·Sd in m/s² at each period. A period of zero gives the peak of the record."""
    ground = np.asarray(ground_m_s2, float)
    periods = np.atleast_1d(np.asarray(periods_s, float))
    return np.array([_pseudo_acceleration(ground, sample_rate_hz, period_s, damping_ratio) for period_s in periods])


def _pseudo_acceleration(ground_m_s2: Floats, sample_rate_hz: float, period_s: float, damping_ratio: float) -> float:
    if period_s == 0:
        return float(np.abs(ground_m_s2).max())
    frequency_hz = 1 / period_s
    fine_m_s2, step_s = refined(ground_m_s2, 1 / sample_rate_hz, highest_hz=frequency_hz, lowest_hz=frequency_hz)
    displacements_m = displacement_history(fine_m_s2, step_s, frequency_hz, damping_ratio)
    return float(np.abs(displacements_m).max() * (2 * np.pi / period_s) ** 2)
