"""The demonstration's town hall: its building file, and a simulated recording of it."""

from pathlib import Path

import numpy as np
import pymseed

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.demo.writing import write_example
from brusio.signals.simulation import simulate_ambient

# Measured on Pizzoli's town hall (Sivori 2021): y, torsion, x, floor bending and floor shear.
FREQUENCIES_HZ = (4.55, 5.70, 6.55, 9.05, 12.25)
DAMPING_RATIOS = (0.022, 0.018, 0.020, 0.016, 0.015)
_LEVELS_M_S2 = (6e-4, 4e-4, 4e-4, 2e-4, 1.5e-4)
_RATE_HZ, _DURATION_S = 100.0, 1800.0
_FIRST_FLOOR_SHARE = 0.52


def write_town_hall(folder: Path) -> Path:
    """The path of the building file."""
    return write_example(
        folder, "town-hall.yaml", lambda building: {building.recordings[0].files[0]: _recording(building)}
    )


def mode_shapes(building: pb.Building) -> Floats:
    """Invented shapes of the measured kinds, by mode and sensor."""
    half_length, half_width = building.storeys[0].outline_m[2].x / 2, building.storeys[0].outline_m[2].y / 2
    columns = []
    for sensor in building.sensors:
        x, y = sensor.at_m.x / half_length - 1, (sensor.at_m.y - half_width) / half_length
        aspect = half_width / half_length
        along_x = (-0.12 * y, -y, 1.0, 0.0, y / aspect)
        along_y = (1 + 0.12 * x - 0.05 * x**2, x - 0.04, 0.02 * x, 1.5 * x**2 - 0.5, aspect * x)
        height = 1.0 if sensor.storey == 2 else _FIRST_FLOOR_SHARE
        columns.append(height * np.multiply(along_x if sensor.direction == pb.DIRECTION_X else along_y, _LEVELS_M_S2))
    return np.array(columns).T


def _recording(building: pb.Building) -> bytes:
    samples = simulate_ambient(
        np.array(FREQUENCIES_HZ),
        np.array(DAMPING_RATIOS),
        mode_shapes(building),
        sample_rate_hz=_RATE_HZ,
        duration_s=_DURATION_S,
        noise=0.15,
    )
    traces = pymseed.MS3TraceList()
    for sensor, row in zip(building.sensors, samples.astype(np.float32), strict=True):
        station, channel = sensor.channel.split(".")
        # XX is the network code for data that no real network recorded.
        traces.add_data(
            pymseed.nslc2sourceid("XX", station, "", channel), row, "f", _RATE_HZ, starttime_str="2026-01-01T00:00:00Z"
        )
    return b"".join(traces.generate(encoding=pymseed.DataEncoding.FLOAT32, format_version=2))
