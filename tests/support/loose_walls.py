"""Masonry models that are small enough to grade by hand."""

import math

import numpy as np

from brusio.arrays import table_of
from brusio.masonry.model import BODY, MASS, MEMBRANE, PANEL, PIER, TIE, FrameModel

LEVELS_M = (0.0, 3.0, 8.0)


def panel(wall=0, kind=PIER, storey=1, length=1.0, thickness=0.5, tie_capacity=0.0):
    """All that grading needs to know of one."""
    return {
        "wall": wall,
        "kind": kind,
        "storey": storey,
        "length": length,
        "thickness": thickness,
        "tie_capacity": tie_capacity,
    }


def model_of_panels(panels):
    """Its panels can be graded, but they are joined to nothing and cannot be analysed."""
    wall_count = 1 + max(one["wall"] for one in panels)
    return FrameModel(
        bodies=np.zeros(0, BODY),
        panels=table_of(PANEL, panels),
        ties=np.zeros(0, TIE),
        membranes=np.zeros(0, MEMBRANE),
        masses=np.zeros(0, MASS),
        wall_names=tuple(f"wall {number}" for number in range(wall_count)),
        material_names=("stone",),
        levels_m=np.array(LEVELS_M),
    )


def loose_walls(walls):
    """Walls of two storeys, 8 m high, that nothing joins. So the base shear of each is that of its own masses.

    Each wall is an angle in plan in degrees, and its masses in kg at the first floor and at the roof.
    """
    bodies = []
    panels = []
    masses = []
    for wall, (angle_deg, *masses_kg) in enumerate(walls):
        base = len(bodies)
        points = [(0.0, 0.0, height_m) for height_m in LEVELS_M]
        for level, point in enumerate(points):
            # Above the ground a wall is free to sway, and to do nothing else.
            bodies.append(_body(point, wall, math.radians(angle_deg), level, fixed=(level == 0, True, True)))
        for storey, mass_kg in enumerate(masses_kg, 1):
            joints = {"bodies": (base + storey - 1, base + storey), "ends": (points[storey - 1], points[storey])}
            moduli = {"elastic_modulus": 1.5e9, "shear_modulus": 5e8}
            panels.append(panel(wall, storey=storey, length=2.0 + wall) | joints | moduli)
            masses.append({"body": base + storey, "point": points[storey], "horizontal": mass_kg})

    # The roof is a triangle that is held still. It serves only to tell the height of the building.
    roof = {"bodies": tuple(range(len(bodies), len(bodies) + 3)), "level": 2}
    for corner in ((0, 0, 8), (1, 0, 8), (0, 1, 8)):
        bodies.append(_body(corner, wall=-1, angle=0.0, level=2, fixed=(True, True, True)))

    return FrameModel(
        bodies=table_of(BODY, bodies),
        panels=table_of(PANEL, panels),
        ties=np.zeros(0, TIE),
        membranes=table_of(MEMBRANE, [roof]),
        masses=table_of(MASS, masses),
        wall_names=tuple(f"wall {number}" for number in range(len(walls))),
        material_names=("stone",),
        levels_m=np.array(LEVELS_M),
    )


def _body(position, wall, angle, level, fixed):
    return {"position": position, "wall": wall, "angle": angle, "level": level, "fixed": fixed}
