"""The materials, panels, beams and floors of a TREMURI model.

Each reader's docstring lists the columns of its block.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.masonry import plan
from brusio.masonry.frame_rows import UP
from brusio.masonry.materials import Masonry
from brusio.masonry.model import BEAM, PIER, SPANDREL
from brusio.masonry.tremuri_nodes import Node, NodeReader
from brusio.masonry.tremuri_text import Row

# An element's type is 0 for a pier, this for a spandrel, and more for one at an angle.
_SPANDREL_TYPE = 1

# These three are this project's own choices.
# This stands for a strength that the file does not give. Only an elastic beam may lack a shear strength.
_NO_STRENGTH_PA = 1.0
# A shorter element, or a smaller triangle of floor, has coincident or aligned corners and no finite stiffness.
_SHORTEST_ELEMENT_M = 1e-3
_LEAST_TRIANGLE_M2 = 1e-6


@dataclass(frozen=True)
class _MaterialRow:
    """A material's row, and the columns in which its block keeps the shear strength and the friction coefficient."""

    row: Row
    strength_column: int
    friction_column: int

    def masonry(self) -> Masonry:
        """The material. Both blocks start with its number, E, G, density and compressive strength."""
        row = self.row
        strength = row.optional(self.strength_column)
        # With a friction coefficient the strength is also a cohesion, and the masonry can slide.
        can_slide = row.optional(self.friction_column) != 0
        return Masonry(
            elastic_modulus=row.positive(1),
            shear_modulus=row.positive(2),
            compressive_strength=row.optional(4) or _NO_STRENGTH_PA,
            shear_strength=strength or _NO_STRENGTH_PA,
            density=row.number(3),
            cohesion=strength if can_slide else 0.0,
        )


@dataclass(frozen=True, eq=False)
class _Shape:
    """A panel's kind, its two ends in space, and its section: `length_m` in the wall's plane by `thickness_m`."""

    kind: int
    ends_m: list[Floats]
    length_m: float
    thickness_m: float


