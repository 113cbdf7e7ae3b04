"""Simulated buildings with known modes. The method was tuned on seeds below 1000 only."""

import numpy as np

from tests.benchmarks.measuring import PEER, measured
from tests.support.buildings import score

SEEDS, SUBSET = range(10_000, 10_200), range(10_000, 10_020)


def main(folder):
    def by_peer(truth):
        np.save(folder / "simulated.npy", truth.samples)
        try:
            found = measured(
                "peer", "identify", str(folder / "simulated.npy"), truth.sample_rate_hz, False, python=PEER
            )
        except AssertionError as error:
            print(f"  pyOMA-2 failed on one building: {str(error).splitlines()[-1]}")
            return []
        shapes = np.array(found["real"]) + 1j * np.array(found["imaginary"])
        return [(*mode, np.nan, np.nan) for mode in zip(found["frequencies"], found["damping"], shapes, strict=True)]

    for label, seeds, method in (("Brusio", SEEDS, ()), ("Brusio", SUBSET, ()), ("pyOMA-2", SUBSET, (by_peer,))):
        found = score(seeds, *method)
        held = (
            f"; 95 % intervals hold {found['frequency_held']:.1%} of frequencies "
            f"and {found['damping_held']:.1%} of damping ratios"
        )
        print(
            f"  {label}, {len(seeds)} buildings, {found['modes']} modes, "
            f"{found['unobservable']:.1%} of them unobservable: "
            f"{found['found']:.1%} found, {found['false']:.1%} false{'' if method else held}",
            flush=True,
        )
