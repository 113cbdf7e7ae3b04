"""Simulated live data of the invented house, with two more sensors on the ground."""

import numpy as np
import pymseed

from brusio.api import v1 as pb
from brusio.documents.packets import packet_of
from brusio.signals import simulate_ambient
from tests.support import house
from tests.support.deployment import eventually

RATE_HZ, START_S = 50, 1_767_225_600
GROUND = [{"channel": f"g{axis}", "storey": 0, "at_m": [0, 0], "direction": axis} for axis in "xy"]
SENSORS = house.SENSORS + GROUND
SWAY_M, SWAY_HZ = 0.002, 2.5


def watch(client, folder, name, write=house.write, **settings):
    client.save(write(folder, id=name, sensors=SENSORS))
    return client.monitor(pb.Monitor(building_id=name, unit="m/s2", **{"window_s": 300, "after_s": 200} | settings))


def ambient(duration_s, seed=0, ratio=1.0):
    shapes, frequencies = np.pad(house.SHAPES, ((0, 0), (0, 2))) * 1e-3, ratio * np.array(house.FREQUENCIES_HZ)
    return simulate_ambient(
        frequencies, np.full(3, 0.015), shapes, sample_rate_hz=RATE_HZ, duration_s=duration_s, seed=seed
    )


def earthquake(ratio, sway_m=SWAY_M):
    """300 s. From 20 s to 40 s the ground moves along x, and the roof by `sway_m` more. Frequencies are lower."""
    rows, times = ambient(300, 99, ratio), np.arange(300 * RATE_HZ) / RATE_HZ
    envelope = np.sin(np.pi * np.clip((times - 20) / 20, 0, 1)) ** 2
    unit = -((2 * np.pi * SWAY_HZ) ** 2) * envelope * np.cos(2 * np.pi * SWAY_HZ * times)
    for row, sensor in zip(rows, SENSORS, strict=True):
        row += (sensor["direction"] == "x") * sway_m * (1 + sensor["storey"] / 2) * unit
    return rows


def batches(name, rows, at_s, length_s=300, sensors=SENSORS, **more):
    step = length_s * RATE_HZ
    for first in range(0, rows.shape[1], step):
        start_ns = (START_S + at_s + first // RATE_HZ) * 10**9
        packets = [
            packet_of(one["channel"], start_ns, RATE_HZ, row[first : first + step])
            for one, row in zip(sensors, rows, strict=False)
        ]
        yield pb.Samples(building_id=name, packets=packets, **more)


def send(client, *arguments, **more):
    return [client.send_samples(batch) for batch in batches(*arguments, **more)]


def history(client, name, count, pause_s=0.02):
    request = pb.GetHistoryRequest(building_id=name)
    return eventually(
        lambda: len(found := client.monitoring.GetHistory(request).observations) >= count and found, 60, pause_s
    )


def final_alert(client, name):
    return eventually(lambda: [one for one in client.alerts(pb.ListAlertsRequest(building_id=name)) if one.final])[0]


def records(rows, at_s):
    traces = pymseed.MS3TraceList()
    for sensor, row in zip(house.SENSORS, rows.astype(np.float32), strict=False):
        source = pymseed.nslc2sourceid("XX", "HOUSE", "", sensor["channel"])
        traces.add_data(source, row, "f", RATE_HZ, starttime=(START_S + at_s) * 10**9)
    return b"".join(traces.generate(encoding=pymseed.DataEncoding.FLOAT32, format_version=2))
