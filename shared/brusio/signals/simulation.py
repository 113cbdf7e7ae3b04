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
    # Synthesis is periodic: making a record a quarter longer and cutting it leaves no trace of that.
    synthesised_count = fft.next_fast_len(count * 5 // 4, real=True)

    # A mode's acceleration under a unit force is r² / (1 − r² + 2iζr), but for a constant. Rows are modes.
    frequency_ratio = fft.rfftfreq(synthesised_count, 1 / sample_rate_hz) / np.asarray(frequencies_hz)[:, None]
    damping = np.asarray(damping_ratios)[:, None]
    accelerance = frequency_ratio**2 / (1 - frequency_ratio**2 + 2j * damping * frequency_ratio)

    forces = random.standard_normal((len(accelerance), synthesised_count))
    modal = fft.irfft(accelerance * fft.rfft(forces), synthesised_count)[:, :count]
    motion = np.asarray(shapes).T @ (modal / modal.std(axis=1, keepdims=True))

    noise_rms = noise * motion.std()
    return np.asarray(motion + noise_rms * random.standard_normal(motion.shape))
