"""The verdict against the damage that was surveyed after L'Aquila's earthquake. Nothing was fitted to these data."""

from functools import partial

import brusio
from tests.benchmarks.measuring import timed
from tests.conftest import REFERENCE
from tests.support.laquila import score


def main(folder):
    with brusio.embedded(folder / "workspace") as client:
        for label, with_class in (("With classes", True), ("Without", False)):
            found, seconds = timed(partial(score, client, REFERENCE / "data", folder, with_class=with_class))
            print(
                f"  {label}: Brier score {found.brier:.4f}, against {found.constant_brier:.4f} for a constant. "
                f"{found.passed:.1%} pass, of which {found.passed_damaged:.1%} had grade 2 or more and "
                f"{found.passed_collapsed:.2%} grade 4 or more. {found.predicted_collapsed:.1%} of all were predicted "
                f"to have grade 4 or more, and {found.observed_collapsed:.1%} had. {seconds:.0f} s",
                flush=True,
            )
