"""Simulated ambient vibration, for the demonstration and for tests against known modes."""

import numpy as np
from scipy import fft

from brusio.arrays import Floats


def simulate_ambient(
    frequencies_hz: Floats,
    damping_ratios: Floats,
    shapes: Floats,
    *,
    sample_rate_hz: float,
    duration_s: float,
    noise: float = 0.1,
    seed: int = 0,
) -> Floats:
    """Simulated accelerations, by channel and time, of modes driven by independent white noise.

    `shapes` is by mode and channel, and holds each mode's root-mean-square acceleration there.
    `noise` is that of the sensors, as a share of the root mean square of all channels.
    """
    random = np.random.default_rng(seed)
    count = round(duration_s * sample_rate_hz)
    # Synthesis is periodic: making a longer record and cutting it leaves no trace of that.
    period = fft.next_fast_len(count * 5 // 4, real=True)
    ratio = fft.rfftfreq(period, 1 / sample_rate_hz) / np.asarray(frequencies_hz)[:, None]
    accelerance = ratio**2 / (1 - ratio**2 + 2j * np.asarray(damping_ratios)[:, None] * ratio)
    modal = fft.irfft(accelerance * fft.rfft(random.standard_normal((len(ratio), period))), period)[:, :count]
    motion = np.asarray(shapes).T @ (modal / modal.std(axis=1, keepdims=True))
    return np.asarray(motion + noise * motion.std() * random.standard_normal(motion.shape))
