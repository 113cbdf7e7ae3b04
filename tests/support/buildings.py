"""Seeded simulated buildings with known modes, and the scoring of an identification against them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg
from scipy.optimize import linear_sum_assignment

from brusio.modal import identify, mac
from brusio.signals import from_array

OBSERVABLE_DB = 6.0


@dataclass
class Simulated:
    samples: np.ndarray
    sample_rate_hz: float
    frequencies_hz: np.ndarray
    damping_ratios: np.ndarray
    shapes: np.ndarray
    above_noise_db: np.ndarray
    tones_hz: np.ndarray


def _modes(random, storeys):
    """Frequencies over the first, and (u, v, θ) by storey, of a shear building with eccentric floors."""
    springs = random.uniform(0.7, 1.0, storeys)
    chain = np.diag(springs + np.append(springs[1:], 0)) - np.diag(springs[1:], 1) - np.diag(springs[1:], -1)
    ratios = np.array([1, 1.02 if random.random() < 0.5 else random.uniform(1.06, 1.3), random.uniform(1.38, 1.7)])
    axes = linalg.expm(np.cross(np.eye(3), random.normal(0, 0.25, 3)))
    values, vectors = linalg.eigh(np.kron(chain, axes @ np.diag(ratios**2) @ axes.T))
    return np.sqrt(values / values[0]), vectors.T.reshape(-1, storeys, 3)


def simulated_building(seed):
    """First mode 0.5–15 Hz, damping 0.3–5 %, 2–24 channels, coloured and correlated forces, tones, noise to 50 %.

    Half of the buildings have their x and y modes 2 % apart. Each is recorded for 1,500 to 4,000 first periods.
    """
    random = np.random.default_rng(seed)
    first = np.exp(random.uniform(np.log(0.5), np.log(15)))
    storeys = int(np.clip(round(10 / first * random.uniform(0.7, 1.3)), 1, 12))
    ratios, vectors = _modes(random, storeys)
    rate = 20.0 if first < 1.2 else 50.0 if first < 4 else 100.0
    kept = np.flatnonzero(first * ratios < 0.38 * rate)[:9]
    frequencies, vectors = first * ratios[kept], vectors[kept]
    damping = np.exp(random.uniform(np.log(0.003), np.log(0.05), len(kept)))
    channels = int(random.integers(2, 25))
    floors = np.repeat(np.append(storeys - 1, random.integers(0, storeys, 5)), 4)[:channels]
    along_x = np.arange(channels) % 2 == 0
    arms = random.uniform(0.5, 1.3, channels) * np.where(np.arange(channels) % 4 < 2, 1, -1)
    shapes = np.where(along_x, vectors[:, floors, 0], vectors[:, floors, 1]) + arms * vectors[:, floors, 2]

    count = int(random.uniform(1500, 4000) / first * rate)
    period = fft.next_fast_len(count * 5 // 4, real=True)
    lines = fft.rfftfreq(period, 1 / rate)
    colour = (1 + (lines / (first * random.uniform(0.5, 4))) ** 2) ** -random.uniform(0, 0.7)
    hump = lines / (first * random.uniform(1, 5))
    colour = colour * (1 + random.uniform(0, 2) * np.abs(hump / (1 - hump**2 + 1j * hump)))
    loads = vectors.reshape(len(kept), -1) * np.exp(random.normal(0, 0.5, 3 * storeys))
    ratio = lines / frequencies[:, None]
    accelerance = colour * ratio**2 / (1 - ratio**2 + 2j * damping[:, None] * ratio)
    forces = fft.rfft(loads @ random.standard_normal((3 * storeys, period)))
    samples = shapes.T @ fft.irfft(accelerance * forces, period)[:, :count]
    size = samples.std()
    noise = random.uniform(0.02, 0.5) * size
    samples += noise * random.standard_normal(samples.shape)
    tones = random.uniform(0.5 * first, 0.38 * rate, random.integers(0, 3))
    for tone in tones:
        wave = np.sin(2 * np.pi * tone * np.arange(count) / rate + random.uniform(0, 2 * np.pi))
        samples += size * random.uniform(0.05, 1) * np.outer(random.standard_normal(channels), wave)
    peaks = (np.interp(frequencies, lines, colour) / (2 * damping)) ** 2 * (loads**2).sum(1) * (shapes**2).max(1)
    return Simulated(samples, rate, frequencies, damping, shapes, 10 * np.log10(peaks / noise**2), tones)


def matches(truth, frequencies_hz, shapes):
    """Pairs (true, found), one to one: frequency within 1 % or the mode's half-width, and MAC of at least 0.8."""
    if len(frequencies_hz) == 0:
        return []
    error = np.abs(np.asarray(frequencies_hz) / truth.frequencies_hz[:, None] - 1)
    likeness = np.array([[mac(true, np.asarray(found)) for found in shapes] for true in truth.shapes])
    allowed = (error <= np.maximum(0.01, truth.damping_ratios)[:, None]) & (likeness >= 0.8)
    rows, columns = linear_sum_assignment(np.where(allowed, 10 * error + 1 - likeness, 10))
    return [(row, column) for row, column in zip(rows, columns, strict=True) if allowed[row, column]]


def by_brusio(truth):
    modes = identify(from_array(truth.samples, truth.sample_rate_hz)).modes
    return [(m.frequency_hz, m.damping_ratio, m.complex_shape, m.frequency_std_hz, m.damping_std) for m in modes]


def score(seeds, method=by_brusio):
    """Shares over all the buildings. A method gives each mode's frequency, damping, shape and two deviations."""
    counts = Counter()
    for seed in seeds:
        truth = simulated_building(seed)
        found = method(truth)
        pairs = matches(truth, [mode[0] for mode in found], [mode[2] for mode in found])
        observable = truth.above_noise_db >= OBSERVABLE_DB
        counts.update(true=len(observable), observable=observable.sum(), reported=len(found), paired=len(pairs))
        for row, column in pairs:
            frequency, damping, _, frequency_std, damping_std = found[column]
            counts["found"] += observable[row]
            counts["frequency_held"] += abs(frequency - truth.frequencies_hz[row]) <= 1.96 * frequency_std
            counts["damping_held"] += abs(damping - truth.damping_ratios[row]) <= 1.96 * damping_std
    return {
        "modes": counts["true"],
        "unobservable": 1 - counts["observable"] / counts["true"],
        "found": counts["found"] / counts["observable"],
        "false": 1 - counts["paired"] / counts["reported"],
        "frequency_held": counts["frequency_held"] / counts["paired"],
        "damping_held": counts["damping_held"] / counts["paired"],
    }
