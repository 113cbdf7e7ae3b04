"""Live data of 14 simulated channels at 250 Hz, from the stream to the tracked modes, each service in a process."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

import brusio
from brusio.api import v1 as pb
from brusio.demo import town_hall
from brusio.documents.packets import packet_of
from brusio.signals import simulate_ambient
from tests.benchmarks.measuring import Memory
from tests.support import live
from tests.support.deployment import Deployment

_RATE_HZ, _BUILDINGS = 250, 24


def main(folder):
    building = brusio.load_building(town_hall.write_town_hall(folder / "hall")).building
    building.ClearField("recordings")
    modes = np.array(town_hall.FREQUENCIES_HZ), np.array(town_hall.DAMPING_RATIOS), town_hall.mode_shapes(building)
    rows = simulate_ambient(*modes, sample_rate_hz=_RATE_HZ, duration_s=3600, noise=0.15).astype(np.float32)

    def requests(name, batch_s):
        for at_s in range(0, 3600, batch_s):
            parts = zip(building.sensors, rows[:, at_s * _RATE_HZ : (at_s + batch_s) * _RATE_HZ], strict=True)
            packets = [packet_of(sensor.channel, (live.START_S + at_s) * 10**9, _RATE_HZ, row) for sensor, row in parts]
            yield pb.StreamSamplesRequest(samples=pb.Samples(building_id=name, packets=packets))

    def hours(client, count, batch_s):
        names = [f"{count} by {batch_s} s, {number}" for number in range(count)]
        for building.id in names:
            client.registry.CreateBuilding(pb.CreateBuildingRequest(dossier=pb.Dossier(building=building)))
            client.monitor(pb.Monitor(building_id=building.id, unit="m/s2"))
        began = time.perf_counter()
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda name: list(client.acquisition.StreamSamples(requests(name, batch_s))), names))
        found = [one.frequencies_hz for name in names for one in live.history(client, name, 2, 0.3)]
        assert np.allclose(found, town_hall.FREQUENCIES_HZ, rtol=0.01)
        return 3600 * count / (time.perf_counter() - began)

    with closing(Deployment(folder)) as deployment:
        deployment.start_servers(s3=False)
        deployment.start("registry", "acquisition", "identification", "identification-2")
        with brusio.Client(deployment.addresses) as client, Memory(folder) as memory:
            hours(client, 2, 300)
            for batch_s in (60, 10):
                print(
                    f"  In batches of {batch_s} s: {hours(client, _BUILDINGS, batch_s):,.0f} building-hours an hour",
                    flush=True,
                )
        print(f"  At most {max(memory.samples_mb):.0f} MB in all processes")
