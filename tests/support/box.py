"""A small invented masonry house, as a building file with its walls."""

import json

import numpy as np

from brusio.hazard import ntc_spectrum, simulated_motion
from tests.support.house import SENSORS

_CORNERS = [[0, 0], [20, 0], [20, 10], [0, 10]]
_WINDOWS = [
    {"storey": n, "offset_m": 1.2, "width_m": 1.3, "sill_m": 0.8, "height_m": 1.6, "count": 3, "spacing_m": 3}
    for n in (1, 2)
]
# It halves the frequencies, and with them the number of steps.
SOFT = {"name": "stone", "typology": "split_stone", "elastic_modulus_mpa": 400, "shear_modulus_mpa": 130}


def write_motions(folder, count):
    """Pairs of simulated records, 3 s long, in m/s² at 100 Hz."""
    (folder / "motions").mkdir()
    for seed in range(count):
        rows = simulated_motion(ntc_spectrum(0.3, 2.4, 0.3, "B"), seed).components[:, 200:500]
        for name, row in zip(("NS", "EW"), rows, strict=True):
            np.savetxt(folder / "motions" / f"r{seed}_{name}.txt", row)
    return folder / "motions"


def write(folder, **changes):
    walls = [
        {"name": name, "from_m": _CORNERS[n], "to_m": _CORNERS[(n + 1) % 4], "material": "stone"}
        | {"thickness_m": [0.5, 0.4], "openings": _WINDOWS}
        for n, name in enumerate(("south", "east", "north", "west"))
    ]
    found = {
        "id": "box",
        "structure": "masonry",
        "site": {"soil": "B"},
        "materials": [{"name": "stone", "typology": "split_stone"}],
        "storeys": [
            {"count": 2, "height_m": 3, "outline_m": _CORNERS, "floor": {"mass_kg_m2": 400, "ring_beam": True}}
        ],
        "walls": walls,
        "sensors": SENSORS,
        "actions": [
            {"name": name, "ntc": {"ag_g": ag_g, "f0": 2.4, "tc_star_s": 0.3}}
            for name, ag_g in (("weak", 0.03), ("strong", 0.9))
        ],
    }
    (folder / "box.yaml").write_text(json.dumps(found | changes, indent=1))
    return folder / "box.yaml"
