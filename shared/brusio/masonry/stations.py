"""Stations: the points at which a floor holds on to the walls.

There is one wherever walls meet, and at least one at or beside each rigid node. The distances are this project's own
choices, which keep the floor's triangles from being either needles or larger than a room.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.description import Wall
from brusio.masonry.elevation import Stretch
from brusio.masonry.plan import ROUNDING, SPACING_M, Junction, offset_on

# Junctions nearer to each other than this make one station. One this near to a node serves it.
_SAME_POINT_M = 0.15
# No other station comes this near to one at a junction.
_LEAST_GAP_M = 2 * _SAME_POINT_M
# A wall's end needs a station of its own if it stands out further than this beyond a junction.
_FREE_END_M = 0.5


@dataclass(frozen=True, eq=False)
class Station:
    """A point in plan, and the indices of the walls that the floor holds on to there."""

    point_m: Floats
    walls: set[int]


def stations_of(
    walls: Sequence[Wall], nodes: Mapping[int, Sequence[Stretch]], junctions: Sequence[Junction]
) -> list[Station]:
    """The stations of one floor: first those at its junctions, and then the others, wall by wall.

    `nodes` holds the rigid stretches at this floor of each wall that reaches it, by the wall's index.
    """
    at_junctions = [_station_at(cluster) for cluster in _clusters(junctions)]
    stations = list(at_junctions)
    for index, wall_nodes in nodes.items():
        wall = walls[index]
        taken = [float(offset_on(wall, station.point_m)) for station in at_junctions if index in station.walls]
        for node in wall_nodes:
            for offset in _wanted_offsets(node, taken, wall.length_m):
                if _is_clear(offset, taken, _LEAST_GAP_M):
                    stations.append(Station(wall.point(offset), {index}))
    return stations


def _clusters(junctions: Sequence[Junction]) -> list[list[Junction]]:
    """The junctions, grouped where they nearly coincide, as they do where three walls meet."""
    clusters: list[list[Junction]] = []
    for junction in junctions:
        joined = [junction]
        apart = []
        for cluster in clusters:
            points = np.array([member.point_m for member in cluster])
            if np.linalg.norm(points - junction.point_m, axis=1).min() < _SAME_POINT_M:
                joined += cluster
            else:
                apart.append(cluster)
        clusters = [*apart, joined]
    return clusters


def _station_at(cluster: Sequence[Junction]) -> Station:
    point = np.mean([junction.point_m for junction in cluster], axis=0)
    return Station(point, {wall for junction in cluster for wall in junction.walls})


def _wanted_offsets(node: Stretch, junction_offsets: Sequence[float], wall_length_m: float) -> list[float]:
    """Where along its wall a node should be held, besides at the wall's junctions."""
    left, right = node
    taken = [offset for offset in junction_offsets if left - _SAME_POINT_M <= offset <= right + _SAME_POINT_M]
    # A long node is held at both its edges, and a short one only at a free end of the wall.
    if right - left > SPACING_M + ROUNDING:
        wanted = [edge for edge in node if _is_clear(edge, taken, SPACING_M / 2 + ROUNDING)]
    else:
        wall_ends = [edge for edge in node if edge in (0, wall_length_m)]
        wanted = [end for end in wall_ends if _is_clear(end, taken, _FREE_END_M + ROUNDING)]
    if not wanted and not taken:
        wanted = [(left + right) / 2]
    return wanted + _filling_offsets(sorted(taken + wanted))


def _filling_offsets(offsets: Sequence[float]) -> list[float]:
    """The offsets that divide each gap between these into equal parts, none longer than the mesh's spacing."""
    filling = []
    for before, after in pairwise(offsets):
        gap = after - before
        parts = int(np.ceil(gap / SPACING_M - ROUNDING))
        filling += [before + gap * part / parts for part in range(1, parts)]
    return filling


def _is_clear(offset: float, others: Sequence[float], distance_m: float) -> bool:
    return all(abs(offset - other) > distance_m for other in others)
