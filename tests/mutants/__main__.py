"""Mutation tests: would the tests notice if a rule were changed? Run all with `make mutants`, or some with ONLY="n2".

`groups.py` lists what is mutated, and `making.py` says which mutants are left out. The working tree is never changed.
"""

import argparse
import importlib
import os
import sys
import tempfile
import time
from pathlib import Path

from tests.mutants.groups import GROUPS
from tests.mutants.making import mutants_of
from tests.mutants.running import ROOT, UnmutatedFailureError, path_of, survivors_of

LEAST_KILLED_SHARE = 0.9
SLOW_TO_IMPORT = ("numpy", "scipy.optimize", "scipy.signal", "scipy.sparse.linalg", "hypothesis", "google.protobuf")


def killed_share(name: str, processes: int, scratch: Path) -> float:
    """Tests one group, and prints its survivors and its score."""
    print(f"\n{name}", flush=True)
    began = time.monotonic()
    total = 0
    killed = 0
    for target in GROUPS[name]:
        path = path_of(target)
        source = path.read_text("utf-8")
        mutants = mutants_of(source, target.only)
        survivors = survivors_of(target, source, mutants, processes, scratch)
        for mutant in survivors:
            print(f"  {path.relative_to(ROOT)}:{mutant.line}: {mutant.change}", flush=True)
        total += len(mutants)
        killed += len(mutants) - len(survivors)
    print(f"{name}: {killed}/{total} killed ({killed / total:.1%}) in {time.monotonic() - began:.0f} s", flush=True)
    return killed / total


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tests.mutants", description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"some of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--processes", type=int, default=os.cpu_count() or 1, help="how many mutants to test at once")
    arguments = parser.parse_args()
    for name in arguments.groups:
        if name not in GROUPS:
            parser.error(f"there is no group '{name}'; choose from {', '.join(GROUPS)}")
    if arguments.processes < 1:
        parser.error("it takes at least one process")

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for module in SLOW_TO_IMPORT:
        importlib.import_module(module)
    with tempfile.TemporaryDirectory() as scratch:
        # The tests are compiled once for all the mutants, and outside the working tree.
        sys.pycache_prefix = scratch
        sys.dont_write_bytecode = False
        try:
            shares = {
                name: killed_share(name, arguments.processes, Path(scratch)) for name in arguments.groups or GROUPS
            }
        except UnmutatedFailureError as error:
            sys.exit(str(error))
    weak = [name for name, share in shares.items() if share < LEAST_KILLED_SHARE]
    if weak:
        sys.exit(f"\nUnder {LEAST_KILLED_SHARE:.0%} of the mutants were killed in: {', '.join(weak)}")


if __name__ == "__main__":
    main()