class ElementReader:
    """Reads the rows about elements into the frame's tables, once the nodes are there."""

    def __init__(self, nodes: NodeReader, general_materials: Sequence[Row], masonry_materials: Sequence[Row]) -> None:
        self.nodes = nodes
        self.frame = nodes.frame
        # A material is read only when an element uses it, so a faulty one that none uses does no harm.
        self.materials: dict[int, _MaterialRow] = {}
        for row in general_materials:
            self.materials[row.whole(0)] = _MaterialRow(row, strength_column=5, friction_column=10)
        for row in masonry_materials:
            self.materials[row.whole(0)] = _MaterialRow(row, strength_column=6, friction_column=7)

    def read_panel(self, row: Row) -> None:
        """/elemento: number, wall, two nodes, the centre's offset and height, length, span, thickness, material, type.

        The span is from end to end: upwards in a pier, and along the wall in a spandrel.
        """
        wall = self.nodes.wall_in(row, 1)
        centre = wall.point(offset_m=row.number(4), height_m=row.number(5))
        element_type = row.optional(10)
        span = row.positive(7)
        if element_type > _SPANDREL_TYPE:
            raise row.error("an element at an angle in its wall cannot be carried over")
        is_spandrel = element_type == _SPANDREL_TYPE
        axis = wall.along if is_spandrel else np.array(UP)
        shape = _Shape(
            kind=SPANDREL if is_spandrel else PIER,
            ends_m=[centre - span / 2 * axis, centre + span / 2 * axis],
            length_m=row.positive(6),
            thickness_m=row.positive(8),
        )
        self._add_panel(row, shape, material_column=9)

    def read_beam(self, row: Row) -> list[Notice]:
        """/traveElastica: number, wall, two nodes, material, area, second moment, prestress, type, and four offsets.

        The offsets are from each node to its end of the beam, along the wall and up. It returns a warning if the
        prestress or the type is used.
        """
        wall = self.nodes.wall_in(row, 1)
        second_moment = row.positive(6)
        area = row.positive(5)
        ends = []
        for node_column, offset_column in ((2, 9), (3, 11)):
            node = self.nodes.node_in(row, node_column)
            along = row.optional(offset_column) * wall.along
            up = np.array([0, 0, row.optional(offset_column + 1)])
            ends.append(node.point_m + along + up)
        # The section becomes the rectangle with the same area and second moment.
        depth = math.sqrt(12 * second_moment / area)
        shape = _Shape(kind=BEAM, ends_m=ends, length_m=depth, thickness_m=area / depth)
        self._add_panel(row, shape, material_column=4)
        if row.optional(7) or row.optional(8):
            return [warning("not_carried_over.beam", beam=row.whole(0))]
        return []

    def read_floor(self, row: Row) -> None:
        """/solaio: number, four nodes of which one may be 0, thickness, E1, E2, Poisson's ratio, G, and E1's angle."""
        corners = [self.nodes.node_in(row, column) for column in range(1, 5) if row.whole(column)]
        impossible = row.error("a floor needs three or four 3D nodes, and a possible Poisson's ratio")
        if len(corners) < 3 or any(node.floor_body is None for node in corners):
            raise impossible
        poisson = row.number(8)
        modulus_across = row.number(7)
        modulus_along = row.positive(6)
        if poisson**2 * modulus_across >= modulus_along:
            raise impossible

        # In plane stress, an orthotropic sheet's moduli are each divided by 1 − ν12·ν21.
        thickness = row.positive(5)
        scale = thickness / (1 - poisson**2 * modulus_across / modulus_along)
        stiffness: dict[str, object] = {
            "axial": (scale * modulus_along, scale * modulus_across),
            "cross": scale * poisson * modulus_across,
            "shear": thickness * row.number(9),
        }
        # A quadrilateral is cut along both its diagonals, so its four triangles cover it twice.
        weight = 1.0 if len(corners) == 3 else 0.5
        for triangle in combinations(corners, 3):
            if _area_m2(triangle) > _LEAST_TRIANGLE_M2:
                bodies = [node.floor_body for node in triangle]
                self.frame.membranes.append(stiffness | {"bodies": bodies, "weight": weight, "angle": row.angle(10)})

    def _add_panel(self, row: Row, shape: _Shape, material_column: int) -> None:
        """Add a panel between the two nodes that its row names, and rest half of its weight on each."""
        material = row.whole(material_column)
        if material not in self.materials:
            raise row.error(f"there is no material {material}")
        masonry = self.materials[material].masonry()
        wall = self.nodes.wall_in(row, 1)
        nodes = [self.nodes.node_in(row, column, wall) for column in (2, 3)]

        axis = shape.ends_m[1] - shape.ends_m[0]
        span = float(np.linalg.norm(axis))
        lacks_strength = shape.kind != BEAM and masonry.shear_strength == _NO_STRENGTH_PA
        if span < _SHORTEST_ELEMENT_M or lacks_strength:
            raise row.error("the element has no length, or its material has no shear strength")
        # The file may name the nodes in either order.
        if np.dot(axis, nodes[1].point_m - nodes[0].point_m) < 0:
            nodes.reverse()

        self.frame.panels.append(
            {
                "kind": shape.kind,
                "wall": wall.index,
                "material": list(self.materials).index(material),
                "bodies": [node.bodies[wall] for node in nodes],
                "ends": shape.ends_m,
                "length": shape.length_m,
                "thickness": shape.thickness_m,
                "elastic_modulus": masonry.elastic_modulus,
                "shear_modulus": masonry.shear_modulus,
                "compressive_strength": masonry.compressive_strength,
                "shear_strength": masonry.shear_strength,
                "cohesion": masonry.cohesion,
            }
        )
        mass = masonry.density * shape.length_m * shape.thickness_m * span
        for node, end in zip(nodes, shape.ends_m, strict=True):
            self.nodes.rest_on(node, wall, mass / 2, end)


def _area_m2(triangle: Sequence[Node]) -> float:
    corners = [node.point_m[:2] for node in triangle]
    return float(plan.areas_of(np.array([corners]))[0])
