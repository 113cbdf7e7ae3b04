"""The verdict against exact answers, from simulated records of buildings whose seeds were not used in tuning.

It draws the reliability diagram, docs/reliability.png.
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from tests.benchmarks.measuring import ROOT
from tests.support.verdicts import (
    DRIFTS_OVER_LIMIT,
    EVERY_FLOOR,
    LAYOUTS,
    TWO_ON_ROOF,
    failing_that_pass,
    passing_at,
    suite,
    sure_that_hold,
)

SEEDS = range(10_000, 10_120)
PROBABILITY_EDGES = (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.97, 1.0001)
MARKERS = "osD^v<>P"


def draw(by_layout):
    """The stated probability against the share that is truly within the limit, and the share that passes."""
    figure = Figure(figsize=(10, 5), layout="constrained")
    reliability, passes = figure.subplots(1, 2)
    reliability.plot([0, 100], [0, 100], ":", color="black")
    reliability.axvline(90, color="grey", linewidth=0.8)
    passes.axvline(1, color="grey", linewidth=0.8)
    for marker, (layout, trials) in zip(MARKERS, by_layout.items(), strict=True):
        stated = np.array([trial.probability for trial in trials if trial.probability is not None])
        within = np.array([trial.true_ratio <= 1 for trial in trials if trial.probability is not None])
        bins = [(low <= stated) & (stated < high) for low, high in pairwise(PROBABILITY_EDGES)]
        points = np.array([(stated[one].mean(), within[one].mean()) for one in bins if one.sum() >= 10])
        reliability.plot(*100 * points.T, marker=marker, linewidth=1, markersize=5)
        shares = [100 * passing_at(trials, ratio) for ratio in DRIFTS_OVER_LIMIT]
        passes.plot(DRIFTS_OVER_LIMIT, shares, marker=marker, linewidth=1, markersize=5, label=layout)
    reliability.set(xlabel="Stated probability of staying operational (%)", ylabel="Truly within the limit (%)")
    passes.set(xlabel="True drift over the limit (ratio)", ylabel="Passed (%)")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(f"{len(SEEDS)} simulated buildings, each under {len(DRIFTS_OVER_LIMIT)} earthquakes")
    figure.savefig(ROOT / "docs" / "reliability.png", dpi=90)


def main(folder):
    special = {
        f"{EVERY_FLOOR}, square": (EVERY_FLOOR, {"square": True}),
        f"{TWO_ON_ROOF}, regular and declared so": (TWO_ON_ROOF, {"kind": "regular", "declared_regular": True}),
    }
    runs = {layout: (layout, {}) for layout in LAYOUTS} | special
    with ProcessPoolExecutor() as pool:
        futures = {name: pool.submit(suite, SEEDS, layout, **options) for name, (layout, options) in runs.items()}
        for name, future in futures.items():
            trials = future.result()
            print(
                f"  {name}: {failing_that_pass(trials):.1%} of failing buildings pass; "
                f"{sure_that_hold(trials):.1%} of those over 99 % hold; "
                f"{passing_at(trials, 0.3):.1%} pass at 0.3 of the limit, and {passing_at(trials, 0.5):.1%} at half",
                flush=True,
            )
    draw({layout: futures[layout].result() for layout in LAYOUTS})
