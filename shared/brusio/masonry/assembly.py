"""The matrices of an equivalent frame, on the degrees of freedom that its supports and ties leave."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from brusio.arrays import Floats, Integers
from brusio.masonry.deformations import membrane_strains, panel_deformations
from brusio.masonry.kinematics import freedoms_of, point_movements
from brusio.masonry.matrices import Matrix, decomposed
from brusio.masonry.model import NO_WALL, FrameModel
from brusio.masonry.stability import refuse_mechanism
from brusio.signals.units import GRAVITY

Terms = list[tuple[Matrix, Floats]]
"""A stiffness or a mass as pairs of B and k, of which it is the sum of Bᵀ·diag(k)·B."""

# The place of the panels' sway among the terms of the stiffness.
_SWAY_TERM = 1
# It is added to the square of a distance that is a divisor, so that a point of a floor that lies right under a sensor
# does not take all the weight. It is (0.2 m)², and is this project's own choice.
_NEAREST_M2 = 0.04


def summed(terms: Terms) -> Matrix:
    """The sum of Bᵀ·diag(k)·B over some terms, by freedom and freedom."""
    total: Matrix = sum(matrix.T @ sparse.diags_array(values) @ matrix for matrix, values in terms)
    return sparse.csc_array(total)


class Assembly:
    """The kinematics of a model. Stiffness and mass can be had for any model that differs from it only by factors.

    All is in SI units, and every matrix has a column for each freedom. The rows of `freedoms` are the bodies'
    coordinates. Those of `shortening`, `sway` and `turn` are the panels. `moving` has three matrices, for x, y and up,
    whose rows are the entries of the table of masses.
    """

    def __init__(self, model: FrameModel) -> None:
        self.model = model
        self.freedoms = freedoms_of(model)
        self.shortening, self.sway, self.turn = panel_deformations(model, self.freedoms)
        masses = model.masses
        self.moving = [self.movement(masses["body"], masses["point"], direction) for direction in np.eye(3)]
        self._strains = membrane_strains(model, self.freedoms)

    def movement(self, bodies: Integers, points: Floats, directions: Floats) -> Matrix:
        """How far each point moves along its direction, by point and freedom, when it is carried by its body."""
        return point_movements(self.model, bodies, points, directions) @ self.freedoms

    def stiffness_terms(self, model: FrameModel) -> Terms:
        """The terms of a model's stiffness: three for the panels, and then four for the floors."""
        axial, sway, bending = model.panel_stiffnesses().T
        membranes = model.membranes
        strains = self._strains
        areas = strains.areas_m2 * membranes["weight"]
        # The energy D1·ε1² + 2·D12·ε1·ε2 + D2·ε2² is written as a sum of squares:
        # (D1 − D12)·ε1² + (D2 − D12)·ε2² + D12·(ε1 + ε2)².
        cross = membranes["cross"]
        return [
            (self.shortening, axial),
            (self.sway, sway),
            (self.turn, bending),
            (strains.first, areas * (membranes["axial"][:, 0] - cross)),
            (strains.second, areas * (membranes["axial"][:, 1] - cross)),
            (strains.first + strains.second, areas * cross),
            (strains.shear, areas * membranes["shear"]),
        ]

    def mass_terms(self, model: FrameModel) -> Terms:
        """The terms of a model's mass: along x, along y and up."""
        along_x, along_y, up = self.moving
        masses = model.masses
        return [(along_x, masses["horizontal"]), (along_y, masses["horizontal"]), (up, masses["vertical"])]

    @cached_property
    def stiffness(self) -> Matrix:
        """The elastic stiffness, by freedom and freedom."""
        return summed(self.stiffness_terms(self.model))

    def damaged_stiffness(self, sway_stiffnesses: Floats) -> Matrix:
        """The stiffness, by freedom and freedom, if the panels have these stiffnesses in sway, in N/m."""
        terms = self.stiffness_terms(self.model)
        terms[_SWAY_TERM] = (self.sway, sway_stiffnesses)
        return summed(terms)

    @cached_property
    def mass(self) -> Matrix:
        """The mass, by freedom and freedom. It is singular, since some freedoms have none."""
        return summed(self.mass_terms(self.model))

    @cached_property
    def solver(self) -> Any:
        """The factorised stiffness, whose `solve` turns forces into displacements. A mechanism is refused by name."""
        refuse_mechanism(self.model, self.freedoms, self.stiffness)
        return decomposed(self.stiffness)

    @cached_property
    def driving(self) -> Floats:
        """The forces of a unit acceleration along x, along y and up, by freedom and direction."""
        return np.column_stack([matrix.T @ masses for matrix, masses in self.mass_terms(self.model)])

    @cached_property
    def gravity_compression(self) -> Floats:
        """The compression in each panel when the elastic frame carries its own weight, in N."""
        displacements = self.solver.solve(-GRAVITY * self.driving[:, 2])
        axial_stiffnesses = self.model.panel_stiffnesses()[:, 0]
        return np.asarray(axial_stiffnesses * (self.shortening @ displacements))

    def horizontal_masses(self) -> Floats:
        """The mass in kg that the ground drives along x and along y, by entry of the table of masses and by axis.

        A mass on a wall moves only along that wall, and one on a support does not move at all.
        """
        masses = self.model.masses
        carriers = self.model.bodies[masses["body"]]
        along_wall = np.column_stack([np.cos(carriers["angle"]), np.sin(carriers["angle"])])
        shares = np.where(carriers["wall"][:, None] != NO_WALL, along_wall**2, 1)
        is_free = ~carriers["fixed"][:, :1]
        return np.asarray(masses["horizontal"][:, None] * shares * is_free)

    @property
    def roof_level(self) -> int:
        """The highest level that has a floor. The ground is level 0."""
        return int(self.model.membranes["level"].max())

    @property
    def floor_levels(self) -> list[int]:
        """The levels that have a floor, from the lowest."""
        return [int(level) for level in np.unique(self.model.membranes["level"])]

    def floor_points(self, level: int) -> Integers:
        """The numbers of the bodies that are points of the floor at a level."""
        bodies = self.model.bodies
        return np.flatnonzero((bodies["wall"] == NO_WALL) & (bodies["level"] == level))

    def floor_plan_m(self, level: int) -> Floats:
        """The x and y of each point of the floor at a level, by point and axis."""
        return np.asarray(self.model.bodies["position"][self.floor_points(level), :2])

    def floor_mean(self, level: int) -> Matrix:
        """The movement of a floor's centre of mass along x and along y, by axis and freedom."""
        masses = self.model.masses
        is_at_level = self.model.bodies["level"][masses["body"]] == level
        driven = self.horizontal_masses() * is_at_level[:, None]
        weights = masses["horizontal"][:, None] * (driven > 0) / driven.sum(axis=0)
        return sparse.vstack([sparse.csr_array(weights[None, :, axis]) @ self.moving[axis] for axis in (0, 1)])

    def floor_movement(self, level: int, point_m: Floats, direction: Floats) -> Matrix:
        """The movement of any point in plan of a floor along a direction in plan, as one row by freedom.

        It is that of the rigid motion which best fits the floor's points nearby. A level with no floor does not move.
        """
        bodies = self.floor_points(level)
        if len(bodies) == 0:
            return sparse.csr_array((1, self.freedoms.shape[1]))
        positions = self.model.bodies["position"][bodies]
        shares = _rigid_fit(positions[:, :2] - point_m, direction)
        along_x_then_y = sparse.vstack([self.movement(bodies, positions, axis) for axis in np.eye(3)[:2]])
        return sparse.csr_array(shares[None]) @ along_x_then_y


def _rigid_fit(offsets_m: Floats, direction: Floats) -> Floats:
    """The share that the movement of each point, along x and then along y, has in the origin's along a direction.

    Two translations and a turn are fitted by least squares, with each point's misfit over the square of its distance.
    """
    dx, dy = offsets_m.T
    ones = np.ones_like(dx)
    zeros = np.zeros_like(dx)
    along_x = np.column_stack([ones, zeros, -dy])
    along_y = np.column_stack([zeros, ones, dx])
    weights = np.tile(1 / (dx**2 + dy**2 + _NEAREST_M2), 2)
    translations = np.linalg.pinv(np.vstack([along_x, along_y]) * weights[:, None])[:2]
    return np.asarray(direction @ translations * weights)
