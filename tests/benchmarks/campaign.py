"""The thesis's 800 analyses on the town hall, by the whole command, on one worker and on two."""

import json
import os
import subprocess
import time
from contextlib import suppress

import psutil

from brusio.demo.town_hall import write_town_hall
from tests.conftest import REFERENCE
from tests.support.commands import BRUSIO, run_json

# Sivori 2021, Table 5.1, in g. Rome and Naples share one level, which is moved in its last digit to stay two stripes.
STRIPES = {
    "Milan": "0.032,0.057,0.081,0.102,0.126,0.151,0.181,0.214,0.266,0.373",
    "Rome": "0.060,0.127,0.203,0.282,0.375,0.480,0.602,0.725,0.912,1.323",
    "Naples": "0.055,0.1271,0.219,0.322,0.434,0.560,0.728,0.907,1.173,1.806",
    "L'Aquila": "0.107,0.220,0.352,0.493,0.658,0.858,1.132,1.471,2.056,3.417",
}


def campaign(building, workspace, workers):
    """The chart, the seconds in all and with workers alive, and the largest worker's memory."""
    run_json("pushover", building, "--workspace", workspace, apart=True)
    motions = "--motions", REFERENCE / "data" / "ground-motions", "--rate", "200", "--unit", "m/s2"
    command = [BRUSIO, "campaign", building, *motions, "--intensities", ",".join(STRIPES.values()), "--json"]
    start, alive, peak = time.perf_counter(), [], 0
    with (workspace / "chart.json").open("w") as output:
        process = psutil.Popen(
            [*command, "--workspace", workspace],
            stdout=output,
            stderr=subprocess.STDOUT,
            env=os.environ | {"BRUSIO_WORKERS": str(workers)},
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                for child in (one for one in process.children() if "spawn_main" in " ".join(one.cmdline())):
                    peak = max(peak, child.memory_info().rss)
                    alive.append(time.perf_counter())
            time.sleep(0.5)
    return (
        json.loads((workspace / "chart.json").read_text()),
        time.perf_counter() - start,
        alive[-1] - alive[0],
        peak / 1e6,
    )


def main(folder):
    building, charts = write_town_hall(folder), []
    for workers in (2, 1):
        chart, seconds, working_s, megabytes = campaign(building, folder / str(workers), workers)
        print(
            f"  {workers} workers: {seconds:.0f} s, {working_s:.0f} s of it on Dask, "
            f"{megabytes:.0f} MB a worker, {chart['counts']}"
        )
        charts.append(chart)
    print(f"  the same runs on both: {charts[0]['runs'] == charts[1]['runs']}")
    for key in (
        "shift_curves",
        "decay_curves",
        "grades",
        "lognormal_score",
        "ordinal_score",
        "smav_conservative_up_to_g",
    ):
        print(f"  {key}: {chart[key]}")
    for stripe in chart["stripes"][::4]:
        print(f"  {stripe}")
