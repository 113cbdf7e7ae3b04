"""The way that a floor's weight takes to the walls.

Each triangle's mass is divided among a few points. A point rests on the nearest wall, or in a one-way floor on the
walls that its joist reaches. The numbers are this project's own choices.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.description import Floor, Wall
from brusio.masonry.plan import ROUNDING, distance_to, offset_on, sine_between

# Each side of a triangle is cut into this many parts, which makes the square of this many small triangles.
_DIVISIONS = 4
# A wall's claim on a point falls as this power of its distance. So steep a fall stands for the nearest wall, and yet
# shares a point that is equally near to two.
_NEARNESS_EXPONENT = 12
# This is added to each distance, so that a point on a wall has a finite claim.
_LEAST_DISTANCE_M = 0.05
# A wall whose angle to the joists has a smaller sine, under about 3°, runs along them and carries none.
_LEAST_BEARING_SINE = 0.05


def bearing(floor: Floor, corners_m: Floats, masses_kg: Floats, walls: Sequence[Wall]) -> list[tuple[Floats, Floats]]:
    """For each wall, the offsets along it at which the floor rests on it, in m, and the masses that rest there, in kg.

    `corners_m` is by triangle, corner and axis, and `masses_kg` by triangle. No mass is lost: a point whose joist
    reaches no wall rests on the nearest.
    """
    samples = _small_triangle_centres()
    points = (samples @ corners_m).reshape(-1, 2)
    masses = np.repeat(masses_kg / len(samples), len(samples))

    # Both are by wall and point.
    claims = np.array([(distance_to(wall, points) + _LEAST_DISTANCE_M) ** -_NEARNESS_EXPONENT for wall in walls])
    offsets = np.array([offset_on(wall, points) for wall in walls])
    if floor.span_deg is not None:
        distances, landings = _joist_crossings(points, np.radians(floor.span_deg), walls)
        joist_claims = _lever_rule(distances)
        is_carried = joist_claims.any(axis=0)
        claims[:, is_carried] = joist_claims[:, is_carried]
        offsets[:, is_carried] = landings[:, is_carried]

    resting = masses * claims / claims.sum(axis=0)
    return list(zip(offsets, resting, strict=True))


def _small_triangle_centres() -> Floats:
    """The centres of the equal small triangles that make up a triangle, as shares of its three corners."""
    # Counted in thirds of a division, a centre's shares all leave 1 over, or all 2 for a triangle that is upside down.
    whole = 3 * _DIVISIONS
    centres = []
    for first, second in product(range(whole), repeat=2):
        third = whole - first - second
        if third > 0 and (first % 3, second % 3) in ((1, 1), (2, 2)):
            centres.append((first, second, third))
    return np.asarray(np.array(centres) / whole)


def _joist_crossings(points_m: Floats, span_angle: float, walls: Sequence[Wall]) -> tuple[Floats, Floats]:
    """How far the joist through each point runs to each wall, and at which offset along the wall it lands.

    Both are by wall and point. A distance is negative behind the point, and infinite if the joist misses the wall.
    """
    span = np.array([np.cos(span_angle), np.sin(span_angle)])
    distances = np.full((len(walls), len(points_m)), np.inf)
    landings = np.zeros_like(distances)
    for index, wall in enumerate(walls):
        if sine_between(span, wall.along) <= _LEAST_BEARING_SINE:
            continue
        directions = np.column_stack([wall.along, -span])
        offsets, to_line = np.linalg.solve(directions, (points_m - np.array(wall.start_m)).T)
        hits_wall = (offsets > -ROUNDING) & (offsets < wall.length_m + ROUNDING)
        distances[index] = np.where(hits_wall, to_line, np.inf)
        landings[index] = offsets
    return distances, landings


def _lever_rule(distances_m: Floats) -> Floats:
    """The claim of each wall on each point: one over its distance, if it is the first on its side along the joist."""
    ahead = np.where(distances_m >= 0, distances_m, np.inf)
    behind = np.where(distances_m < 0, -distances_m, np.inf)
    claims = np.zeros_like(distances_m)
    for side in (ahead, behind):
        is_first = np.isfinite(side) & (side <= side.min(axis=0) + ROUNDING)
        # A joist that lands where two walls meet is shared between them.
        sharing_walls = np.maximum(is_first.sum(axis=0), 1)
        claims += np.where(is_first, 1 / np.maximum(side, ROUNDING), 0) / sharing_walls
    return claims
