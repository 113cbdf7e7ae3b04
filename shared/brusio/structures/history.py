"""What every time history shares: the ground's steps, the damping, and the ways in which a run ends."""

from enum import Enum

import numpy as np
from scipy import signal

from brusio.arrays import Floats
from brusio.hazard.motions import GroundMotion

DAMPING_RATIO = 0.03
STILL_S = 1.0


class Ending(Enum):
    COMPLETED = "completed"
    COLLAPSED = "collapsed"
    NOT_CONVERGED = "not_converged"


def rayleigh_of(frequencies_hz: Floats, damping_ratio: float) -> tuple[float, float]:
    """The factors on mass and on stiffness that give this damping in modes 1 and 4."""
    first, fourth = (2 * np.pi * frequencies_hz[[0, min(3, len(frequencies_hz) - 1)]]).tolist()
    return 2 * damping_ratio * first * fourth / (first + fourth), 2 * damping_ratio / (first + fourth)


def ground_steps(motion: GroundMotion, step_s: float) -> Floats:
    """By axis and step, with a second of stillness after it. A single component acts along x."""
    components, rate_hz = motion.components, motion.sample_rate_hz
    if rate_hz * step_s > 1.01:
        components = signal.sosfiltfilt(signal.butter(8, 0.4 / step_s, fs=rate_hz, output="sos"), components, padlen=0)
    times = (1 + np.arange(int(np.ceil((components.shape[1] / rate_hz + STILL_S) / step_s)))) * step_s
    ground = np.zeros((2, len(times)))
    ground[: len(components)] = [
        np.interp(times, np.arange(len(row) + 1) / rate_hz, np.append(row, 0)) for row in components
    ]
    return ground
