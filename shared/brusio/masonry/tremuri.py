"""TREMURI's text model as an equivalent frame. Whatever cannot be carried over is listed in the model's notices."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from brusio.arrays import Floats, table_of
from brusio.catalogue.notices import Notice
from brusio.masonry import plan
from brusio.masonry.model import BEAM, BODY, MASS, MEMBRANE, PANEL, PIER, SPANDREL, TIE, FrameModel
from brusio.masonry.tremuri_text import Row, blocks_of
from brusio.problems import InputError, listing

_CARRIED = (
    "pareti",
    "materiali",
    "materialemuratura",
    "nodi2d",
    "nodi3d",
    "solaio",
    "masse",
    "piani",
    "ripartizione",
    "vincoli",
    "fine",
)
_PANEL_BLOCKS = ("macroelementocalibrato", "elemento", "elementi", "macroelemento")
_UP = (0.0, 0.0, 1.0)


@dataclass
class _Node:
    """`bodies` holds one for each wall that it lies in.

    `sideways` is its mass, which only a floor or a wall can move.
    """

    point: Floats
    bodies: dict[int, int]
    floor: int | None = None
    sideways: float = 0.0
    carriers: list[tuple[int, float]] = field(default_factory=list)


def read_tremuri(text: str) -> FrameModel:
    blocks = blocks_of(text)
    reader = _Reader(blocks)
    reader.read_nodes()
    reader.read_panels()
    reader.read_floors()
    reader.read_masses()
    reader.read_supports()
    return reader.model()


class _Reader:
    def __init__(self, blocks: dict[str, list[Row]]) -> None:
        self.blocks = defaultdict(list, blocks)
        self.walls = {row.whole(0): (np.array([row[1], row[2]]), row.angle(3)) for row in self.blocks["pareti"]}
        self.materials = {
            row.whole(0): (name, row) for name in ("materiali", "materialemuratura") for row in self.blocks[name]
        }
        self.nodes: dict[int, _Node] = {}
        self.tables: dict[str, list[dict[str, object]]] = defaultdict(list)
        self.lost: list[str] = []

    def _along(self, wall: int, row: Row) -> Floats:
        if wall not in self.walls:
            raise row.error(f"there is no wall {wall}")
        return np.array([math.cos(self.walls[wall][1]), math.sin(self.walls[wall][1]), 0.0])

    def _point(self, wall: int, offset: float, height: float, row: Row) -> Floats:
        return np.asarray(offset * self._along(wall, row) + [*self.walls[wall][0], height])

    def _node(self, row: Row, column: int, wall: int | None = None) -> _Node:
        node = self.nodes.get(row.whole(column))
        if node is None or (wall is not None and wall not in node.bodies):
            raise row.error(f"there is no node {row.whole(column)}{'' if wall is None else f' in wall {wall}'}")
        return node

    def _body(self, point: Floats, wall: int | None) -> int:
        place = (
            {"wall": -1, "angle": 0.0}
            if wall is None
            else {"wall": list(self.walls).index(wall), "angle": self.walls[wall][1]}
        )
        self.tables["bodies"].append({"position": point, "level": -1, "fixed": [False] * 3} | place)
        return len(self.tables["bodies"]) - 1

    def _tie(self, first: int, second: int, point: Floats, direction: object) -> None:
        self.tables["ties"].append({"bodies": (first, second), "point": point, "direction": direction})

    def _weigh(self, node: _Node, wall: int | None, mass: float, point: Floats, of_floor: bool = False) -> None:
        body = node.bodies[wall] if wall is not None else next(iter(node.bodies.values()))
        self._mass(body, np.array([*point[:2], node.point[2]]), 0.0, mass, of_floor)
        node.sideways += mass

    def _mass(self, body: int, point: Floats, horizontal: float, vertical: float, of_floor: bool = False) -> None:
        self.tables["masses"].append(
            {"body": body, "point": point, "horizontal": horizontal, "vertical": vertical, "of_floor": of_floor}
        )

    def read_nodes(self) -> None:
        for row in self.blocks["nodi2d"]:
            point = self._point(row.whole(1), row[2], row[3], row)
            self.nodes[row.whole(0)] = node = _Node(point, {row.whole(1): self._body(point, row.whole(1))})
            self._rigid_parts(node, [row.whole(1)], row, 4)
        for row in self.blocks["nodi3d"]:
            walls = [row.whole(2 + number) for number in range(min(row.whole(1), 9))]
            directions = np.reshape([self._along(wall, row)[:2] for wall in walls[:2]], (-1, 2)).T
            if len(walls) < 2 or abs(np.linalg.det(directions)) < 1e-6:
                raise row.error("the node's walls do not cross")
            offset = np.linalg.solve(directions, self.walls[walls[1]][0] - self.walls[walls[0]][0])[0]
            point = self._point(walls[0], offset, row[2 + len(walls)], row)
            self.nodes[row.whole(0)] = node = _Node(point, {wall: self._body(point, wall) for wall in walls})
            node.floor = self._body(point, None)
            for wall, body in node.bodies.items():
                self._tie(body, node.floor, point, self._along(wall, row))
            for first, second in combinations(node.bodies.values(), 2):
                self._tie(first, second, point, _UP)
            self._rigid_parts(node, walls, row, 3 + len(walls))

    def _rigid_parts(self, node: _Node, walls: list[int], row: Row, column: int) -> None:
        """The weight of a node's own masonry: rectangles and polygons, wall after wall."""
        wall = 0
        while column < len(row.cells) and wall < len(walls):
            mark, column = row.cells[column].upper()[:1], column + 1
            count = {"R": 6, "P": 10}.get(mark, 0)
            if count:
                density, thickness, *rest = (row[column + n] for n in range(count))
                x, z = (
                    (np.array(rest[:2])[[0, 1, 1, 0]], np.array(rest[2:])[[0, 0, 1, 1]])
                    if mark == "R"
                    else np.reshape(rest, (4, 2)).T
                )
                area = abs(x @ np.roll(z, 1) - z @ np.roll(x, 1)) / 2
                self._weigh(
                    node, walls[wall], density * thickness * area, node.point + x.mean() * self._along(walls[wall], row)
                )
            column += count
            wall += mark == "|" or (mark == "N" and row.cells[column : column + 1] != ["|"])

    def _material(self, row: Row, column: int) -> tuple[dict[str, object], float]:
        if row.whole(column) not in self.materials:
            raise row.error(f"there is no material {row.whole(column)}")
        block, found = self.materials[row.whole(column)]
        # Masonry has a cohesion and a friction coefficient, or else, with no friction, a shear strength.
        strength, friction = (
            (found.get(6), found.get(7)) if block == "materialemuratura" else (found.get(5), found.get(10))
        )
        facts: dict[str, object] = {
            "material": list(self.materials).index(row.whole(column)),
            "elastic_modulus": found.positive(1),
            "shear_modulus": found.positive(2),
            "compressive_strength": found.get(4) or 1.0,
            "shear_strength": strength or 1.0,
            "cohesion": strength if friction else 0.0,
        }
        return facts, found[3]

    def _panel(self, kind: int, row: Row, ends: list[Floats], section: tuple[float, float], column: int) -> None:
        wall, (facts, density) = row.whole(1), self._material(row, column)
        nodes, height = [self._node(row, n, wall) for n in (2, 3)], float(np.linalg.norm(ends[1] - ends[0]))
        if height < 1e-3 or (kind != BEAM and facts["shear_strength"] == 1.0):
            raise row.error("the element has no length, or its material has no shear strength")
        if np.dot(ends[1] - ends[0], nodes[1].point - nodes[0].point) < 0:
            nodes.reverse()
        shape = {
            "kind": kind,
            "wall": list(self.walls).index(wall),
            "ends": ends,
            "length": section[0],
            "thickness": section[1],
        }
        self.tables["panels"].append(shape | facts | {"bodies": [node.bodies[wall] for node in nodes]})
        for node, end in zip(nodes, ends, strict=True):
            self._weigh(node, wall, density * section[0] * section[1] * height / 2, end)

    def read_panels(self) -> None:
        for row in (row for name in _PANEL_BLOCKS for row in self.blocks[name]):
            centre, spandrel = self._point(row.whole(1), row[4], row[5], row), row.get(10) == 1
            half = row.positive(7) / 2 * (self._along(row.whole(1), row) if spandrel else np.array(_UP))
            if row.get(10) > 1:
                raise row.error("an element at an angle in its wall cannot be carried over")
            self._panel(
                SPANDREL if spandrel else PIER,
                row,
                [centre - half, centre + half],
                (row.positive(6), row.positive(8)),
                9,
            )
        for row in self.blocks["traveelastica"]:
            along, depth = self._along(row.whole(1), row), math.sqrt(12 * row.positive(6) / row.positive(5))
            ends = [
                self._node(row, 2 + n).point + row.get(9 + 2 * n) * along + [0, 0, row.get(10 + 2 * n)] for n in (0, 1)
            ]
            self._panel(BEAM, row, ends, (depth, row[5] / depth), 4)
            if row.get(7) or row.get(8):
                self.lost.append(f"the prestress or tension-only kind of beam {row.whole(0)}")

    def read_floors(self) -> None:
        for row in self.blocks["solaio"]:
            corners = [self._node(row, n) for n in range(1, 5) if row.whole(n)]
            if (
                len(corners) < 3
                or any(node.floor is None for node in corners)
                or row[8] ** 2 * row[7] >= row.positive(6)
            ):
                raise row.error("a floor needs three or four 3D nodes, and a possible Poisson's ratio")
            scale, cuts = row.positive(5) / (1 - row[8] ** 2 * row[7] / row[6]), list(combinations(corners, 3))
            stiffness = {
                "axial": (scale * row[6], scale * row[7]),
                "cross": scale * row[8] * row[7],
                "shear": row[5] * row[9],
            }
            for cut in cuts:
                if plan.areas_of(np.array([[node.point[:2] for node in cut]]))[0] > 1e-6:
                    where = {
                        "bodies": [node.floor for node in cut],
                        "weight": 0.5 if len(cuts) > 1 else 1.0,
                        "angle": row.angle(10),
                    }
                    self.tables["membranes"].append(where | stiffness)

    def read_masses(self) -> None:
        for row in self.blocks["masse"]:
            self._weigh(self._node(row, 0), None, row[1], self._node(row, 0).point, of_floor=True)
            if any(row.get(column) for column in range(2, 7)):
                self.lost.append(f"the eccentricity of the mass at node {row.whole(0)}")
        for row in self.blocks["ripartizione"]:
            node, ends = self._node(row, 0), [self._node(row, n) for n in (1, 2)]
            near = [float(np.linalg.norm(end.point[:2] - node.point[:2])) for end in ends]
            shares = (row.get(3), row.get(4)) if row.get(3) + row.get(4) else (near[1] + 1e-9, near[0] + 1e-9)
            node.carriers = [(row.whole(n), share / sum(shares)) for n, share in zip((1, 2), shares, strict=True)]
        for number, node in self.nodes.items():
            self._mass(
                next(iter(node.bodies.values())) if node.floor is None else node.floor, node.point, node.sideways, 0.0
            )
            if node.floor is None and node.sideways:
                self._hand_over(number, node)

    def _hand_over(self, number: int, node: _Node) -> None:
        """What a 2D node's mass does out of its wall's plane goes to the wall that crosses it most squarely."""
        angle = self.walls[next(iter(node.bodies))][1]
        if not node.carriers:
            self.lost.append(f"the out-of-plane mass of node {number}, which no /ripartizione line shares out")
        for carrier, share in node.carriers:
            other = self.nodes[carrier]
            wall = max(other.bodies, key=lambda wall: abs(math.sin(self.walls[wall][1] - angle)))
            self._mass(other.bodies[wall], other.point, share * node.sideways, 0.0)

    def read_supports(self) -> None:
        for row in self.blocks["vincoli"]:
            node, marks = self._node(row, 0), [cell.lower() for cell in row.cells[1:]]
            held = [mark == "v" for mark in marks] + [False] * 5
            if set(marks) - {"v", "0"} or (node.floor is not None and (held[0], held[3]) != (held[1], held[4])):
                raise row.error("a support with springs, or one that holds only one of x and y, cannot be carried over")
            for body in node.bodies.values():
                self.tables["bodies"][body]["fixed"] = held[:3] if node.floor is None else [held[0], held[2], held[3]]
            if node.floor is not None:
                self.tables["bodies"][node.floor]["fixed"] = [held[0]] * 3

    def model(self) -> FrameModel:
        kinds = {"bodies": BODY, "panels": PANEL, "ties": TIE, "membranes": MEMBRANE, "masses": MASS}
        bodies, panels, ties, membranes, masses = (table_of(kind, self.tables[name]) for name, kind in kinds.items())
        if not (np.any(panels["kind"] == PIER) and len(membranes) and bodies["fixed"].any()):
            raise InputError("a model needs piers, floors (/solaio) and supports (/vincoli)")
        base = bodies["position"][bodies["fixed"][:, 0], 2].min(initial=bodies["position"][:, 2].max())
        for heights in (bodies["position"], panels["ends"], ties["point"], masses["point"]):
            heights[..., 2] -= base
        floors = bodies["position"][membranes["bodies"], 2].mean(axis=1)
        levels = np.append(0, np.unique(floors.round(1)))
        levels[1:] = [np.median(floors[floors.round(1) == level]) for level in levels[1:]]
        distances = np.abs(bodies["position"][:, 2:] - levels)
        bodies["level"] = np.where(distances.min(axis=1) < 0.2, distances.argmin(axis=1), -1)
        membranes["level"] = np.abs(floors[:, None] - levels).argmin(axis=1)
        # A spandrel belongs to the storey below its floor, and whatever stands on the roof to a storey above the last.
        middles = panels["ends"][:, :, 2].mean(axis=1)
        nearest = np.maximum(np.abs(middles[:, None] - levels).argmin(axis=1), 1)
        panels["storey"] = np.where(
            panels["kind"] == SPANDREL, nearest, np.maximum(np.searchsorted(levels, middles), 1)
        )
        names = tuple(map(str, self.walls)), tuple(map(str, self.materials))
        return FrameModel(bodies, panels, ties, membranes, masses, *names, levels, notices=self._notices())

    def _notices(self) -> tuple[Notice, ...]:
        known = (*_CARRIED, *_PANEL_BLOCKS, "traveelastica")
        blocks = listing((f"/{name}" for name in self.blocks if name not in known), 30)
        lost = [
            "TREMURI's own element laws, friction coefficients and drift limits, "
            "in place of which the panels take Brusio's",
            *([f"the blocks {blocks}"] if blocks else []),
            *self.lost,
        ]
        return tuple(Notice("not_carried_over", f"Left out of the TREMURI model: {what}.") for what in lost)
