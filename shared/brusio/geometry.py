"""Outlines in plan: simple polygons, given by their vertices in either order."""

import numpy as np

from brusio.arrays import Floats
from brusio.problems import InputError


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def checked_outline(vertices: Floats) -> Floats:
    """The vertices with none repeated, refused unless they enclose one area."""
    outline = np.asarray(vertices, float).reshape(-1, 2)
    outline = outline[np.any(outline != np.roll(outline, -1, axis=0), axis=1)]
    if len(outline) < 3:
        raise InputError("an outline needs at least three different corners")
    edges = np.roll(outline, -1, axis=0) - outline
    sides = _cross(edges[:, None], outline[None] - outline[:, None])
    straddles = sides * np.roll(sides, -1, axis=1) < -1e-12
    if np.any(straddles & straddles.T):
        raise InputError("the outline crosses itself; list its corners in order around the floor")
    if area(outline) < 0.01:
        raise InputError("the outline encloses no area")
    return np.asarray(outline)


def area(outline: Floats) -> float:
    local = outline - outline[0]
    return abs(float(_cross(local, np.roll(local, -1, axis=0)).sum())) / 2


def centroid(outline: Floats) -> Floats:
    local = outline - outline[0]
    following = np.roll(local, -1, axis=0)
    weights = _cross(local, following)
    return np.asarray(outline[0] + weights @ (local + following) / (3 * weights.sum()))


def gyration_squared(outline: Floats) -> float:
    """The polar second moment of area about the centroid, over the area."""
    local = outline - centroid(outline)
    following = np.roll(local, -1, axis=0)
    weights = _cross(local, following)
    return float(weights @ (local**2 + local * following + following**2).sum(axis=1) / (6 * weights.sum()))


def distance_outside(outline: Floats, points: Floats) -> Floats:
    """How far each point lies from the outline: zero on it or inside it."""
    offsets = np.reshape(points, (-1, 1, 2)) - outline
    edges = np.roll(outline, -1, axis=0) - outline
    along = np.clip((offsets * edges).sum(axis=-1) / (edges**2).sum(axis=-1), 0, 1)
    distance = np.linalg.norm(offsets - along[..., None] * edges, axis=-1).min(axis=1)
    following = np.roll(offsets, -1, axis=1)
    winding = np.arctan2(_cross(offsets, following), (offsets * following).sum(axis=-1)).sum(axis=1)
    return np.where(np.abs(winding) > np.pi, 0.0, distance)


def overlap(first: Floats, second: Floats) -> bool:
    """Whether two outlines share more than a sliver, judged on a grid over their common bounds."""
    low, high = np.maximum(first.min(axis=0), second.min(axis=0)), np.minimum(first.max(axis=0), second.max(axis=0))
    if np.any(high <= low):
        return False
    shares = (np.arange(24) + 0.37) / 24
    points = low + (high - low) * np.stack(np.meshgrid(shares, shares + 0.011), axis=-1).reshape(-1, 2)
    both = np.mean((distance_outside(first, points) == 0) & (distance_outside(second, points) == 0))
    return bool(both * np.prod(high - low) > 0.02 * min(area(first), area(second)))
