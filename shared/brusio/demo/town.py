"""A simulated town: its table of buildings, a ShakeMap, and two buildings that are monitored through the earthquake."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.client.calls import Client
from brusio.demo.town_hall import DAMPING_RATIOS, FREQUENCIES_HZ, mode_shapes
from brusio.demo.writing import write_beside
from brusio.documents.packets import batches_of, packet_of
from brusio.documents.validation import only_fields
from brusio.problems import Progress
from brusio.runtime.errors import ServiceError
from brusio.signals.simulation import simulate_ambient

BUILDING_COUNT = 800
CAMPAIGN: dict[str, Any] = {"records": 8}
_EPICENTRE = 42.40, 13.33
_VILLAGES = (
    (42.435, 13.303),
    (42.39, 13.36),
    (42.46, 13.18),
    (42.31, 13.52),
    (42.52, 13.45),
    (42.27, 13.25),
    (42.56, 13.02),
)
_RATE_HZ, _WINDOW_S, _HOURS = 50.0, 300, 40
# 2026-01-04 at 00:00 UTC.
_QUAKE_S = 1_767_484_800
_PATIENCE_S = 180


def town_table(latitudes: Floats, longitudes: Floats, masonry: Floats, vs30_m_s: Floats, seed: int = 0) -> str:
    """Simulated storeys and frequencies for some positions. A few buildings were measured along one axis only."""
    random = np.random.default_rng(seed)
    lines = [
        "id,name,latitude,longitude,structure,vs30_m_s,storeys,storey_height_m,frequency_x_hz,frequency_y_hz,infill"
    ]
    for number, (latitude, longitude, is_masonry, vs30) in enumerate(
        zip(latitudes, longitudes, masonry, vs30_m_s, strict=True), 1
    ):
        storeys, height = random.integers(1, 5) if is_masonry else random.integers(2, 8), random.uniform(2.9, 3.8)
        along_x, along_y = (storeys * height) ** -0.85 * 36 * random.lognormal(0, 0.18, 2)
        kind, infill = ("masonry", "") if is_masonry else ("infilled_frame", "unreinforced")
        measured = f"{along_y:.2f}" if random.random() > 0.04 else ""
        lines.append(
            f"B{number:05},Simulated building {number},{latitude:.5f},{longitude:.5f},{kind},{vs30:.0f},"
            f"{storeys},{height:.2f},{along_x:.2f},{measured},{infill}"
        )
    return "\n".join(lines) + "\n"


def shakemap(latitudes: Floats, longitudes: Floats) -> str:
    """A simulated one on these lines of a grid, whose motion falls off with distance."""
    north, east = (axis.ravel() for axis in np.meshgrid(latitudes, longitudes, indexing="ij"))
    distance_km = np.hypot(111 * (north - _EPICENTRE[0]), 82 * (east - _EPICENTRE[1]))
    peak = 20 * (7 / np.hypot(distance_km, 7)) ** 1.3
    names = zip(("LON", "LAT", "PGA", "PSA03", "PSA10"), ("dd", "dd", "pctg", "pctg", "pctg"), strict=True)
    fields = "".join(
        f'<grid_field index="{n}" name="{name}" units="{unit}"/>\n' for n, (name, unit) in enumerate(names, 1)
    )
    rows = "".join(
        f"{x:.4f} {y:.4f} {a:.3f} {2.2 * a:.3f} {0.7 * a:.3f}\n" for x, y, a in zip(east, north, peak, strict=True)
    )
    event = '<event event_description="of a simulated earthquake"/>'
    return f"<shakemap_grid>\n{event}\n{fields}<grid_data>\n{rows}</grid_data>\n</shakemap_grid>\n"


def write_town(folder: Path) -> tuple[Path, Path]:
    """The table and the ShakeMap. The last building cannot be read, to show that it fails alone."""
    random, count = np.random.default_rng(0), BUILDING_COUNT
    places = np.array(_VILLAGES)[random.integers(len(_VILLAGES), size=count - 1)] + random.normal(
        0, (0.011, 0.016), (count - 1, 2)
    )
    table = town_table(
        places[:, 0], places[:, 1], 1.0 * (random.random(count - 1) < 0.7), random.uniform(300, 850, count - 1)
    )
    table += f"B{count:05},Simulated building {count},42.43,13.3,masonry,500,two,3.2,7.1,6.4,\n"
    grid = shakemap(np.linspace(42.1, 42.7, 31), np.linspace(12.8, 13.7, 46))
    return write_beside(folder / "town-simulated.csv", table), write_beside(folder / "shakemap-simulated.xml", grid)


def live_through_earthquake(client: Client, hall: pb.Building, progress: Progress) -> list[pb.Alert]:
    """The hall has a chart and a history. Its twin has neither, and is shaken less."""
    twin = only_fields(hall, "structure", "site", "storeys", "materials", "walls", "sensors")
    twin.id, twin.name = "demo-library", "Library (simulated recording)"
    client.call(
        client.registry.UpdateBuilding,
        pb.UpdateBuildingRequest(dossier=pb.Dossier(building=twin), allow_missing=True),
    )
    for building, hours, decay in ((twin, 1, 0.02), (hall, _HOURS, 0.2)):
        monitor = pb.Monitor(building_id=building.id, unit="m/s2", window_s=_WINDOW_S, after_s=240)
        client.monitor(monitor)
        for number, batch in enumerate(_batches(building, hours, decay)):
            progress(number / (_HOURS + 8))
            if number == hours:
                _until(lambda: len(_history(client, building.id)) >= hours)  # noqa: B023
            client.send_samples(batch)

    def alerts() -> list[pb.Alert]:
        every = client.alerts(pb.ListAlertsRequest(all=True))
        return [one for one in every if one.building_id in (hall.id, twin.id) and one.kind == pb.ALERT_KIND_EARTHQUAKE]

    _until(lambda: sum(alert.final for alert in alerts()) >= 2 and len(_history(client, hall.id)) >= _HOURS + 6)
    # Nothing more will come, which would soon be an alert of its own.
    for building in (twin, hall):
        client.call(client.monitoring.DeleteMonitor, pb.DeleteMonitorRequest(building_id=building.id))
    return alerts()


def _history(client: Client, building_id: str) -> list[pb.Observation]:
    return list(client.call(client.monitoring.GetHistory, pb.GetHistoryRequest(building_id=building_id)).observations)


def _until(check: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not check():
        if time.monotonic() > deadline:
            raise ServiceError("the demonstration's live data were not worked through; see brusio parked")
        time.sleep(0.2)


def _batches(building: pb.Building, hours: int, decay: float) -> Iterator[pb.Samples]:
    """A window in each hour, with frequencies that follow the temperature; the earthquake; and some hours more."""
    shapes = mode_shapes(building)
    for hour in range(-hours, 7 if hours == _HOURS else 1):
        temperature_c = 4 - 6 * np.cos(2 * np.pi * (hour - 3) / 24)
        frequencies = np.array(FREQUENCIES_HZ) * (1 + 0.002 * (temperature_c - 4)) * (1 - decay * (hour >= 0))
        settings: dict[str, Any] = {"sample_rate_hz": _RATE_HZ, "duration_s": _WINDOW_S, "seed": hour + _HOURS}
        rows = simulate_ambient(frequencies, np.array(DAMPING_RATIOS), shapes, noise=0.15, **settings)
        if hour == 0:
            strong = simulate_ambient(0.95 * frequencies[:3], np.full(3, 0.08), shapes[:3], noise=0, **settings)
            elapsed = np.clip(np.arange(rows.shape[1]) / _RATE_HZ - 12, 0, None) / 2.5
            strong *= elapsed**2 * np.exp(-elapsed)
            rows += strong * (0.3 + 16 * decay) / np.abs(strong).max()
        start_ns = (_QUAKE_S + 3600 * hour) * 10**9
        packets = (
            packet_of(sensor.channel, start_ns, _RATE_HZ, row)
            for sensor, row in zip(building.sensors, rows, strict=True)
        )
        for batch in batches_of(building.id, packets):
            batch.temperature_c = temperature_c
            yield batch
