"""14 channels for an hour at 50 Hz, simulated, beside pyOMA-2."""

import numpy as np

from brusio.modal import identify
from brusio.signals import from_array, simulate_ambient
from tests.benchmarks.measuring import PEER, measured, timed

FREQUENCIES_HZ = np.array([4.55, 5.70, 6.55, 9.05, 12.25])
DAMPING = np.array([0.022, 0.018, 0.020, 0.016, 0.015])


def ours(path):
    """From the raw array, so health checks and filtering are counted too."""
    samples = np.load(path)
    found, seconds = timed(lambda: identify(from_array(samples, 50)), repeats=5)
    return {
        "seconds": seconds,
        "frequencies": [m.frequency_hz for m in found.modes],
        "damping": [m.damping_ratio for m in found.modes],
    }


def main(folder):
    path = str(folder / "simulated.npy")
    shapes = np.random.default_rng(0).normal(size=(5, 14))
    np.save(path, simulate_ambient(FREQUENCIES_HZ, DAMPING, shapes, sample_rate_hz=50, duration_s=3600, noise=0.2))
    results = {"Brusio, with uncertainty": measured("identification", "ours", path)}
    for label, uncertainty in (("pyOMA-2", False), ("pyOMA-2, with uncertainty", True)):
        results[label] = measured("peer", "identify", path, 50, uncertainty, python=PEER)
    for label, found in results.items():
        nearest = np.abs(np.subtract.outer(found["frequencies"], FREQUENCIES_HZ)).argmin(axis=0)
        errors = [
            np.abs(np.array(found[key])[nearest] / truth - 1).max()
            for key, truth in (("frequencies", FREQUENCIES_HZ), ("damping", DAMPING))
        ]
        print(
            f"  {label:26} {found['seconds']:7.2f} s "
            f"({found['seconds'] / next(iter(results.values()))['seconds']:5.1f} ×), "
            f"{found['peak_mb']:5.0f} MB, {len(found['frequencies'])} modes for 5, "
            f"worst error {errors[0]:.2%} in frequency and {errors[1]:.0%} in damping"
        )
