"""The automatic mesh: from walls, openings and floors to the equivalent frame in space (Sivori 2021, §2.1.1).

Every mass enters twice. Its weight rests on the walls' nodes. Its horizontal inertia is on the floor's points, which
move both ways, so that none is lost when a wall moves out of its own plane.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.masonry import plan
from brusio.masonry.bearing import bearing
from brusio.masonry.description import Floor, Wall
from brusio.masonry.elevation import Patch, elevation_of
from brusio.masonry.floor_mesh import FloorMesh, floor_mesh_of, main_angle
from brusio.masonry.frame_rows import UP, FrameRows
from brusio.masonry.model import PIER, RIGID_FLOOR_N_M, SPANDREL, FrameModel, Law
from brusio.masonry.stations import Station, stations_of
from brusio.masses import carried_strips
from brusio.problems import InputError

MOST_PANELS = 4000
"""This project's limit on the size of a model, which bounds the time and memory of its analyses."""

# E = 2·G in an isotropic membrane with no Poisson's effect.
_AXIAL_OVER_SHEAR_STIFFNESS = 2
# A node's share of some weight is only rounding if it is less than this.
_LEAST_MASS_KG = 1e-6
# Offsets are rounded to these many decimals of a metre, so that turning the plan cannot change the nearest node.
_OFFSET_DECIMALS = 9


def mesh(walls: Sequence[Wall], floors: Sequence[Floor], law: Law = Law.MULTILINEAR) -> FrameModel:
    """The equivalent frame of these walls and floors, on a fixed base. `floors` are from the lowest up.

    Walls carry load in their own planes only, and share their vertical movement where they meet. Floors are
    membranes. A wall or a floor that nothing supports is refused.
    """
    mesher = _Mesher(walls, floors)
    junctions = plan.junctions_of(walls)
    for level in range(len(floors) + 1):
        mesher.add_level(level, junctions)

    material_names = list(dict.fromkeys(wall.masonry.name for wall in walls))
    for index, wall in enumerate(walls):
        mesher.add_panels(index, material=material_names.index(wall.masonry.name))
    panel_count = len(mesher.rows.panels)
    if panel_count > MOST_PANELS:
        raise InputError(f"{panel_count:,} panels is more than the limit of {MOST_PANELS:,}")

    model = mesher.rows.model([wall.name for wall in walls], material_names, mesher.levels_m)
    return replace(model, law=law, notices=_lone_wall_warnings(walls, junctions))


def _lone_wall_warnings(walls: Sequence[Wall], junctions: Sequence[plan.Junction]) -> tuple[Notice, ...]:
    joined = {index for junction in junctions for index in junction.walls}
    return tuple(warning("wall_alone", wall=wall.name) for index, wall in enumerate(walls) if index not in joined)


@dataclass(frozen=True, eq=False)
class _LineMass:
    """Masses along a wall, each at an offset from its start."""

    offsets_m: Floats
    masses_kg: Floats


