"""The mass of a storey, summed from its floor and from the walls below and above it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.survey import Storey

# A wall is summed in upright strips of about this width: this project's choice, much narrower than any opening.
_STRIP_M = 0.1
# One strip would be a single point, and leave a short wall no inertia of its own.
_FEWEST_STRIPS = 2
# Distances that differ by less than this differ only by rounding.
_EQUALLY_NEAR_M = 1e-6


@dataclass(frozen=True)
class Opening:
    """A door or a window.

    `offset_m` is from the wall's start to the near edge, and `sill_m` from the storey's base to the lower edge.
    """

    offset_m: float
    width_m: float
    sill_m: float
    height_m: float


@dataclass(frozen=True)
class WallStorey:
    """One storey of one wall, by the ends of its centre line. `storey` is from 1. `mass_kg_m2` is in elevation."""

    storey: int
    start_m: tuple[float, float]
    end_m: tuple[float, float]
    mass_kg_m2: float
    openings: tuple[Opening, ...] = ()


def with_walls(storey: Storey, level: int, walls: Sequence[WallStorey], heights_m: Sequence[float]) -> Storey:
    """The storey with the mass of the walls that its floor carries. `level` is its number, from 1.

    Each strip of wall goes to the nearest polygon. `heights_m` holds the height of every storey.
    """
    points, masses = carried_strips(level, walls, heights_m)
    if len(masses) == 0:
        return storey
    distances = storey.distances_m(points)
    # A wall on the line between two polygons is shared equally.
    is_nearest = distances <= distances.min(axis=0) + _EQUALLY_NEAR_M
    masses_by_polygon = masses * is_nearest / is_nearest.sum(axis=0)
    polygons = tuple(
        polygon.with_masses(points, own_masses)
        for polygon, own_masses in zip(storey.polygons, masses_by_polygon, strict=True)
    )
    return Storey(storey.height_m, polygons)


def carried_strips(level: int, walls: Sequence[WallStorey], heights_m: Sequence[float]) -> tuple[Floats, Floats]:
    """The strips of wall that move with a floor: their places in m, by strip and axis, and their masses in kg.

    A floor takes the upper half of the walls below it and the lower half of those above, less their openings.
    Level 0 is the ground.
    """
    points: list[Floats] = [np.zeros((0, 2))]
    masses: list[Floats] = [np.zeros(0)]
    for wall in walls:
        if wall.storey not in (level, level + 1):
            continue
        height = heights_m[wall.storey - 1]
        band = (height / 2, height) if wall.storey == level else (0.0, height / 2)
        wall_points, wall_masses = _wall_strips(wall, band)
        points.append(wall_points)
        masses.append(wall_masses)
    return np.concatenate(points), np.concatenate(masses)


def _wall_strips(wall: WallStorey, band_m: tuple[float, float]) -> tuple[Floats, Floats]:
    """The places and masses of narrow strips of the wall, between two heights above its storey's base."""
    bottom, top = band_m
    span = np.subtract(wall.end_m, wall.start_m)
    length = float(np.linalg.norm(span))
    count = max(_FEWEST_STRIPS, round(length / _STRIP_M))
    edges = np.linspace(0, length, count + 1)

    areas = np.diff(edges) * (top - bottom)
    for opening in wall.openings:
        open_widths = np.diff(np.clip(edges, opening.offset_m, opening.offset_m + opening.width_m))
        open_height = np.ptp(np.clip(band_m, opening.sill_m, opening.sill_m + opening.height_m))
        areas -= open_widths * open_height

    shares_of_length = (edges[1:] + edges[:-1]) / (2 * length)
    points = np.array(wall.start_m) + np.outer(shares_of_length, span)
    return points, np.maximum(areas, 0) * wall.mass_kg_m2
