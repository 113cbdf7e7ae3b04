"""A nation's worth of buildings through the services: real positions, with simulated storeys and modes."""

import csv
import threading
import time
from contextlib import closing

import numpy as np

import brusio
from brusio.api import v1 as pb
from brusio.demo.town import town_table
from tests.benchmarks.measuring import Memory, timed
from tests.conftest import REFERENCE
from tests.support import live
from tests.support.browser import chromium
from tests.support.commands import BRUSIO
from tests.support.deployment import Processes, eventually, free_port

_FRAMES = """() => {
  window.frames_ms = []; let last = performance.now();
  const tick = (now) => { frames_ms.push(now - last); last = now; requestAnimationFrame(tick); };
  requestAnimationFrame(tick);
}"""


def write_table(path, every):
    with (REFERENCE / "data" / "laquila-inventory" / "survey.csv").open() as file:
        rows = list(csv.DictReader(file))[::every]
    latitudes, longitudes, vs30 = (
        np.array([row[name] for row in rows], float) for name in ("Latitude", "Longitude", "vs30")
    )
    path.write_text(
        town_table(
            latitudes,
            longitudes,
            np.ones(len(rows)),
            vs30,
        )
    )
    return path


def alert_delays(client, folder):
    """From sending the data that each word of an alert needs, until a watcher has it."""
    live.watch(client, folder, "watched")
    batches, events = list(live.batches("watched", live.earthquake(0.8), 0, 10)), client.watch(("alert.raised",), 0)
    delays = []
    for part in (batches[:5], batches[5:25]):
        for batch in part:
            sent = time.perf_counter()
            client.send_samples(batch)
        assert next(events).event.alert.final == bool(delays)
        delays.append(time.perf_counter() - sent)
    return delays


def assessed(client, table, task):
    fleet, import_s = timed(lambda: client.import_fleet(table))
    done, run_s = timed(lambda: client.run_fleet(fleet, task))
    each_ms = 1000 * (import_s + run_s) / fleet.building_count
    print(
        f"  {fleet.building_count:,} buildings: import {import_s:.1f} s, run {run_s:.1f} s, {each_ms:.2f} ms each",
        flush=True,
    )
    return done


def map_frames(url):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1360, "height": 850})
        loaded = lambda: page.goto(f"{url}/#/fleet?id=whole", wait_until="networkidle")  # noqa: E731
        print(f"  The console's fleet page: {timed(loaded)[1] - 0.5:.1f} s")
        page.evaluate(_FRAMES)
        page.locator(".map").focus()
        for key in ["+", "ArrowLeft", "ArrowUp", "+", "ArrowRight", "ArrowDown", "-", "-"] * 3:
            page.keyboard.press(key)
            page.wait_for_timeout(450)
        print(
            "  Frames while zooming and panning: {:.0f}, {:.0f} and {:.0f} ms at 50, 95 and 100 %".format(
                *np.percentile(page.evaluate("frames_ms"), [50, 95, 100])
            )
        )


def main(folder):
    grpc_port, http_port = free_port(), free_port()
    with closing(Processes(folder)) as processes:
        places = "--listen", f"127.0.0.1:{grpc_port}", "--http", f"127.0.0.1:{http_port}"
        processes.spawn("up", [BRUSIO, "up", "--workspace", folder / "workspace", *places])
        processes.await_port("up", http_port)
        with brusio.Client(f"127.0.0.1:{grpc_port}") as client, Memory(folder) as memory:
            grid = client.upload(REFERENCE / "data" / "ntc-hazard-grid" / "spettri2008.csv")[0]
            task = pb.FleetTask(actions=[{"name": "SLD", "ntc": {"return_period_years": 50}}], hazard_grid=grid)
            assessed(client, write_table(folder / "tenth.csv", 10), task)

            def shake():
                eventually(
                    lambda: (
                        client.operations()[0].building_id == "whole"
                        and client.operations()[0].progress.fraction > 0.05
                    ),
                    600,
                    2,
                )
                print(
                    "  An alert during the run: {:.1f} s for its first word, {:.1f} s for its last".format(
                        *alert_delays(client, folder)
                    )
                )

            threading.Thread(target=shake, daemon=True).start()
            done = assessed(client, table := write_table(folder / "whole.csv", 1), task)
            print(f"  {dict(done.fleet_run.counts)}; at most {max(memory.samples_mb):.0f} MB in all processes")
            for label, more in (("first", {}), ("by rank", {}), ("reordered", {"order_by": "pga_g desc"})):
                request = pb.ListFleetRowsRequest(filter={"operation_id": done.id}, page_token="30000", **more)
                seconds = timed(lambda: client.fleets.ListFleetRows(request), 1 if label == "first" else 9)[1]  # noqa: B023
                print(f"  A page of 100, {label}: {1000 * seconds:.0f} ms")
            table.write_text(table.read_text().replace("Simulated building 77,", "Renamed,"))
            assessed(client, table, task)
        map_frames(f"http://127.0.0.1:{http_port}")