class _Mesher:
    """Fills the frame's tables, level by level from the ground, which is level 0. Walls go by their `index`."""

    def __init__(self, walls: Sequence[Wall], floors: Sequence[Floor]) -> None:
        self.walls = walls
        self.floors = floors
        self.heights_m = [floor.height_m for floor in floors]
        self.levels_m = np.cumsum([0.0, *self.heights_m])
        self.elevations = [elevation_of(wall, self.levels_m) for wall in walls]
        self.rows = FrameRows()
        # The bodies of a wall's nodes from left to right, by the wall's index and the level.
        self._node_bodies: dict[tuple[int, int], list[int]] = {}

    def add_level(self, level: int, junctions: Sequence[plan.Junction]) -> None:
        """Add the walls' nodes at one level, and above the ground also their junctions and the floor."""
        present = [index for index, wall in enumerate(self.walls) if len(wall.thicknesses_m) >= level]
        if not present:
            raise InputError(f"floor {level} is unsupported: no wall reaches it")
        wall_masses = {index: self._wall_mass(index, level) for index in present}
        for index in present:
            self._add_nodes(index, level)
            self._rest_on_nodes(index, level, wall_masses[index], of_floor=False)
        if level == 0:
            return

        junctions_here = [junction for junction in junctions if set(junction.walls) <= set(present)]
        for junction in junctions_here:
            self._join_walls(junction, level)
        nodes = {index: self.elevations[index].nodes[level] for index in present}
        self._add_floor(level, stations_of(self.walls, nodes, junctions_here), wall_masses)

    def add_panels(self, index: int, material: int) -> None:
        """Add one wall's piers and spandrels, once all the levels are there."""
        elevation = self.elevations[index]
        masonry = self.walls[index].masonry
        common = {
            "wall": index,
            "material": material,
            "elastic_modulus": masonry.elastic_modulus,
            "shear_modulus": masonry.shear_modulus,
            "compressive_strength": masonry.compressive_strength,
            "shear_strength": masonry.shear_strength,
            "cohesion": masonry.cohesion,
        }
        for pier in elevation.piers:
            self.rows.panels.append(self._pier_row(index, pier) | common)
        for spandrel in elevation.spandrels:
            self.rows.panels.append(self._spandrel_row(index, spandrel) | common)

    def _in_space(self, point_m: Floats, level: int) -> tuple[float, ...]:
        return (*point_m, self.levels_m[level])

    def _node_at(self, index: int, level: int, offset_m: float) -> int:
        """The body of the node that holds a point of a wall, or else of the nearest."""
        number = self.elevations[index].node_at(level, round(offset_m, _OFFSET_DECIMALS))
        return self._node_bodies[index, level][number]

    def _wall_mass(self, index: int, level: int) -> _LineMass:
        """The part of a wall's own mass that belongs to one level."""
        wall = self.walls[index]
        storeys = [wall.storey(number) for number in (level, level + 1) if 1 <= number <= len(wall.thicknesses_m)]
        points, masses = carried_strips(level, storeys, self.heights_m)
        return _LineMass(plan.offset_on(wall, points), masses)

    def _add_nodes(self, index: int, level: int) -> None:
        wall = self.walls[index]
        along_x, along_y = wall.along
        angle = float(np.arctan2(along_y, along_x))
        bodies = []
        for left, right in self.elevations[index].nodes[level]:
            middle = self._in_space(wall.point((left + right) / 2), level)
            body = self.rows.add_body(middle, level=level, wall=index, angle=angle)
            if level == 0:
                self.rows.fix(body)
            bodies.append(body)
        self._node_bodies[index, level] = bodies

    def _rest_on_nodes(self, index: int, level: int, load: _LineMass, *, of_floor: bool) -> None:
        """Put weight on a wall's nodes. What stands over a spandrel goes to its two ends, by the lever rule."""
        wall = self.walls[index]
        nodes = self.elevations[index].nodes[level]
        edges = np.ravel(nodes)
        for number, (left, right) in enumerate(nodes):
            is_own_edge = np.repeat(np.eye(len(nodes))[number], 2)
            masses = load.masses_kg * np.interp(load.offsets_m, edges, is_own_edge)
            total = masses.sum()
            if total <= _LEAST_MASS_KG:
                continue
            # Two equal masses, a radius of gyration to each side of the centre, have the same moments as all of these.
            offsets = np.clip(load.offsets_m, left, right)
            centre = masses @ offsets / total
            gyration = np.sqrt(masses @ (offsets - centre) ** 2 / total)
            body = self._node_bodies[index, level][number]
            for offset in (centre - gyration, centre + gyration):
                self.rows.add_weight(body, self._in_space(wall.point(offset), level), total / 2, of_floor=of_floor)

    def _join_walls(self, junction: plan.Junction, level: int) -> None:
        bodies = []
        for index in junction.walls:
            offset = float(plan.offset_on(self.walls[index], junction.point_m))
            bodies.append(self._node_at(index, level, offset))
        first, second = bodies
        self.rows.add_tie(first, second, self._in_space(junction.point_m, level), UP)

    def _add_floor(self, level: int, stations: Sequence[Station], wall_masses: dict[int, _LineMass]) -> None:
        """Add a floor, and join it to the walls that reach it, which are the keys of `wall_masses`."""
        floor = self.floors[level - 1]
        walls = [self.walls[index] for index in wall_masses]
        floor_mesh = floor_mesh_of(floor, np.array([station.point_m for station in stations]), walls)
        if len(floor_mesh.triangles) == 0:
            raise InputError(f"floor {level} lies away from its walls; check its outline")

        # A station needs a body even if no triangle reaches it, since it carries some of its wall's mass.
        used_points = np.union1d(floor_mesh.triangles, np.arange(len(stations)))
        body_by_point = {}
        for point in used_points.tolist():
            body_by_point[point] = self.rows.add_body(self._in_space(floor_mesh.points_m[point], level), level=level)
        self._add_membranes(level, floor_mesh, body_by_point)

        areas = plan.areas_of(floor_mesh.corners_m) * floor_mesh.weights
        triangle_masses = floor.mass_kg * areas / areas.sum()
        point_masses = np.bincount(floor_mesh.triangles.ravel(), np.repeat(triangle_masses / 3, 3))
        for point, mass in enumerate(point_masses):
            if mass:
                position = self._in_space(floor_mesh.points_m[point], level)
                self.rows.add_inertia(body_by_point[point], position, mass, of_floor=True)

        station_by_body = {body_by_point[point]: station for point, station in enumerate(stations)}
        floor_loads = bearing(floor, floor_mesh.corners_m, triangle_masses, walls)
        for index, (offsets, masses) in zip(wall_masses, floor_loads, strict=True):
            self._rest_on_nodes(index, level, _LineMass(offsets, masses), of_floor=True)
            self._hold_wall(index, level, station_by_body, wall_masses[index])

    def _add_membranes(self, level: int, floor_mesh: FloorMesh, body_by_point: dict[int, int]) -> None:
        floor = self.floors[level - 1]
        shear = floor.shear_stiffness_n_m or RIGID_FLOOR_N_M
        isotropic = _AXIAL_OVER_SHEAR_STIFFNESS * shear
        axial = floor.axial_stiffness_n_m or (isotropic, isotropic)
        angle = main_angle(floor)
        for triangle, weight in zip(floor_mesh.triangles, floor_mesh.weights, strict=True):
            bodies = [body_by_point[point] for point in triangle]
            self.rows.membranes.append(
                {"bodies": bodies, "level": level, "axial": axial, "shear": shear, "angle": angle, "weight": weight}
            )

    def _hold_wall(self, index: int, level: int, station_by_body: dict[int, Station], wall_mass: _LineMass) -> None:
        """Tie a wall to the floor at each of its stations, and share its inertia among them by the lever rule."""
        wall = self.walls[index]
        holds = sorted(
            (float(plan.offset_on(wall, station.point_m)), body)
            for body, station in station_by_body.items()
            if index in station.walls
        )
        offsets = [offset for offset, _ in holds]
        for (offset, body), is_own_station in zip(holds, np.eye(len(holds)), strict=True):
            point = self._in_space(station_by_body[body].point_m, level)
            self.rows.add_tie(self._node_at(index, level, offset), body, point, direction=(*wall.along, 0.0))
            shares = np.interp(wall_mass.offsets_m, offsets, is_own_station)
            self.rows.add_inertia(body, point, float(wall_mass.masses_kg @ shares))

    def _pier_row(self, index: int, pier: Patch) -> dict[str, object]:
        wall = self.walls[index]
        axis = wall.point(pier.middle)
        return {
            "kind": PIER,
            "storey": pier.storey,
            "bodies": [self._node_at(index, level, pier.middle) for level in (pier.storey - 1, pier.storey)],
            "ends": [(*axis, pier.bottom), (*axis, pier.top)],
            "length": pier.width,
            "thickness": wall.thicknesses_m[pier.storey - 1],
            "tie_capacity": self._tie_capacity_n(wall, pier.storey),
        }

    def _spandrel_row(self, index: int, spandrel: Patch) -> dict[str, object]:
        wall = self.walls[index]
        edges = (spandrel.left, spandrel.right)
        axis_height = (spandrel.bottom + spandrel.top) / 2
        return {
            "kind": SPANDREL,
            "storey": spandrel.storey,
            "bodies": [self._node_at(index, spandrel.storey, edge) for edge in edges],
            "ends": [(*wall.point(edge), axis_height) for edge in edges],
            "length": spandrel.height,
            "thickness": self._spandrel_thickness_m(wall, spandrel),
            "tie_capacity": self._tie_capacity_n(wall, spandrel.storey),
        }

    def _spandrel_thickness_m(self, wall: Wall, spandrel: Patch) -> float:
        """The mean thickness over the spandrel's depth, part of which is below the floor and part above."""
        storey = spandrel.storey
        below = wall.thicknesses_m[storey - 1]
        if storey == len(wall.thicknesses_m):
            return below
        above = wall.thicknesses_m[storey]
        share_below = (self.levels_m[storey] - spandrel.bottom) / spandrel.height
        return float(share_below * below + (1 - share_below) * above)

    def _tie_capacity_n(self, wall: Wall, storey: int) -> float:
        if self.floors[storey - 1].ring_beam:
            return np.inf
        return wall.tie_capacities_n.get(storey, 0.0)
