"""The long form of the fault test. FAULT_SEED picks another storm."""

import os

from tests.benchmarks.measuring import timed
from tests.support import faults


def main(folder):
    (dealt, jobs), seconds = timed(lambda: faults.check(folder, 110, int(os.environ.get("FAULT_SEED", "1")), pause_s=4))
    print(f"  Faults: {dict(dealt)}\n  Jobs, each equal to its calm run: {dict(jobs)}; {seconds:.0f} s in all")
