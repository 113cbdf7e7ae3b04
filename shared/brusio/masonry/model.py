"""The equivalent frame, as plain tables that any engine can read. All is in SI units."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice

PIER, SPANDREL, BEAM = range(3)
RIGID_FLOOR_N_M = 1e12

BODY = np.dtype([("position", float, 3), ("wall", int), ("angle", float), ("level", int), ("fixed", bool, 3)])
"""A rigid node of a wall moves along the wall, moves up, and turns from the first direction towards the second.
A point of a floor has a `wall` of −1, and moves along x and y. `level` is the floor that it lies in, or else −1."""

PANEL = np.dtype(
    [
        *((name, int) for name in ("kind", "wall", "storey", "material")),
        ("bodies", int, 2),
        ("ends", float, (2, 3)),
        *((name, float) for name in ("length", "thickness", "elastic_modulus", "shear_modulus")),
        *((name, float) for name in ("compressive_strength", "shear_strength", "cohesion", "tie_capacity")),
    ]
)
"""A Timoshenko beam in its wall's plane between two `ends`, each carried rigidly by a body. `length` is across it."""

TIE = np.dtype([("bodies", int, 2), ("point", float, 3), ("direction", float, 3)])
"""Two bodies move alike at a point, in one direction."""

MEMBRANE = np.dtype(
    [
        ("bodies", int, 3),
        ("level", int),
        ("axial", float, 2),
        *((name, float) for name in ("cross", "shear", "angle", "weight")),
    ]
)
"""A triangle of constant strain, orthotropic about `angle`.

Its stiffnesses are moduli times thickness, times `weight`.
"""

MASS = np.dtype([("body", int), ("point", float, 3), ("horizontal", float), ("vertical", float), ("of_floor", bool)])
"""Mass that moves with a body at a point: in the body's horizontal directions, and up. Only the vertical has weight."""


class Law(Enum):
    """`ELASTOPLASTIC` keeps its strength under gravity for ever.

    It is no law for masonry, but other engines have it.
    """

    MULTILINEAR = "multilinear"
    BILINEAR = "bilinear"
    ELASTOPLASTIC = "elastoplastic"


@dataclass(frozen=True, eq=False)
class FrameModel:
    """`levels_m` starts with the ground. `drift_limits` are those of the bilinear law, in shear and in flexure.

    `unloading_exponent` replaces the piers' published c1.
    """

    bodies: np.ndarray
    panels: np.ndarray
    ties: np.ndarray
    membranes: np.ndarray
    masses: np.ndarray
    wall_names: tuple[str, ...]
    material_names: tuple[str, ...]
    levels_m: Floats
    law: Law = Law.MULTILINEAR
    drift_limits: tuple[float, float] = (0.004, 0.008)
    unloading_exponent: float | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def panel_heights_m(self) -> Floats:
        """From end to end: a pier's height, or a spandrel's span."""
        return np.asarray(np.linalg.norm(self.panels["ends"][:, 1] - self.panels["ends"][:, 0], axis=1))

    @property
    def panel_angles(self) -> Floats:
        """Of each panel's wall in plan."""
        return np.asarray(self.bodies["angle"][self.panels["bodies"][:, 0]])

    @property
    def mass_kg(self) -> float:
        """All that has weight, with what rests directly on the ground."""
        return float(self.masses["vertical"].sum())

    def panel_stiffnesses(self) -> Floats:
        """By panel: force for its shortening, shear for its sway, and moment for the turn between its ends."""
        panels, height = self.panels, self.panel_heights_m
        area = panels["length"] * panels["thickness"]
        bending = panels["elastic_modulus"] * area * panels["length"] ** 2 / 12
        sway = 1 / (height**3 / (12 * bending) + 1.2 * height / (panels["shear_modulus"] * area))
        return np.column_stack([panels["elastic_modulus"] * area / height, sway, bending / height])

    def scaled(
        self,
        *,
        elastic: Floats | float = 1.0,
        shear: Floats | float = 1.0,
        floors: Floats | float = 1.0,
        mass: Floats | float = 1.0,
    ) -> "FrameModel":
        """With factors on the panels' two moduli, on the membranes' stiffness and on the masses."""
        panels, membranes, masses = self.panels.copy(), self.membranes.copy(), self.masses.copy()
        panels["elastic_modulus"] *= elastic
        panels["shear_modulus"] *= shear
        membranes["axial"] *= np.reshape(floors, (-1, 1))
        for table, fields, factor in (
            (membranes, ("cross", "shear"), floors),
            (masses, ("horizontal", "vertical"), mass),
        ):
            for name in fields:
                table[name] *= factor
        return replace(self, panels=panels, membranes=membranes, masses=masses)
