"""The walls and nodes of a TREMURI model, with their masses and supports.

A 2D node lies in one wall. A 3D node lies where walls cross: it becomes a body in each of them, and a point of the
floor that they are tied to. Each reader's docstring lists the columns of its block.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.masonry.frame_rows import UP, FrameRows
from brusio.masonry.model import NO_LEVEL
from brusio.masonry.tremuri_text import Row

# How many numbers follow the mark of a rectangle and of a polygon: density, thickness, and then the shape.
_NUMBERS_BY_MARK = {"R": 6, "P": 10}

# These three are this project's own guards against a damaged file.
_MOST_WALLS_AT_NODE = 9
# Walls whose angle has a smaller sine are parallel.
_LEAST_CROSSING_SINE = 1e-6
# This is added to a node's distances from its carriers, so that it has shares even if all three coincide.
_LEAST_DISTANCE_M = 1e-9


@dataclass(frozen=True, eq=False)
class WallLine:
    """A wall's `number` in the file and its `index` in the model, its origin in plan, and its angle from x."""

    number: int
    index: int
    origin_m: Floats
    angle: float

    @property
    def along(self) -> Floats:
        """The unit vector along the wall, in space."""
        return np.array([math.cos(self.angle), math.sin(self.angle), 0.0])

    def point(self, offset_m: float, height_m: float) -> Floats:
        """The point in space at this distance along the wall from its origin, and at this height."""
        return np.asarray(offset_m * self.along + [*self.origin_m, height_m])


@dataclass(eq=False)
class Node:
    """A node of the file, at a point in space.

    `bodies` holds its body in each wall that it lies in. Only a 3D node has a `floor_body`. `mass_kg` is all that
    rests on it so far. `carriers` are the nodes that take a 2D node's mass out of its wall's plane, with their shares.
    """

    point_m: Floats
    bodies: dict[WallLine, int]
    floor_body: int | None = None
    mass_kg: float = 0.0
    carriers: list[tuple[int, float]] = field(default_factory=list)

    @property
    def first_wall(self) -> WallLine:
        """The first wall that the file names for it."""
        return next(iter(self.bodies))


