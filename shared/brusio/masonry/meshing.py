"""The automatic mesh: from walls, openings and floors to the equivalent frame in three dimensions."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from brusio.arrays import Floats, table_of
from brusio.catalogue.notices import Notice
from brusio.masonry import plan
from brusio.masonry.description import Floor, Wall
from brusio.masonry.elevation import Patch, elevation_of
from brusio.masonry.model import BODY, MASS, MEMBRANE, PANEL, PIER, RIGID_FLOOR_N_M, SPANDREL, TIE, FrameModel, Law
from brusio.masses import wall_strips
from brusio.problems import InputError

MOST_PANELS = 4000
_SAME_POINT_M = 0.15
_UP = (0.0, 0.0, 1.0)


def mesh(walls: Sequence[Wall], floors: Sequence[Floor], law: Law = Law.MULTILINEAR) -> FrameModel:
    """Walls carry load in their own planes and share their vertical movement where they meet. Floors are membranes."""
    builder = _Builder(walls, floors)
    junctions = plan.junctions_of(walls)
    for level in range(len(floors) + 1):
        builder.add_level(level, junctions)
    names = tuple(dict.fromkeys(wall.masonry.name for wall in walls))
    for index in range(len(walls)):
        builder.add_panels(index, names.index(walls[index].masonry.name))
    if len(builder.panels) > MOST_PANELS:
        raise InputError(f"{len(builder.panels):,} panels is more than the limit of {MOST_PANELS:,}")
    met = {index for junction in junctions for index in junction.walls}
    notices = [
        Notice("wall_alone", f"Wall {wall.name} meets no other wall.") for n, wall in enumerate(walls) if n not in met
    ]
    return FrameModel(
        table_of(BODY, builder.bodies),
        table_of(PANEL, builder.panels),
        table_of(TIE, builder.ties),
        table_of(MEMBRANE, builder.membranes),
        table_of(MASS, builder.masses),
        tuple(wall.name for wall in walls),
        names,
        builder.levels_m,
        law,
        notices=tuple(notices),
    )


class _Builder:
    def __init__(self, walls: Sequence[Wall], floors: Sequence[Floor]) -> None:
        self.walls, self.floors = walls, floors
        self.levels_m = np.cumsum([0.0, *(floor.height_m for floor in floors)])
        self.elevations = [elevation_of(wall, self.levels_m) for wall in walls]
        self.bodies: list[dict[str, object]] = []
        self.panels: list[dict[str, object]] = []
        self.ties: list[dict[str, object]] = []
        self.membranes: list[dict[str, object]] = []
        self.masses: list[dict[str, object]] = []
        self._first_node: dict[tuple[int, int], int] = {}

    def _body(self, point_m: Floats, level: int, wall: int = -1) -> int:
        angle = float(np.arctan2(*self.walls[wall].along[::-1])) if wall >= 0 else 0.0
        position = (*point_m, self.levels_m[level])
        self.bodies.append(
            {"position": position, "wall": wall, "angle": angle, "level": level, "fixed": [level == 0] * 3}
        )
        return len(self.bodies) - 1

    def _node(self, wall: int, level: int, offset_m: float) -> int:
        return self._first_node[wall, level] + self.elevations[wall].node_at(level, round(offset_m, 9))

    def _tie(self, bodies: tuple[int, int], point_m: Floats, level: int, direction: Sequence[float]) -> None:
        self.ties.append({"bodies": bodies, "point": (*point_m, self.levels_m[level]), "direction": direction})

    def _mass(self, body: int, point_m: Floats, level: int, horizontal: float, vertical: float, of_floor: bool) -> None:
        point = (*point_m, self.levels_m[level])
        self.masses.append(
            {"body": body, "point": point, "horizontal": horizontal, "vertical": vertical, "of_floor": of_floor}
        )

    def add_level(self, level: int, junctions: list[plan.Junction]) -> None:
        present = [index for index, wall in enumerate(self.walls) if len(wall.thicknesses_m) >= level]
        if not present:
            raise InputError(f"floor {level} is unsupported: no wall reaches it")
        strips = {index: self._strips(index, level) for index in present}
        for index in present:
            self._first_node[index, level] = len(self.bodies)
            for left, right in self.elevations[index].nodes[level]:
                self._body(self.walls[index].point((left + right) / 2), level, index)
            self._rest_on(index, level, *strips[index], of_floor=False)
        if level == 0:
            return
        here = [junction for junction in junctions if set(junction.walls) <= set(present)]
        for junction in here:
            first, second = (
                self._node(n, level, float(plan.offset_on(self.walls[n], junction.point_m))) for n in junction.walls
            )
            self._tie((first, second), junction.point_m, level, _UP)
        self._add_floor(level, present, self._stations(level, present, here), strips)

    def _strips(self, index: int, level: int) -> tuple[Floats, Floats]:
        """The offsets and masses of the upper half of the storey below and the lower half of that above."""
        wall, parts = self.walls[index], []
        for storey in (number for number in (level, level + 1) if 1 <= number <= len(wall.thicknesses_m)):
            height = self.floors[storey - 1].height_m
            parts.append(wall_strips(wall.storey(storey), (height / 2, height) if storey == level else (0, height / 2)))
        points, masses = (np.concatenate(part) for part in zip(*parts, strict=True))
        return plan.offset_on(wall, points), masses

    def _rest_on(self, index: int, level: int, offsets_m: Floats, masses_kg: Floats, of_floor: bool) -> None:
        """Weight over a spandrel goes to its two ends. Each node takes its share as two masses of the same moments."""
        nodes = self.elevations[index].nodes[level]
        for number, (left, right) in enumerate(nodes):
            masses = masses_kg * np.interp(offsets_m, np.ravel(nodes), np.repeat(np.eye(len(nodes))[number], 2))
            if (total := masses.sum()) > 1e-6:
                places = np.clip(offsets_m, left, right)
                centre = masses @ places / total
                for sign in (-1, 1):
                    point = self.walls[index].point(centre + sign * np.sqrt(masses @ (places - centre) ** 2 / total))
                    self._mass(self._first_node[index, level] + number, point, level, 0.0, total / 2, of_floor)

    def _stations(
        self, level: int, present: list[int], junctions: list[plan.Junction]
    ) -> list[tuple[Floats, set[int]]]:
        """The points at which the floor holds on to walls, each with those walls."""
        stations: list[tuple[list[Floats], set[int]]] = []
        for junction in junctions:
            near = [
                one
                for one in stations
                if np.linalg.norm(np.array(one[0]) - junction.point_m, axis=1).min() < _SAME_POINT_M
            ]
            stations = [one for one in stations if not any(one is other for other in near)]
            stations.append(
                (
                    [junction.point_m, *(p for one in near for p in one[0])],
                    set(junction.walls).union(*(one[1] for one in near)),
                )
            )
        found = [(np.mean(points, axis=0), walls) for points, walls in stations]
        for index in present:
            wall = self.walls[index]
            taken = [float(plan.offset_on(wall, point)) for point, walls in found if index in walls]
            for left, right in self.elevations[index].nodes[level]:
                own = [at for at in taken if left - _SAME_POINT_M <= at <= right + _SAME_POINT_M]
                for wanted in _spaced(left, right, own, wall.length_m):
                    if all(abs(wanted - at) > 2 * _SAME_POINT_M for at in taken):
                        found.append((wall.point(wanted), {index}))
        return found

    def _add_floor(
        self,
        level: int,
        present: list[int],
        stations: list[tuple[Floats, set[int]]],
        strips: dict[int, tuple[Floats, Floats]],
    ) -> None:
        floor, walls = self.floors[level - 1], [self.walls[index] for index in present]
        held = np.array([point for point, _ in stations])
        points = np.vstack([held, plan.free_points(floor, held, walls)])
        triangles, weights = plan.triangles_of(points, floor)
        if len(triangles) == 0:
            raise InputError(f"floor {level} lies away from its walls; check its outline")
        used = np.union1d(triangles, np.arange(len(held)))
        body_of = {int(point): self._body(points[point], level) for point in used}
        shear = floor.shear_stiffness_n_m or RIGID_FLOOR_N_M
        stiffness = {
            "axial": floor.axial_stiffness_n_m or (2 * shear, 2 * shear),
            "shear": shear,
            "angle": plan.main_angle(floor),
        }
        for triangle, weight in zip(triangles, weights, strict=True):
            self.membranes.append(
                {"bodies": [body_of[n] for n in triangle], "level": level, "weight": weight} | stiffness
            )
        areas = plan.areas_of(points[triangles]) * weights
        masses = floor.mass_kg * areas / areas.sum()
        for point, mass in enumerate(np.bincount(triangles.ravel(), np.repeat(masses / 3, 3))):
            if mass:
                self._mass(body_of[point], points[point], level, mass, 0.0, of_floor=True)
        for index, resting in zip(present, plan.bearing(floor, points[triangles], masses, walls), strict=True):
            self._rest_on(index, level, *resting, of_floor=True)
            wall = self.walls[index]
            own = sorted(
                (float(plan.offset_on(wall, at)), n) for n, (at, holding) in enumerate(stations) if index in holding
            )
            for share, (offset, number) in zip(np.eye(len(own)), own, strict=True):
                self._tie(
                    (self._node(index, level, offset), body_of[number]), points[number], level, (*wall.along, 0.0)
                )
                mass = float(strips[index][1] @ np.interp(strips[index][0], [at for at, _ in own], share))
                self._mass(body_of[number], points[number], level, mass, 0.0, of_floor=False)

    def add_panels(self, index: int, material: int) -> None:
        wall, elevation = self.walls[index], self.elevations[index]
        for pier in elevation.piers:
            bodies = [self._node(index, level, pier.middle) for level in (pier.storey - 1, pier.storey)]
            ends = [(*wall.point(pier.middle), height) for height in (pier.bottom, pier.top)]
            self._panel(PIER, index, material, pier, {"bodies": bodies, "ends": ends, "length": pier.right - pier.left})
        for span in elevation.spandrels:
            bodies = [self._node(index, span.storey, at) for at in (span.left, span.right)]
            ends = [(*wall.point(at), (span.bottom + span.top) / 2) for at in (span.left, span.right)]
            self._panel(
                SPANDREL, index, material, span, {"bodies": bodies, "ends": ends, "length": span.top - span.bottom}
            )

    def _panel(self, kind: int, index: int, material: int, patch: Patch, shape: dict[str, object]) -> None:
        wall, storey = self.walls[index], patch.storey
        thickness = wall.thicknesses_m[storey - 1]
        if kind == SPANDREL and storey < len(wall.thicknesses_m):
            below = (self.levels_m[storey] - patch.bottom) / (patch.top - patch.bottom)
            thickness = below * thickness + (1 - below) * wall.thicknesses_m[storey]
        tie = np.inf if self.floors[storey - 1].ring_beam else wall.tie_capacities_n.get(storey, 0.0)
        facts = {
            "kind": kind,
            "wall": index,
            "storey": storey,
            "material": material,
            "thickness": thickness,
            "tie_capacity": tie,
        }
        names = "elastic_modulus", "shear_modulus", "compressive_strength", "shear_strength", "cohesion"
        self.panels.append(facts | shape | {name: getattr(wall.masonry, name) for name in names})


def _spaced(left: float, right: float, taken: list[float], length_m: float) -> list[float]:
    """Where a node wants to be held besides its junctions: at a free end of the wall, and never too far apart."""
    if right - left > plan.SPACING_M + 1e-6:
        ends = [at for at in (left, right) if all(abs(at - other) > plan.SPACING_M / 2 + 1e-6 for other in taken)]
    else:
        ends = [
            at for at in (left, right) if at in (0, length_m) and all(abs(at - other) > 0.5 + 1e-6 for other in taken)
        ]
    wanted = ends if ends or taken else [(left + right) / 2]
    for before, after in pairwise(sorted([*taken, *wanted])):
        count = int(np.ceil((after - before) / plan.SPACING_M - 1e-6))
        wanted = [*wanted, *(before + (after - before) * n / count for n in range(1, count))]
    return wanted
