"""The equivalent frame, as plain tables that any engine can read. All is in SI units.

The tables are stored as they are, so the names, order and types of their fields must not change. A field called
`body` or `bodies` holds rows of the table of bodies. A point in space is x, y and the height above the ground.
"""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice

# The values of a panel's `kind`. A beam stays elastic.
PIER = 0
SPANDREL = 1
BEAM = 2

NO_WALL = -1
"""The `wall` of a body that is a point of a floor."""
NO_LEVEL = -1
"""The `level` of a body that lies in no floor."""

RIGID_FLOOR_N_M = 1e12
"""The shear stiffness that stands for a rigid floor. It is this project's choice, far above that of a real floor."""

# A rectangular section's area over its shear area, in Timoshenko's beam.
_SHEAR_FACTOR = 1.2

BODY = np.dtype(
    [
        ("position", float, 3),
        ("wall", int),
        ("angle", float),
        ("level", int),
        ("fixed", bool, 3),
    ]
)
"""A rigid node of a wall, or a point of a floor.

A node moves along its wall, moves up, and turns from the first direction towards the second. A point of a floor moves
along x and y. `fixed` says which of these movements are held. `angle` is the wall's in plan, anticlockwise from x.
`level` is the floor that the body lies in, the ground being 0.
"""

PANEL = np.dtype(
    [
        ("kind", int),
        ("wall", int),
        ("storey", int),
        ("material", int),
        ("bodies", int, 2),
        ("ends", float, (2, 3)),
        ("length", float),
        ("thickness", float),
        ("elastic_modulus", float),
        ("shear_modulus", float),
        ("compressive_strength", float),
        ("shear_strength", float),
        ("cohesion", float),
        ("tie_capacity", float),
    ]
)
"""A Timoshenko beam in its wall's plane between two `ends`, each carried rigidly by a body.

`length` is across the beam: a pier's width, or a spandrel's depth. `wall` and `material` are places in the model's
lists of names, and `storey` is from 1. `tie_capacity` is that of the tie along a spandrel, infinite for a ring beam.
"""

TIE = np.dtype(
    [
        ("bodies", int, 2),
        ("point", float, 3),
        ("direction", float, 3),
    ]
)
"""A constraint: two bodies move alike at a point, in one direction."""

MEMBRANE = np.dtype(
    [
        ("bodies", int, 3),
        ("level", int),
        ("axial", float, 2),
        ("cross", float),
        ("shear", float),
        ("angle", float),
        ("weight", float),
    ]
)
"""A triangle of floor with constant strain, orthotropic about `angle`.

Its stiffnesses are moduli times thickness: `axial` along that angle and across it, `cross` between the two, which is
Poisson's effect, and `shear`. All are multiplied by `weight`, which is under 1 where triangles lie over each other.
"""

MASS = np.dtype(
    [
        ("body", int),
        ("point", float, 3),
        ("horizontal", float),
        ("vertical", float),
        ("of_floor", bool),
    ]
)
"""Mass that moves with a body at a point: in the body's horizontal directions, and up.

Only the vertical has weight. `of_floor` tells the mass of a floor from that of a wall.
"""


class Law(Enum):
    """How a panel's shear follows its drift.

    `MULTILINEAR` has five levels of damage (Sivori 2021, §2.1.1). `BILINEAR` is elastoplastic up to a drift limit, and
    has no strength beyond it (Snoj 2012, §3). `ELASTOPLASTIC` keeps its strength under gravity for ever: it is no law
    for masonry, but other engines have it.
    """

    MULTILINEAR = "multilinear"
    BILINEAR = "bilinear"
    ELASTOPLASTIC = "elastoplastic"


@dataclass(frozen=True, eq=False)
class FrameModel:
    """A building's equivalent frame. Its five tables have the types `BODY`, `PANEL`, `TIE`, `MEMBRANE` and `MASS`.

    `levels_m` holds the height of the ground and of each floor. `drift_limits` are those of the bilinear law, in shear
    and in flexure; the defaults are from Snoj (2012). `unloading_exponent` replaces the piers' published c1.
    `notices` are the warnings from meshing or importing the model.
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
        """The distance between each panel's ends: a pier's height, or a spandrel's span."""
        ends = self.panels["ends"]
        return np.asarray(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))

    @property
    def panel_angles(self) -> Floats:
        """The angle in plan of each panel's wall, in radians anticlockwise from x."""
        first_bodies = self.panels["bodies"][:, 0]
        return np.asarray(self.bodies["angle"][first_bodies])

    @property
    def mass_kg(self) -> float:
        """The mass of all that has weight, including what rests directly on the ground."""
        return float(self.masses["vertical"].sum())

    def panel_stiffnesses(self) -> Floats:
        """The elastic stiffnesses of Timoshenko's beam, by panel and in three columns.

        They are the force for its shortening and the shear for its sway, in N/m, and the moment for the turn between
        its ends, in N·m.
        """
        panels = self.panels
        height = self.panel_heights_m
        area = panels["length"] * panels["thickness"]
        axial_rigidity = panels["elastic_modulus"] * area
        flexural_rigidity = axial_rigidity * panels["length"] ** 2 / 12
        bending_flexibility = height**3 / (12 * flexural_rigidity)
        shear_flexibility = _SHEAR_FACTOR * height / (panels["shear_modulus"] * area)
        sway = 1 / (bending_flexibility + shear_flexibility)
        return np.column_stack([axial_rigidity / height, sway, flexural_rigidity / height])

    def scaled(
        self,
        *,
        elastic: Floats | float = 1.0,
        shear: Floats | float = 1.0,
        floors: Floats | float = 1.0,
        mass: Floats | float = 1.0,
    ) -> "FrameModel":
        """A copy with factors on the panels' two moduli, on the membranes' stiffness and on the masses.

        Each factor is one number, or one for each row of its table.
        """
        panels = self.panels.copy()
        panels["elastic_modulus"] *= elastic
        panels["shear_modulus"] *= shear

        membranes = self.membranes.copy()
        membranes["axial"] *= np.reshape(floors, (-1, 1))
        membranes["cross"] *= floors
        membranes["shear"] *= floors

        masses = self.masses.copy()
        masses["horizontal"] *= mass
        masses["vertical"] *= mass
        return replace(self, panels=panels, membranes=membranes, masses=masses)
