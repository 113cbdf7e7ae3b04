"""How the panels and the floors of an equivalent frame deform when its freedoms move."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from brusio.arrays import Floats
from brusio.masonry.kinematics import body_turns, point_movements
from brusio.masonry.matrices import Matrix
from brusio.masonry.model import FrameModel

_UP = np.array([0.0, 0.0, 1.0])


class PanelDeformations(NamedTuple):
    """The three ways in which a beam deforms in its plane, each by panel and freedom.

    `shortening` is along its axis. `sway` is the movement of one end across the axis from the other, less what the
    mean turn of the two ends explains. `turn` is the rotation of one end from the other. No stiffness couples them.
    """

    shortening: Matrix
    sway: Matrix
    turn: Matrix


class MembraneStrains(NamedTuple):
    """The strains of each triangle of the floors, by triangle and freedom, and each triangle's area.

    `first` is along the triangle's `angle`, `second` is at right angles to it, and `shear` is the engineering strain.
    """

    first: Matrix
    second: Matrix
    shear: Matrix
    areas_m2: Floats


class _EndMovement(NamedTuple):
    """How one end of each panel moves along its axis and across it, and how it turns. Each is by panel and freedom."""

    axial: Matrix
    transverse: Matrix
    turn: Matrix


def panel_deformations(model: FrameModel, freedoms: Matrix) -> PanelDeformations:
    """The deformations of every panel. `freedoms` is by coordinate and freedom."""
    panels = model.panels
    heights = model.panel_heights_m
    axis = (panels["ends"][:, 1] - panels["ends"][:, 0]) / heights[:, None]
    along_wall = _horizontal(model.panel_angles)
    # It is the axis after a quarter turn in the wall's plane, from along the wall towards up.
    across = (axis * along_wall).sum(axis=1)[:, None] * _UP - axis[:, 2:] * along_wall

    def movement_of(end: int) -> _EndMovement:
        bodies = panels["bodies"][:, end]
        points = panels["ends"][:, end]
        return _EndMovement(
            axial=point_movements(model, bodies, points, axis) @ freedoms,
            transverse=point_movements(model, bodies, points, across) @ freedoms,
            turn=body_turns(model, bodies) @ freedoms,
        )

    first = movement_of(0)
    second = movement_of(1)
    return PanelDeformations(
        shortening=first.axial - second.axial,
        sway=second.transverse - first.transverse - sparse.diags_array(heights / 2) @ (first.turn + second.turn),
        turn=second.turn - first.turn,
    )


def membrane_strains(model: FrameModel, freedoms: Matrix) -> MembraneStrains:
    """The constant strains of every triangle of the floors. `freedoms` is by coordinate and freedom."""
    membranes = model.membranes
    first_axis = _horizontal(membranes["angle"])
    second_axis = np.cross(_UP, first_axis)
    corners = model.bodies["position"][membranes["bodies"]]
    opposite_sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    twice_areas = np.cross(opposite_sides[:, 0], opposite_sides[:, 1])[:, 2]
    # The gradient of each corner's linear shape function, by triangle, corner and direction.
    gradients = np.cross(_UP, opposite_sides) / twice_areas[:, None, None]

    def slope(of: Floats, towards: Floats) -> Matrix:
        """The derivative of the displacement along one direction, with the distance along another."""
        parts = []
        for corner in range(3):
            weights = (gradients[:, corner] * towards).sum(axis=1, keepdims=True)
            movements = point_movements(model, membranes["bodies"][:, corner], corners[:, corner], of * weights)
            parts.append(movements @ freedoms)
        return sum(parts)

    return MembraneStrains(
        first=slope(of=first_axis, towards=first_axis),
        second=slope(of=second_axis, towards=second_axis),
        shear=slope(of=first_axis, towards=second_axis) + slope(of=second_axis, towards=first_axis),
        areas_m2=np.abs(twice_areas) / 2,
    )


def _horizontal(angles: Floats) -> Floats:
    """The unit vector at each angle in plan, with x, y and z in each row."""
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])
