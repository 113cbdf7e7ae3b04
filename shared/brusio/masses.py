"""The mass of a storey, summed from its floor and from the walls below and above it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.survey import Storey

_STRIP_M = 0.1


@dataclass(frozen=True)
class Opening:
    """`offset_m` is from the wall's start to the near edge, and `sill_m` from the storey's base to the lower edge."""

    offset_m: float
    width_m: float
    sill_m: float
    height_m: float


@dataclass(frozen=True)
class WallStorey:
    """One storey of one wall, by its centre line."""

    storey: int
    start_m: tuple[float, float]
    end_m: tuple[float, float]
    mass_kg_m2: float
    openings: tuple[Opening, ...] = ()


def with_walls(storey: Storey, level: int, walls: Sequence[WallStorey], heights_m: Sequence[float]) -> Storey:
    """A floor takes the upper half of the walls below it and the lower half of those above, less their openings."""
    strips = [
        wall_strips(wall, (height / 2, height) if wall.storey == level else (0.0, height / 2))
        for wall in walls
        if wall.storey in (level, level + 1) and (height := heights_m[wall.storey - 1])
    ]
    if not strips:
        return storey
    points, masses = (np.concatenate(parts) for parts in zip(*strips, strict=True))
    distances = storey.distances_m(points)
    # A wall on the line between two polygons is shared.
    shares = distances <= distances.min(axis=0) + 1e-6
    polygons = zip(storey.polygons, masses * shares / shares.sum(axis=0), strict=True)
    return Storey(storey.height_m, tuple(polygon.with_masses(points, share) for polygon, share in polygons))


def wall_strips(wall: WallStorey, band_m: tuple[float, float]) -> tuple[Floats, Floats]:
    """The points and masses of narrow strips of the wall, between two heights above its storey's base."""
    start, span = np.array(wall.start_m), np.subtract(wall.end_m, wall.start_m)
    length = float(np.linalg.norm(span))
    edges = np.linspace(0, length, max(2, round(length / _STRIP_M)) + 1)
    areas = np.diff(edges) * (band_m[1] - band_m[0])
    for opening in wall.openings:
        widths = np.diff(np.clip(edges, opening.offset_m, opening.offset_m + opening.width_m))
        areas -= widths * np.ptp(np.clip(band_m, opening.sill_m, opening.sill_m + opening.height_m))
    return start + np.outer((edges[1:] + edges[:-1]) / (2 * length), span), np.maximum(areas, 0) * wall.mass_kg_m2
