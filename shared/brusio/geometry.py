"""Outlines in plan: polygons given by their corners, in metres, as an array by corner and axis.

The corners may run either way round. An outline may touch itself, as one does that reaches a courtyard through a slit.

Intersections come from shapely, which is imported only when two outlines may overlap. Area, centroid and polar moment
are one family of closed forms, of which shapely lacks the last.
"""

from typing import TYPE_CHECKING

import numpy as np

from brusio.arrays import Floats
from brusio.problems import InputError

if TYPE_CHECKING:
    import shapely

# These three are this project's own choices.
# An outline with less area is a line or a slip of the pen, and has no centroid to speak of.
_LEAST_AREA_M2 = 0.01
# Neighbours that were surveyed roughly may share this much of the smaller one's area.
_TOLERATED_OVERLAP_SHARE = 0.02
# Without this margin, rounding could put a corner that only touches an edge on the far side of it.
_CROSSING_MARGIN_M4 = 1e-12


def checked_outline(vertices: Floats) -> Floats:
    """The corners, with none given twice in a row. They are refused if their edges cross or enclose no area."""
    corners = np.asarray(vertices, float).reshape(-1, 2)
    differs_from_next = np.any(corners != _following(corners), axis=1)
    outline = corners[differs_from_next]
    if len(outline) < 3:
        raise InputError("an outline needs at least three different corners")
    if _crosses_itself(outline):
        raise InputError("the outline crosses itself; list its corners in order around the floor")
    if area(outline) < _LEAST_AREA_M2:
        raise InputError("the outline encloses no area")
    return np.asarray(outline)


def area(outline: Floats) -> float:
    """The enclosed area in m², by the shoelace formula."""
    # Measuring from a corner keeps the precision of an outline that is given in map coordinates.
    local = outline - outline[0]
    twice_areas = _cross(local, _following(local))
    return abs(float(twice_areas.sum())) / 2


def centroid(outline: Floats) -> Floats:
    """The x and y of the centre of area, in m: the mean of the triangles that join the first corner to each edge."""
    local = outline - outline[0]
    following = _following(local)
    twice_areas = _cross(local, following)
    return np.asarray(outline[0] + twice_areas @ (local + following) / (3 * twice_areas.sum()))


def gyration_squared(outline: Floats) -> float:
    """The polar second moment of area about the centroid, over the area, in m².

    The triangle from the centroid to the corners a and b has a polar moment of its area times (a² + a·b + b²)/6.
    """
    local = outline - centroid(outline)
    following = _following(local)
    twice_areas = _cross(local, following)
    squares = (local**2 + local * following + following**2).sum(axis=1)
    return float(twice_areas @ squares / (6 * twice_areas.sum()))


def distance_outside(outline: Floats, points: Floats) -> Floats:
    """How far each point lies from the outline, in m. It is zero inside, and zero but for rounding on an edge.

    That rounding decides which of two polygons is the nearest to a point on their common edge, such as the centre of
    the floor above them. Shapely's distance rounds otherwise, and so would change the drifts of such a building.
    """
    # These are by point, corner and axis.
    from_corners = np.reshape(points, (-1, 1, 2)) - outline
    from_next_corners = np.roll(from_corners, -1, axis=1)

    edges = _following(outline) - outline
    share_along_edge = np.clip((from_corners * edges).sum(axis=-1) / (edges**2).sum(axis=-1), 0, 1)
    to_edges = np.linalg.norm(from_corners - share_along_edge[..., None] * edges, axis=-1)

    # The angles that the edges subtend sum to a whole turn at a point inside, and to zero at one outside.
    angles = np.arctan2(_cross(from_corners, from_next_corners), (from_corners * from_next_corners).sum(axis=-1))
    is_inside = np.abs(angles.sum(axis=1)) > np.pi
    return np.where(is_inside, 0.0, to_edges.min(axis=1))


def shared_area(first: Floats, second: Floats) -> float:
    """The exact area that lies inside both outlines, in m²."""
    common_low = np.maximum(first.min(axis=0), second.min(axis=0))
    common_high = np.minimum(first.max(axis=0), second.max(axis=0))
    # Most pairs of a floor's polygons lie side by side, which their bounds show at a fraction of the cost.
    if np.any(common_high <= common_low):
        return 0.0
    return _region(first).intersection(_region(second)).area


def overlap(first: Floats, second: Floats) -> bool:
    """Whether two outlines share more area than a rough survey of neighbours would explain."""
    smaller_area = min(area(first), area(second))
    return shared_area(first, second) > _TOLERATED_OVERLAP_SHARE * smaller_area


def _region(outline: Floats) -> "shapely.Polygon":
    """The inside of an outline, in a form that shapely can intersect."""
    import shapely

    # To shapely, an outline that touches itself is invalid. The repair keeps a slit as a line, which the buffer drops.
    return shapely.make_valid(shapely.Polygon(outline)).buffer(0)


def _crosses_itself(outline: Floats) -> bool:
    """Whether two edges each have their ends on opposite sides of the other.

    Shapely's test of validity would also refuse an outline that only touches itself.
    """
    edges = _following(outline) - outline
    # These are by edge and corner. The sign tells on which side of the edge's line the corner lies.
    sides = _cross(edges[:, None], outline[None] - outline[:, None])
    straddles = sides * np.roll(sides, -1, axis=1) < -_CROSSING_MARGIN_M4
    return bool(np.any(straddles & straddles.T))


def _following(corners: Floats) -> Floats:
    return np.roll(corners, -1, axis=0)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