class NodeReader:
    """Reads the rows about nodes into a frame's tables, and finds the walls and nodes that other rows name."""

    def __init__(self, wall_rows: Sequence[Row], frame: FrameRows) -> None:
        self.frame = frame
        self.walls = _walls_in(wall_rows)
        self.nodes: dict[int, Node] = {}

    def wall_in(self, row: Row, column: int) -> WallLine:
        """The wall that a column names. The row is refused if there is none."""
        number = row.whole(column)
        if number not in self.walls:
            raise row.error(f"there is no wall {number}")
        return self.walls[number]

    def node_in(self, row: Row, column: int, wall: WallLine | None = None) -> Node:
        """The node that a column names. The row is refused if there is none, or none in the wall that is given."""
        number = row.whole(column)
        node = self.nodes.get(number)
        if wall is not None and (node is None or wall not in node.bodies):
            raise row.error(f"there is no node {number} in wall {wall.number}")
        if node is None:
            raise row.error(f"there is no node {number}")
        return node

    def rest_on(self, node: Node, wall: WallLine, mass_kg: float, point_m: Floats, *, of_floor: bool = False) -> None:
        """Put a weight on a node's body in one wall, under or over this point at the node's own height."""
        x, y, _ = point_m
        self.frame.add_weight(node.bodies[wall], (x, y, node.point_m[2]), mass_kg, of_floor=of_floor)
        node.mass_kg += mass_kg

    def read_2d_node(self, row: Row) -> None:
        """/nodi2d: number, wall, offset along the wall, height, and then the node's own masonry."""
        wall = self.wall_in(row, 1)
        point = wall.point(offset_m=row.number(2), height_m=row.number(3))
        node = self._add_node(row, point, [wall])
        self._read_own_masonry(node, [wall], row, column=4)

    def read_3d_node(self, row: Row) -> None:
        """/nodi3d: number, count of walls, each wall, height, and then the node's own masonry in each wall."""
        wall_count = min(row.whole(1), _MOST_WALLS_AT_NODE)
        walls = [self.wall_in(row, 2 + place) for place in range(wall_count)]
        offset = _crossing_offset_m(walls, row)
        height_column = 2 + wall_count
        point = walls[0].point(offset, row.number(height_column))

        node = self._add_node(row, point, walls)
        node.floor_body = self.frame.add_body(point, level=NO_LEVEL)
        for wall, body in node.bodies.items():
            self.frame.add_tie(body, node.floor_body, point, wall.along)
        for first, second in combinations(node.bodies.values(), 2):
            self.frame.add_tie(first, second, point, UP)
        self._read_own_masonry(node, walls, row, column=height_column + 1)

    def read_mass(self, row: Row) -> list[Notice]:
        """/masse: node, mass, and five columns of eccentricity. It returns a warning if those are used."""
        node = self.node_in(row, 0)
        self.rest_on(node, node.first_wall, row.number(1), node.point_m, of_floor=True)
        if any(row.optional(column) for column in range(2, 7)):
            return [warning("not_carried_over.eccentricity", node=row.whole(0))]
        return []

    def read_carriers(self, row: Row) -> None:
        """/ripartizione: a 2D node, the two nodes that carry it, and their ratios, or else the lever rule holds."""
        node = self.node_in(row, 0)
        first = self.node_in(row, 1)
        second = self.node_in(row, 2)
        first_ratio = row.optional(3)
        second_ratio = row.optional(4)
        if first_ratio + second_ratio == 0:
            first_ratio = _distance_in_plan_m(second, node) + _LEAST_DISTANCE_M
            second_ratio = _distance_in_plan_m(first, node) + _LEAST_DISTANCE_M
        total = first_ratio + second_ratio
        node.carriers = [(row.whole(1), first_ratio / total), (row.whole(2), second_ratio / total)]

    def add_inertias(self) -> list[Notice]:
        """Give each node the horizontal inertia of all that rests on it, and return a warning for what is lost."""
        notices = []
        for number, node in self.nodes.items():
            if node.floor_body is not None:
                self.frame.add_inertia(node.floor_body, node.point_m, node.mass_kg)
                continue
            self.frame.add_inertia(node.bodies[node.first_wall], node.point_m, node.mass_kg)
            if not node.mass_kg:
                continue
            if node.carriers:
                self._hand_to_carriers(node)
            else:
                notices.append(warning("not_carried_over.out_of_plane_mass", node=number))
        return notices

    def read_support(self, row: Row) -> None:
        """/vincoli: node, and then `v` for each movement that is held and `0` for each that is free.

        A 2D node's movements are along its wall, up, and the turn. A 3D node's are along x, y and z, and the turns
        about x and y.
        """
        node = self.node_in(row, 0)
        marks = [cell.lower() for cell in row.cells[1:]]
        held = [row.word(column).lower() == "v" for column in range(1, 6)]
        has_springs = any(mark not in ("v", "0") for mark in marks)
        if node.floor_body is None:
            along, up, turn, _, _ = held
            is_one_way = False
        else:
            along, along_y, up, turn, turn_about_y = held
            is_one_way = along != along_y or turn != turn_about_y
        if has_springs or is_one_way:
            raise row.error("a support with springs, or one that holds only one of x and y, cannot be carried over")

        for body in node.bodies.values():
            self.frame.fix(body, (along, up, turn))
        if node.floor_body is not None:
            self.frame.fix(node.floor_body, (along, along, along))

    def _add_node(self, row: Row, point_m: Floats, walls: Sequence[WallLine]) -> Node:
        bodies = {}
        for wall in walls:
            bodies[wall] = self.frame.add_body(point_m, level=NO_LEVEL, wall=wall.index, angle=wall.angle)
        node = Node(point_m, bodies)
        self.nodes[row.whole(0)] = node
        return node

    def _read_own_masonry(self, node: Node, walls: Sequence[WallLine], row: Row, column: int) -> None:
        """Weigh the masonry of the node itself, which the rest of its row gives wall after wall.

        `R` starts a rectangle and `P` a polygon. `|` ends a wall's parts, and so does `N`, for none, if no `|` follows.
        """
        place = 0
        while column < len(row.cells) and place < len(walls):
            mark = row.cells[column].upper()[:1]
            column += 1
            if mark in _NUMBERS_BY_MARK:
                numbers = [row.number(column + step) for step in range(_NUMBERS_BY_MARK[mark])]
                column += len(numbers)
                mass, offset = _mass_and_offset(mark, numbers)
                wall = walls[place]
                self.rest_on(node, wall, mass, node.point_m + offset * wall.along)
            elif mark == "|" or (mark == "N" and row.word(column) != "|"):
                place += 1

    def _hand_to_carriers(self, node: Node) -> None:
        """What a 2D node's mass does out of its wall's plane goes to each carrier's wall that is most square to it."""
        own_angle = node.first_wall.angle
        for number, share in node.carriers:
            carrier = self.nodes[number]
            squarest = max(carrier.bodies, key=lambda wall: abs(math.sin(wall.angle - own_angle)))
            self.frame.add_inertia(carrier.bodies[squarest], carrier.point_m, share * node.mass_kg)


def _walls_in(rows: Sequence[Row]) -> dict[int, WallLine]:
    """/pareti: number, x and y of the origin, and angle. A number that is given again replaces the earlier wall."""
    walls: dict[int, WallLine] = {}
    for row in rows:
        number = row.whole(0)
        index = walls[number].index if number in walls else len(walls)
        origin = np.array([row.number(1), row.number(2)])
        walls[number] = WallLine(number=number, index=index, origin_m=origin, angle=row.angle(3))
    return walls


def _crossing_offset_m(walls: Sequence[WallLine], row: Row) -> float:
    """How far along the first of a node's walls the second crosses it."""
    if len(walls) >= 2:
        first, second, *_ = walls
        directions = np.column_stack([first.along[:2], second.along[:2]])
        if abs(np.linalg.det(directions)) >= _LEAST_CROSSING_SINE:
            return float(np.linalg.solve(directions, second.origin_m - first.origin_m)[0])
    raise row.error("the node's walls do not cross")


def _mass_and_offset(mark: str, numbers: Sequence[float]) -> tuple[float, float]:
    """The mass of one part of a node in kg, and the mean distance of its corners along the wall from the node."""
    density, thickness, *shape = numbers
    if mark == "R":
        left, right, bottom, top = shape
        x = np.array([left, right, right, left])
        z = np.array([bottom, bottom, top, top])
    else:
        x, z = np.reshape(shape, (4, 2)).T
    area = abs(x @ np.roll(z, 1) - z @ np.roll(x, 1)) / 2
    return float(density * thickness * area), float(x.mean())


def _distance_in_plan_m(first: Node, second: Node) -> float:
    return float(np.linalg.norm(first.point_m[:2] - second.point_m[:2]))
