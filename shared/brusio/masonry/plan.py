"""Walls in plan: where points lie beside them, and where they meet.

Points are arrays whose last axis is x and y, in m. Nothing here depends on how the plan is turned or on the order of
the walls. The tolerances are this project's own choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.description import Wall
from brusio.problems import InputError

SPACING_M = 4.0
"""The intended distance between the points of a floor's mesh. It is about the size of a room."""
ROUNDING = 1e-6
"""The margin on comparisons that a plan in round figures meets exactly, so that turning it cannot tip them."""

# A wall that stops this far short of another's face still meets it.
_SURVEY_ERROR_M = 0.05
# Walls whose angle has a smaller sine, under about 12°, continue each other: their crossing point would be unsure.
_LEAST_CROSSING_SINE = 0.2
# Walls that continue each other may run side by side for this much more than their thickness explains.
_TOLERATED_LAP_M = 0.1


@dataclass(frozen=True, eq=False)
class Junction:
    """Two walls that meet, by their indices, and the point in plan at which they do."""

    walls: tuple[int, int]
    point_m: Floats


def offset_on(wall: Wall, points_m: Floats) -> Floats:
    """How far along the wall's line each point lies from its start, in m. It is negative before the start."""
    return np.asarray((points_m - np.array(wall.start_m)) @ wall.along)


def distance_to(wall: Wall, points_m: Floats) -> Floats:
    """How far each point lies from the nearest point of the wall's centre line, in m."""
    offsets = np.clip(offset_on(wall, points_m), 0, wall.length_m)
    nearest = np.array(wall.start_m) + offsets[..., None] * wall.along
    return np.asarray(np.linalg.norm(points_m - nearest, axis=-1))


def sine_between(first: Floats, second: Floats) -> float:
    """The sine of the angle between two unit vectors in plan, without its sign."""
    return float(abs(first[0] * second[1] - first[1] * second[0]))


def areas_of(corners_m: Floats) -> Floats:
    """The area of each triangle in m², from an array by triangle, corner and axis."""
    sides = corners_m[:, 1:] - corners_m[:, :1]
    return np.asarray(np.abs(np.linalg.det(sides)) / 2)


def junctions_of(walls: Sequence[Wall]) -> list[Junction]:
    """Every pair of walls whose centre lines cross, or stop within half a thickness of each other.

    Walls that lie on top of each other are refused.
    """
    junctions = []
    for first, second in combinations(range(len(walls)), 2):
        point = _meeting_point(walls[first], walls[second])
        if point is not None:
            junctions.append(Junction((first, second), point))
    return junctions


def _meeting_point(first: Wall, second: Wall) -> Floats | None:
    reach_m = max(*first.thicknesses_m, *second.thicknesses_m) / 2 + _SURVEY_ERROR_M
    if sine_between(first.along, second.along) > _LEAST_CROSSING_SINE:
        return _crossing_point(first, second, reach_m)
    return _butt_joint(first, second, reach_m)


def _crossing_point(first: Wall, second: Wall, reach_m: float) -> Floats | None:
    """Where the lines of two walls cross, if both walls come within reach of that point."""
    directions = np.column_stack([first.along, -second.along])
    between_starts = np.subtract(second.start_m, first.start_m)
    offset_on_first, _ = np.linalg.solve(directions, between_starts)
    point = first.point(offset_on_first)
    if _distance_to_both(first, second, point) <= reach_m:
        return point
    return None


def _butt_joint(first: Wall, second: Wall, reach_m: float) -> Floats | None:
    """Where two nearly parallel walls meet end to end, if they do."""
    ends = np.array([first.start_m, first.end_m, second.start_m, second.end_m], float)
    touching = ends[_distance_to_both(first, second, ends) <= reach_m]
    if len(touching) == 0:
        return None
    lap_m = np.ptp(offset_on(first, touching))
    if lap_m > 2 * reach_m + _TOLERATED_LAP_M:
        raise InputError(f"walls {first.name} and {second.name} lie on top of each other")
    return np.asarray(touching.mean(axis=0))


def _distance_to_both(first: Wall, second: Wall, points_m: Floats) -> Floats:
    return np.maximum(distance_to(first, points_m), distance_to(second, points_m))
