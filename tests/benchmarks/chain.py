"""The whole command on the Palisaden recording, by the clock on the wall."""

from functools import partial

from tests.benchmarks.measuring import timed
from tests.conftest import REFERENCE
from tests.support.commands import run_json


def main(folder):
    for label, extra in (("assess", ()), ("assess --report", ("--report", folder / "report.html"))):
        command = partial(
            run_json,
            "assess",
            REFERENCE / "examples" / "palisaden.yaml",
            "--workspace",
            folder / label,
            *extra,
            apart=True,
        )
        (found, cold_s), (_, warm_s) = timed(command), timed(command, repeats=3)
        frequencies = ", ".join(f"{mode['frequency_hz']:.4f}" for mode in found["modes"][:3])
        print(f"  {label:16} {cold_s:.1f} s on a cold workspace, {warm_s:.1f} s repeated; {frequencies} Hz")
