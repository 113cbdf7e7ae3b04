"""The matrices of an equivalent frame, on the degrees of freedom that its supports and ties leave."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from brusio.arrays import Floats, Integers
from brusio.masonry.model import FrameModel
from brusio.problems import InputError, listing
from brusio.signals.units import GRAVITY

Matrix = Any
_UP = np.array([0.0, 0.0, 1.0])


def decomposed(matrix: Matrix) -> Any:
    """Without pivoting, and in an order of least degree, so that the factors are symmetric and sparse."""
    return splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


def _movement(model: FrameModel, bodies: Integers, points: Floats, directions: Floats) -> Matrix:
    """How points that some bodies carry move along some directions, from three coordinates a body."""
    carriers, directions = model.bodies[bodies], np.broadcast_to(directions, points.shape)
    along = np.column_stack([np.cos(carriers["angle"]), np.sin(carriers["angle"])])
    arms, forward = points - carriers["position"], (directions[:, :2] * along).sum(axis=1)
    turning = directions[:, 2] * (arms[:, :2] * along).sum(axis=1) - forward * arms[:, 2]
    values = np.where(
        carriers["wall"][:, None] >= 0, np.column_stack([forward, directions[:, 2], turning]), directions * [1, 1, 0]
    )
    return _picking(model, bodies, values)


def _picking(model: FrameModel, bodies: Integers, values: Floats) -> Matrix:
    places = np.repeat(np.arange(len(bodies)), 3), (3 * bodies[:, None] + np.arange(3)).ravel()
    values = np.where(np.abs(values) > 1e-12, values, 0.0)
    matrix = sparse.csr_array((values.ravel(), places), shape=(len(bodies), 3 * len(model.bodies)))
    matrix.eliminate_zeros()
    return matrix


def _freedoms(model: FrameModel) -> Matrix:
    """Every coordinate in terms of those that stay free.

    Each tie removes one, unless others have made it hold already.
    """
    fixed = model.bodies["fixed"].copy()
    fixed[model.bodies["wall"] < 0, 2] = True
    removed: dict[int, dict[int, float]] = {int(index): {} for index in np.flatnonzero(fixed)}
    users: dict[int, set[int]] = defaultdict(set)
    first, second = (
        _movement(model, model.ties["bodies"][:, n], model.ties["point"], model.ties["direction"]) for n in (0, 1)
    )
    conditions = sparse.csr_array(first - second)
    for start, stop in zip(conditions.indptr[:-1], conditions.indptr[1:], strict=True):
        terms: dict[int, float] = defaultdict(float)
        for index, value in zip(
            conditions.indices[start:stop].tolist(), conditions.data[start:stop].tolist(), strict=True
        ):
            for free, share in removed.get(index, {index: 1.0}).items():
                terms[free] += value * share
        terms = {index: value for index, value in terms.items() if abs(value) > 1e-7}
        if terms:
            # Removing a translation, and of a floor before a wall, keeps the matrices sparse and well scaled.
            pivot = max(terms, key=lambda index: (abs(terms[index]) * (1e-3 if index % 3 == 2 else 1.0), index))
            value = terms.pop(pivot)
            removed[pivot] = {index: -term / value for index, term in terms.items()}
            for user in users.pop(pivot, set()):
                share = removed[user].pop(pivot)
                for index, term in removed[pivot].items():
                    removed[user][index] = removed[user].get(index, 0.0) + share * term
                    users[index].add(user)
            for index in terms:
                users[index].add(pivot)
    free = {index: number for number, index in enumerate(n for n in range(fixed.size) if n not in removed)}
    entries = [(n, free[index], share) for n in range(fixed.size) for index, share in removed.get(n, {n: 1.0}).items()]
    rows, columns, values = zip(*entries, strict=True)
    return sparse.csr_array((values, (rows, columns)), shape=(fixed.size, len(free)))


class Assembly:
    """The kinematics of a model. Stiffness and mass can be had for any model that differs from it only by factors."""

    def __init__(self, model: FrameModel) -> None:
        self.model, self.freedoms = model, _freedoms(model)
        panels, heights = model.panels, model.panel_heights_m
        axis = (panels["ends"][:, 1] - panels["ends"][:, 0]) / heights[:, None]
        along = np.column_stack([np.cos(model.panel_angles), np.sin(model.panel_angles), np.zeros(len(panels))])
        across = (axis * along).sum(axis=1)[:, None] * _UP - axis[:, 2:] * along
        start, end = (
            [self.movement(panels["bodies"][:, n], panels["ends"][:, n], direction) for direction in (axis, across)]
            + [_picking(model, panels["bodies"][:, n], np.tile(_UP, (len(panels), 1))) @ self.freedoms]
            for n in (0, 1)
        )
        self.shortening, self.turn = start[0] - end[0], end[2] - start[2]
        self.sway = end[1] - start[1] - sparse.diags_array(heights / 2) @ (start[2] + end[2])
        masses = model.masses
        self.moving = [self.movement(masses["body"], masses["point"], direction) for direction in np.eye(3)]
        self.strains, self._areas = self._membrane_strains()

    def movement(self, bodies: Integers, points: Floats, directions: Floats) -> Matrix:
        return _movement(self.model, bodies, points, directions) @ self.freedoms

    def _membrane_strains(self) -> tuple[list[Matrix], Floats]:
        """Along each triangle's first axis, along its second, and in shear."""
        membranes = self.model.membranes
        first = np.column_stack([np.cos(membranes["angle"]), np.sin(membranes["angle"]), np.zeros(len(membranes))])
        second, corners = np.cross(_UP, first), self.model.bodies["position"][membranes["bodies"]]
        opposite = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
        twice_area = np.cross(opposite[:, 0], opposite[:, 1])[:, 2]
        gradients = np.cross(_UP, opposite) / twice_area[:, None, None]

        def slope(of: Floats, towards: Floats) -> Matrix:
            parts = [of * (gradients[:, n] * towards).sum(axis=1, keepdims=True) for n in range(3)]
            return sum(self.movement(membranes["bodies"][:, n], corners[:, n], parts[n]) for n in range(3))

        return [slope(first, first), slope(second, second), slope(first, second) + slope(second, first)], np.abs(
            twice_area
        ) / 2

    def stiffness_terms(self, model: FrameModel) -> list[tuple[Matrix, Floats]]:
        """The stiffness is the sum of Bᵀ·diag(k)·B over these."""
        membranes, (first, second, shear) = model.membranes, self.strains
        size, cross = self._areas * membranes["weight"], membranes["cross"]
        return [
            *zip((self.shortening, self.sway, self.turn), model.panel_stiffnesses().T, strict=True),
            (first, size * (membranes["axial"][:, 0] - cross)),
            (second, size * (membranes["axial"][:, 1] - cross)),
            (first + second, size * cross),
            (shear, size * membranes["shear"]),
        ]

    def mass_terms(self, model: FrameModel) -> list[tuple[Matrix, Floats]]:
        return list(
            zip(self.moving, (model.masses[name] for name in ("horizontal", "horizontal", "vertical")), strict=True)
        )

    @cached_property
    def stiffness(self) -> Matrix:
        return summed(self.stiffness_terms(self.model))

    @cached_property
    def mass(self) -> Matrix:
        return summed(self.mass_terms(self.model))

    @cached_property
    def solver(self) -> Any:
        """The factorised stiffness. A part that can move freely is refused by name."""
        diagonal = self.stiffness.diagonal()
        scale = np.where(diagonal > 0, diagonal, 1.0)
        propped, mode = decomposed(self.stiffness + sparse.diags_array(1e-14 * scale)), np.cos(np.arange(len(scale)))
        for _ in range(3):
            mode = propped.solve(scale * mode / np.sqrt(scale @ mode**2))
        if mode @ self.stiffness @ mode < 1e-12 * (scale @ mode**2):
            raise InputError(f"the model is a mechanism: nothing holds {self._loose_parts(mode)}")
        return decomposed(self.stiffness)

    def _loose_parts(self, mode: Floats) -> str:
        model, sizes = self.model, np.abs(self.freedoms @ mode).reshape(-1, 3).max(axis=1)
        loose = np.flatnonzero(sizes > 0.2 * sizes.max())
        held = model.ties["bodies"][np.isin(model.ties["bodies"], loose).any(axis=1)]
        walls = [model.wall_names[n] for n in np.unique(model.bodies["wall"][np.union1d(loose, held)]) if n >= 0]
        heights = listing(f"{height:g}" for height in np.unique(model.bodies["position"][loose, 2].round(2)))
        return (
            f"{f'wall {listing(walls)}' if walls else 'the floor'} at a height "
            f"of {heights} m; is a crossing wall or a floor missing?"
        )

    @cached_property
    def driving(self) -> Floats:
        """The forces of a unit acceleration along x, along y and up, by freedom and direction."""
        return np.column_stack([matrix.T @ values for matrix, values in self.mass_terms(self.model)])

    @cached_property
    def gravity_compression(self) -> Floats:
        return np.asarray(
            self.model.panel_stiffnesses()[:, 0] * (self.shortening @ self.solver.solve(-GRAVITY * self.driving[:, 2]))
        )

    def horizontal_masses(self) -> Floats:
        """By entry of the table of masses: how much moves with the ground along x, and along y."""
        carriers = self.model.bodies[self.model.masses["body"]]
        shares = np.where(
            carriers["wall"][:, None] >= 0,
            np.column_stack([np.cos(carriers["angle"]), np.sin(carriers["angle"])]) ** 2,
            1,
        )
        return np.asarray(self.model.masses["horizontal"][:, None] * shares * ~carriers["fixed"][:, :1])

    def floor_mean(self, level: int) -> Matrix:
        """The movement of a floor's centre of mass, along x and along y."""
        masses = self.horizontal_masses() * (self.model.bodies["level"][self.model.masses["body"]] == level)[:, None]
        counted = self.model.masses["horizontal"][:, None] * (masses > 0) / masses.sum(axis=0)
        return sparse.vstack([sparse.csr_array(counted[None, :, axis]) @ self.moving[axis] for axis in (0, 1)])

    @property
    def roof_level(self) -> int:
        return int(self.model.membranes["level"].max())

    def floor_points(self, level: int) -> Integers:
        return np.flatnonzero((self.model.bodies["wall"] < 0) & (self.model.bodies["level"] == level))

    def floor_movement(self, level: int, point_m: Floats, direction: Floats) -> Matrix:
        """At any point of a floor: the rigid motion that best fits the floor's points nearby."""
        bodies = self.floor_points(level)
        if len(bodies) == 0:
            return sparse.csr_array((1, self.freedoms.shape[1]))
        positions = self.model.bodies["position"][bodies]
        dx, dy = (positions[:, :2] - point_m).T
        one, zero, weights = np.ones_like(dx), np.zeros_like(dx), np.tile(1 / (dx**2 + dy**2 + 0.04), 2)
        design = np.vstack([np.column_stack([one, zero, -dy]), np.column_stack([zero, one, dx])])
        shares = direction @ np.linalg.pinv(design * weights[:, None])[:2] * weights
        both = sparse.vstack([self.movement(bodies, positions, axis) for axis in np.eye(3)[:2]])
        return sparse.csr_array(shares[None]) @ both


def summed(terms: list[tuple[Matrix, Floats]]) -> Matrix:
    total: Matrix = sum(matrix.T @ sparse.diags_array(values) @ matrix for matrix, values in terms)
    return sparse.csc_array(total)
