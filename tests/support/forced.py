"""Simulated forced tests, integrated by SciPy from known modes."""

import numpy as np
from scipy import signal


def respond(force, rate_hz, frequencies_hz, damping_ratios, gains):
    """Accelerations by channel. `gains` is by mode and channel."""
    modal = []
    for frequency, damping in zip(frequencies_hz, damping_ratios, strict=True):
        circular = 2 * np.pi * frequency
        system = signal.cont2discrete(([1, 0, 0], [1, 2 * damping * circular, circular**2]), 1 / rate_hz, "foh")
        modal.append(signal.lfilter(system[0].ravel(), system[1], force))
    return np.asarray(gains).T @ np.array(modal)


def blows(count, rate_hz, seconds, double=()):
    force = np.zeros((count, round(seconds * rate_hz)))
    for number, row in enumerate(force):
        row[20:25] = (100 + 10 * number) * np.sin(np.linspace(0, np.pi, 7)[1:-1])
        if number in double:
            row[90:95] = 0.4 * row[20:25]
    return force.ravel()


def with_noise(samples, share, seed=0):
    return samples + share * samples.std(axis=-1, keepdims=True) * np.random.default_rng(seed).standard_normal(
        samples.shape
    )


WALL = {"width_m": 3.0, "height_m": 2.4}
WALL_MODES = {(1, 1): 38.0, (2, 1): 71.0, (1, 2): 96.0, (2, 2): 133.0}
WALL_POINTS = [(3.0 * i / 6, 2.4 * j / 6) for j in range(1, 6) for i in range(1, 6)]


def wall_recording(point, rate_hz=2048):
    """Force and two responses. The first sensor stands on the node of every mode with two half-waves along."""

    def shape(waves, at):
        return np.sin(waves[0] * np.pi * at[0] / 3.0) * np.sin(waves[1] * np.pi * at[1] / 2.4)

    force = blows(3, rate_hz, 1.0)
    gains = [[shape(waves, point) * shape(waves, at) for at in ((1.5, 0.7), (0.8, 1.7))] for waves in WALL_MODES]
    response = respond(force, rate_hz, list(WALL_MODES.values()), [0.02] * 4, gains)
    noise = 0.004 * np.random.default_rng(WALL_POINTS.index(point)).standard_normal((3, len(force)))
    return np.vstack([force, response]) + noise
