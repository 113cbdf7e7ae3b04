"""A floor in plan, divided into triangles.

The mesh does not depend on how the plan is turned or on the order of the walls. Its rules and distances are this
project's own choices.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import Delaunay, QhullError

from brusio import geometry
from brusio.arrays import Flags, Floats, Integers
from brusio.masonry.description import Floor, Wall
from brusio.masonry.plan import ROUNDING, SPACING_M, areas_of, distance_to

# A corner of the floor this near to a station is taken to be that station, which stands on the wall's centre line.
_CORNER_REACH_M = 0.7
# A point inside the floor keeps this far from every wall, where it would only make thin triangles.
_CLEARANCE_M = 1.5
# The grid inside a floor has no more lines than this each way, which bounds the size of the model.
_MOST_GRID_LINES = 12
# A triangle no higher than this over its longest side is three points along one wall.
_THINNEST_M = 0.02
# A triangle's centre may lie this far outside the outline, since the walls' centre lines may.
_FURTHEST_OUTSIDE_M = 0.3
# Triangles whose circumcentres are this near to each other have their corners on one circle.
_SAME_CENTRE_M = 1e-5
# Corners, and the lengths of sides, that agree to these many decimals of a metre are equal.
_CORNER_DECIMALS = 9
_SIDE_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class FloorMesh:
    """A floor's triangles.

    `points_m` is by point and axis, and starts with the stations. `triangles` holds three indices of points for each
    triangle. `weights` is by triangle; those of the triangles over any one spot sum to 1.
    """

    points_m: Floats
    triangles: Integers
    weights: Floats

    @property
    def corners_m(self) -> Floats:
        """The triangles' corners, by triangle, corner and axis."""
        return self.points_m[self.triangles]


def floor_mesh_of(floor: Floor, stations_m: Floats, walls: Sequence[Wall]) -> FloorMesh:
    """Delaunay's triangles between the stations, and further points where no wall is near.

    There are no triangles if the floor lies away from its walls.
    """
    points = np.vstack([stations_m, _free_points(floor, stations_m, walls)])
    local = points - points.mean(axis=0)
    triangles, weights = _weighted_triangles(local)
    # Delaunay's triangles fill the convex hull, and so also the notch of an L-shaped plan.
    on_floor = _distance_outside(floor, points[triangles].mean(axis=1)) < _FURTHEST_OUTSIDE_M
    kept = _has_area(local[triangles]) & on_floor
    return FloorMesh(points, triangles[kept], weights[kept])


def main_angle(floor: Floor) -> float:
    """The direction of the floor's span, or else of its longest side, in radians anticlockwise from x."""
    if floor.span_deg is not None:
        return float(np.radians(floor.span_deg))
    sides = np.vstack([np.roll(outline, -1, axis=0) - outline for outline in floor.outlines_m])
    lengths = np.linalg.norm(sides, axis=1).round(_SIDE_DECIMALS)
    x, y = sides[np.argmax(lengths)]
    return float(np.arctan2(y, x))


def _distance_outside(floor: Floor, points_m: Floats) -> Floats:
    distances = [geometry.distance_outside(outline, points_m) for outline in floor.outlines_m]
    return np.asarray(np.min(distances, axis=0))


def _free_points(floor: Floor, stations_m: Floats, walls: Sequence[Wall]) -> Floats:
    """Points for the parts of the floor that no wall is near: its corners, and a grid inside it."""
    corners = np.unique(np.vstack(floor.outlines_m).round(_CORNER_DECIMALS), axis=0)
    to_nearest_station = np.linalg.norm(corners[:, None] - stations_m, axis=2).min(axis=1)
    free_corners = corners[to_nearest_station > _CORNER_REACH_M]

    grid = _grid_over(corners, main_angle(floor))
    to_nearest_wall = np.min([distance_to(wall, grid) for wall in walls], axis=0)
    is_clear = to_nearest_wall > _CLEARANCE_M + ROUNDING
    is_inside = _distance_outside(floor, grid) == 0
    return np.vstack([free_corners, grid[is_clear & is_inside]])


def _grid_over(corners_m: Floats, angle: float) -> Floats:
    """The centres of the cells of a grid at this angle that just covers the corners, by point and axis."""
    cosine = np.cos(angle)
    sine = np.sin(angle)
    axes = np.array([[cosine, sine], [-sine, cosine]])
    turned = corners_m @ axes.T
    starts = turned.min(axis=0)
    extents = np.ptp(turned, axis=0)
    counts = np.clip(np.ceil(extents / SPACING_M - ROUNDING), 1, _MOST_GRID_LINES).astype(int)
    lines = [
        start + extent * (np.arange(count) + 0.5) / count
        for start, extent, count in zip(starts, extents, counts, strict=True)
    ]
    return np.asarray(np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2) @ axes)


def _weighted_triangles(points_m: Floats) -> tuple[Integers, Floats]:
    """Delaunay's triangles and their weights.

    A rectangle can be cut along either diagonal, and rounding would choose. So every cell whose corners lie on one
    circle is cut into a fan from each corner in turn, and the fans count equally.
    """
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    for ring in _delaunay_cells(points_m):
        for start in range(len(ring)):
            apex, *rim = ring[start:] + ring[:start]
            for second, third in pairwise(rim):
                triangle = tuple(sorted((apex, second, third)))
                weights[triangle] += 1 / len(ring)
    triangles = np.array(list(weights), int).reshape(-1, 3)
    return triangles, np.array(list(weights.values()))


def _delaunay_cells(points_m: Floats) -> list[list[int]]:
    """The corners of each cell, anticlockwise. A cell is all of Delaunay's triangles that share a circumcircle."""
    try:
        triangles = Delaunay(points_m).simplices
    except QhullError:
        return []
    triangles = triangles[_has_area(points_m[triangles])]
    centres = _circumcentres(points_m[triangles])
    share_circle = np.linalg.norm(centres[:, None] - centres, axis=2) < _SAME_CENTRE_M

    # A cell goes by the index of its first triangle.
    corners_by_cell = defaultdict(set)
    for triangle, cell in zip(triangles, share_circle.argmax(axis=1), strict=True):
        corners_by_cell[cell].update(triangle.tolist())
    return [_anticlockwise(corners, points_m, centres[cell]) for cell, corners in corners_by_cell.items()]


def _anticlockwise(corners: set[int], points_m: Floats, centre_m: Floats) -> list[int]:
    def angle_of(corner: int) -> float:
        x, y = points_m[corner] - centre_m
        return float(np.arctan2(y, x))

    return sorted(corners, key=angle_of)


def _circumcentres(corners_m: Floats) -> Floats:
    """The point c of each triangle that is equally far from its corners: 2·(p − p0)·c = p² − p0² for the other two."""
    sides = corners_m[:, 1:] - corners_m[:, :1]
    squares = (corners_m**2).sum(axis=2)
    differences = squares[:, 1:] - squares[:, :1]
    return np.asarray(np.linalg.solve(2 * sides, differences[..., None])[..., 0])


def _has_area(corners_m: Floats) -> Flags:
    sides = np.linalg.norm(corners_m - np.roll(corners_m, 1, axis=1), axis=2)
    longest = sides.max(axis=1, initial=0)
    return np.asarray(2 * areas_of(corners_m) > _THINNEST_M * longest)
