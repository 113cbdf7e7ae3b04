"""A floor in plan: where its walls meet, its triangles, and the way its weight takes to the walls.

Nothing here depends on how the plan is turned or on the order of the walls.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial import Delaunay, QhullError

from brusio import geometry
from brusio.arrays import Floats, Integers
from brusio.masonry.description import Floor, Wall
from brusio.problems import InputError

SPACING_M = 4.0
_CLEARANCE_M = 1.5
_THINNEST_M = 0.02


@dataclass(frozen=True, eq=False)
class Junction:
    """Two walls that meet, by their indices."""

    walls: tuple[int, int]
    point_m: Floats


def offset_on(wall: Wall, points_m: Floats) -> Floats:
    """How far along the wall each point lies."""
    return np.asarray((points_m - np.array(wall.start_m)) @ wall.along)


def distance_to(wall: Wall, points_m: Floats) -> Floats:
    nearest = np.array(wall.start_m) + np.clip(offset_on(wall, points_m), 0, wall.length_m)[..., None] * wall.along
    return np.asarray(np.linalg.norm(points_m - nearest, axis=-1))


def junctions_of(walls: Sequence[Wall]) -> list[Junction]:
    """Walls meet if their centre lines cross, or stop within half a thickness of each other."""
    found = []
    for (i, first), (j, second) in combinations(enumerate(walls), 2):
        reach = max(*first.thicknesses_m, *second.thicknesses_m) / 2 + 0.05
        sine = first.along[0] * second.along[1] - first.along[1] * second.along[0]
        ends = np.array([first.start_m, first.end_m, second.start_m, second.end_m], float)
        touching = ends[np.maximum(distance_to(first, ends), distance_to(second, ends)) <= reach]
        if abs(sine) > 0.2:
            point = first.point(np.linalg.solve(np.column_stack([first.along, -second.along]), ends[2] - ends[0])[0])
            if max(distance_to(first, point), distance_to(second, point)) <= reach:
                found.append(Junction((i, j), point))
        elif len(touching) and np.ptp(offset_on(first, touching)) > 2 * reach + 0.1:
            raise InputError(f"walls {first.name} and {second.name} lie on top of each other")
        elif len(touching):
            found.append(Junction((i, j), touching.mean(axis=0)))
    return found


def main_angle(floor: Floor) -> float:
    """That of the span, or else of the longest side."""
    if floor.span_deg is not None:
        return float(np.radians(floor.span_deg))
    edges = np.vstack([np.roll(outline, -1, axis=0) - outline for outline in floor.outlines_m])
    x, y = edges[np.argmax(np.linalg.norm(edges, axis=1).round(6))]
    return float(np.arctan2(y, x))


def outside(floor: Floor, points_m: Floats) -> Floats:
    return np.asarray(np.min([geometry.distance_outside(outline, points_m) for outline in floor.outlines_m], axis=0))


def free_points(floor: Floor, taken_m: Floats, walls: Sequence[Wall]) -> Floats:
    """Points for the parts of the floor that no wall is near: its corners, and a grid inside it."""
    corners = np.unique(np.vstack(floor.outlines_m).round(9), axis=0)
    cosine, sine = np.cos(main_angle(floor)), np.sin(main_angle(floor))
    axes = np.array([[cosine, sine], [-sine, cosine]])
    low, extent = (corners @ axes.T).min(axis=0), np.ptp(corners @ axes.T, axis=0)
    counts = np.clip(np.ceil(extent / SPACING_M - 1e-6), 1, 12).astype(int)
    lines = [
        start + size * (np.arange(count) + 0.5) / count for start, size, count in zip(low, extent, counts, strict=True)
    ]
    grid = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2) @ axes
    clear = np.min([distance_to(wall, grid) for wall in walls], axis=0) > _CLEARANCE_M + 1e-6
    far = np.linalg.norm(corners[:, None] - taken_m, axis=2).min(axis=1) > 0.7
    return np.vstack([corners[far], grid[clear & (outside(floor, grid) == 0)]])


def triangles_of(points_m: Floats, floor: Floor) -> tuple[Integers, Floats]:
    """Delaunay's triangles, and their weights.

    A rectangle can be cut either way, so it is cut every way, in equal parts.
    """
    local = points_m - points_m.mean(axis=0)
    try:
        simplices = Delaunay(local).simplices
    except QhullError:
        return np.zeros((0, 3), int), np.zeros(0)
    simplices = simplices[_is_sound(local[simplices])]
    corners = local[simplices]
    sides, squares = corners[:, 1:] - corners[:, :1], (corners**2).sum(axis=2)
    centres = np.linalg.solve(2 * sides, (squares[:, 1:] - squares[:, :1])[..., None])[..., 0]
    cells = defaultdict(set)
    for simplex, first in zip(
        simplices, (np.linalg.norm(centres[:, None] - centres, axis=2) < 1e-5).argmax(axis=1), strict=True
    ):
        cells[first].update(simplex.tolist())
    weights: dict[tuple[int, ...], float] = defaultdict(float)
    for first, members in cells.items():
        ring = sorted(members, key=lambda member: np.arctan2(*(local[member] - centres[first])[::-1]))
        for apex in range(len(ring)):
            fan = ring[apex:] + ring[:apex]
            for index in range(1, len(ring) - 1):
                weights[tuple(sorted((fan[0], fan[index], fan[index + 1])))] += 1 / len(ring)
    triangles = np.array(list(weights), int).reshape(-1, 3)
    kept = _is_sound(local[triangles]) & (outside(floor, points_m[triangles].mean(axis=1)) < 0.3)
    return triangles[kept], np.array(list(weights.values()))[kept]


def areas_of(corners_m: Floats) -> Floats:
    return np.asarray(np.abs(np.linalg.det(corners_m[:, 1:] - corners_m[:, :1])) / 2)


def _is_sound(corners_m: Floats) -> np.ndarray:
    longest = np.linalg.norm(corners_m - np.roll(corners_m, 1, axis=1), axis=2).max(axis=1, initial=0)
    return np.asarray(2 * areas_of(corners_m) > _THINNEST_M * longest)


def bearing(floor: Floor, corners_m: Floats, masses_kg: Floats, walls: Sequence[Wall]) -> list[tuple[Floats, Floats]]:
    """For each wall, the offsets along it at which the triangles' masses rest, and those masses."""
    shares = (
        np.array(
            [
                (a, b, c)
                for a in range(13)
                for b in range(13)
                for c in range(13)
                if a + b + c == 12 and a % 3 == b % 3 != 0
            ]
        )
        / 12
    )
    points, masses = (shares @ corners_m).reshape(-1, 2), np.repeat(masses_kg / len(shares), len(shares))
    # A steep weighting stands for the nearest wall, and shares a point that is equally near two.
    weights = np.array([(distance_to(wall, points) + 0.05) ** -12 for wall in walls])
    offsets = np.array([offset_on(wall, points) for wall in walls])
    if floor.span_deg is not None:
        spanning, landings = _along_span(points, np.radians(floor.span_deg), walls)
        carried = spanning.any(axis=0)
        weights[:, carried], offsets[:, carried] = spanning[:, carried], landings[:, carried]
    return list(zip(offsets, masses * weights / weights.sum(axis=0), strict=True))


def _along_span(points_m: Floats, angle: float, walls: Sequence[Wall]) -> tuple[Floats, Floats]:
    """The first wall that a joist meets on each side takes its share by the lever rule."""
    span = np.array([np.cos(angle), np.sin(angle)])
    travel, landings = np.full((2, len(walls), len(points_m)), np.inf)
    for index, wall in enumerate(walls):
        if abs(span[0] * wall.along[1] - span[1] * wall.along[0]) > 0.05:
            offset, distance = np.linalg.solve(
                np.column_stack([wall.along, -span]), (points_m - np.array(wall.start_m)).T
            )
            landings[index] = offset
            travel[index] = np.where((offset > -1e-6) & (offset < wall.length_m + 1e-6), distance, np.inf)
    weights = np.zeros_like(travel)
    for side in (np.where(travel >= 0, travel, np.inf), np.where(travel < 0, -travel, np.inf)):
        first = np.isfinite(side) & (side <= side.min(axis=0) + 1e-6)
        weights += np.where(first, 1 / np.maximum(side, 1e-6), 0) / np.maximum(first.sum(axis=0), 1)
    return weights, np.where(np.isfinite(landings), landings, 0)
