"""A small invented house with rigid floors, as a building file, as a survey, and as a simulated recording."""

import copy
import json

import numpy as np

from brusio import Polygon, Sensor, Storey, Survey
from brusio.modal import Mode
from brusio.signals import simulate_ambient

OUTLINE = [[0, 0], [20, 0], [20, 10], [0, 10]]
FREQUENCIES_HZ = (3.1, 4.2, 5.6)
# u, v and θ of the roof at its centre; the first floor moves half as much.
ROOF_MOTIONS = ((0, 1, 0.01), (1, 0, 0), (0, -0.0417, 0.1))
SENSORS = [
    {"channel": f"ch{4 * (storey - 1) + number}", "storey": storey, "at_m": at, "direction": direction}
    for storey in (1, 2)
    for number, (at, direction) in enumerate((([0, 0], "x"), ([0, 0], "y"), ([20, 10], "x"), ([20, 10], "y")), 1)
]


def reading(sensor, motion):
    (u, v, rotation), (x, y) = motion, sensor["at_m"]
    return sensor["storey"] / 2 * (u - rotation * (y - 5) if sensor["direction"] == "x" else v + rotation * (x - 10))


SHAPES = np.array([[reading(sensor, motion) for sensor in SENSORS] for motion in ROOF_MOTIONS])


def survey():
    directions = {"x": (1.0, 0.0), "y": (0.0, 1.0)}
    sensors = tuple(Sensor(s["channel"], s["storey"], tuple(s["at_m"]), directions[s["direction"]]) for s in SENSORS)
    return Survey(tuple(Storey(3.0, (Polygon.uniform(OUTLINE, 3e5),)) for _ in range(2)), sensors)


def modes(shapes=SHAPES):
    return [
        Mode(frequency, 0.02, shape.astype(complex)) for frequency, shape in zip(FREQUENCIES_HZ, shapes, strict=False)
    ]


def samples(seed=0, duration_s=600, shapes=SHAPES):
    return simulate_ambient(
        np.array(FREQUENCIES_HZ), np.full(3, 0.02), shapes * 1e-3, sample_rate_hz=50, duration_s=duration_s, seed=seed
    )


def description(recorded=False, **changes):
    found = {
        "id": "house",
        "structure": "masonry",
        "site": {"soil": "B"},
        "storeys": [{"count": 2, "height_m": 3, "mass_kg": 3e5, "outline_m": OUTLINE}],
        "sensors": SENSORS,
        "actions": [{"name": "weak", "ntc": {"ag_g": 0.01, "f0": 2.4, "tc_star_s": 0.3}}],
    }
    if recorded:
        found["recordings"] = [{"files": ["house.npy"], "sample_rate_hz": 50, "unit": "m/s2"}]
    else:
        names = [sensor["channel"] for sensor in SENSORS]
        shapes = [dict(zip(names, shape.tolist(), strict=True)) for shape in SHAPES]
        found["modes"] = [{"frequency_hz": f, "shape": shape} for f, shape in zip(FREQUENCIES_HZ, shapes, strict=True)]
    return {key: value for key, value in copy.deepcopy(found | changes).items() if value is not None}


def write(folder, recording=None, name="house.yaml", **changes):
    """JSON is YAML too."""
    if recording is not None:
        np.save(folder / "house.npy", recording)
    (folder / name).write_text(json.dumps(description(recording is not None, **changes), indent=1))
    return folder / name
