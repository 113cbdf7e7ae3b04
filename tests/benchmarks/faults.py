"""The long form of the fault test, with the times of its drills. FAULT_SEED picks another storm."""

import os
import random
import statistics
from collections import Counter

from tests.benchmarks.measuring import timed
from tests.support.faults.drills import DRILLS, FROZEN_NODE_DRILLS, name_of
from tests.support.faults.jobs import JOBS
from tests.support.faults.network import apart
from tests.support.faults.storm import storm
from tests.support.faults.strikes import STRIKES

_FAULT_COUNT = 300
_PAUSE_S = 3


def _faults(dice):
    """Every drill twice and those with a frozen node four times, among strikes of every kind."""
    drills = [*DRILLS, *map(name_of, FROZEN_NODE_DRILLS)] * 2
    weights = [weight for weight, _ in STRIKES.values()]
    strikes = dice.choices(list(STRIKES), weights, k=_FAULT_COUNT - len(drills) - len(STRIKES))
    return dice.sample([*drills, *STRIKES, *strikes], _FAULT_COUNT)


def main(folder):
    seed = int(os.environ.get("FAULT_SEED", "1"))
    faults = _faults(random.Random(seed))
    figures, seconds = timed(
        lambda: apart(storm, folder, faults=faults, job_kinds=list(JOBS), seed=seed, pause_s=_PAUSE_S)
    )
    print(f"  Faults: {dict(Counter(name.split()[0] for name in faults))}")
    print(f"  Jobs, each equal to its calm run: {figures['jobs']}; {seconds:.0f} s in all")
    print(f"  The median load was {statistics.median(figures['loads']):.1f}")
    print(f"  A registry said that it was ready, but gave no list, for at most {figures['longest_untrue_s']:.1f} s")
    for name, rounds in sorted(figures["drills"].items()):
        for what in rounds[0]:
            times = ", ".join(f"{one[what]:.1f}" for one in rounds)
            print(f"  {name}: {what} after {times} s")
