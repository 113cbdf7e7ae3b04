"""One wall in elevation, divided into piers, spandrels and rigid nodes (Sivori 2021, §2.1.1).

Piers lie between openings, spandrels between openings one above the other, and the rest is rigid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from brusio.arrays import Floats
from brusio.masonry.description import Wall
from brusio.problems import InputError

Stretch = tuple[float, float]
"""A part of a wall, by the distances of its left and right edge from the wall's start, in m."""

# Less masonry than 10 cm is a joint, not a panel. That is this project's choice; exactly 10 cm survives rounding.
_SLIVER_M = 0.1 - 1e-9


@dataclass(frozen=True)
class Patch:
    """A rectangle of one storey, in m: `left` and `right` from the wall's start, `bottom` and `top` from the ground."""

    storey: int
    left: float
    right: float
    bottom: float
    top: float

    @property
    def middle(self) -> float:
        """The distance of its centre from the wall's start."""
        return (self.left + self.right) / 2

    @property
    def width(self) -> float:
        """Its size along the wall."""
        return self.right - self.left

    @property
    def height(self) -> float:
        """Its size upwards."""
        return self.top - self.bottom


@dataclass(frozen=True)
class Elevation:
    """A wall's panels, storey by storey and from left to right.

    `nodes` holds, for the ground and each floor, the stretches of the wall that are rigid there.
    """

    piers: list[Patch]
    spandrels: list[Patch]
    nodes: list[list[Stretch]]

    def node_at(self, level: int, offset_m: float) -> int:
        """The index among one level's nodes of that which holds a point, or else of the nearest."""
        distances = [max(left - offset_m, offset_m - right) for left, right in self.nodes[level]]
        return distances.index(min(distances))


def elevation_of(wall: Wall, levels_m: Floats) -> Elevation:
    """The wall's piers, spandrels and nodes. `levels_m` holds the height of the ground and of each floor.

    A wall whose openings leave it no pier in some storey is refused.
    """
    storeys = range(1, len(wall.thicknesses_m) + 1)
    voids = {storey: _voids(wall, storey, float(levels_m[storey - 1])) for storey in storeys}

    piers = []
    for storey in storeys:
        whole = Patch(storey, left=0, right=wall.length_m, bottom=levels_m[storey - 1], top=levels_m[storey])
        storey_piers = _piers(voids[storey], whole)
        if not storey_piers:
            raise InputError(f"wall {wall.name} is unsupported: its openings leave it no pier in storey {storey}")
        piers += storey_piers

    spandrels = []
    nodes = [[(0.0, wall.length_m)]]
    for storey in storeys:
        # The sky acts as one opening over the whole wall, so that the top storey's openings have spandrels too.
        sky = Patch(storey, left=0, right=wall.length_m, bottom=levels_m[storey], top=levels_m[storey])
        spans = _spans(voids[storey], voids.get(storey + 1, [sky]))
        storey_spandrels = [span for span in spans if span.height >= _SLIVER_M]
        spandrels += storey_spandrels
        adjoining_piers = [pier for pier in piers if pier.storey in (storey, storey + 1)]
        nodes.append(_nodes(wall.length_m, spans, adjoining_piers, storey_spandrels))
    return Elevation(piers, spandrels, nodes)


def _voids(wall: Wall, storey: int, base_m: float) -> list[Patch]:
    """A storey's openings from left to right. Those above each other, or a sliver apart, count as one."""
    voids: list[Patch] = []
    for opening in sorted(wall.openings.get(storey, ()), key=lambda opening: opening.offset_m):
        bottom = base_m + opening.sill_m
        void = Patch(
            storey,
            left=opening.offset_m,
            right=min(opening.offset_m + opening.width_m, wall.length_m),
            bottom=bottom,
            top=bottom + opening.height_m,
        )
        if voids and void.left - voids[-1].right < _SLIVER_M:
            voids[-1] = _around_both(voids[-1], void)
        else:
            voids.append(void)
    return voids


def _around_both(first: Patch, second: Patch) -> Patch:
    return Patch(
        first.storey,
        left=min(first.left, second.left),
        right=max(first.right, second.right),
        bottom=min(first.bottom, second.bottom),
        top=max(first.top, second.top),
    )


def _piers(voids: Sequence[Patch], whole: Patch) -> list[Patch]:
    """The masonry between the openings of one storey, whose `whole` rectangle is given.

    A pier takes the mean height of what is on its two sides: an opening, or at a wall's end the whole storey. No
    source confirms that rule.
    """
    left_end = Patch(whole.storey, left=whole.left, right=whole.left, bottom=whole.bottom, top=whole.top)
    right_end = Patch(whole.storey, left=whole.right, right=whole.right, bottom=whole.bottom, top=whole.top)
    piers = []
    for before, after in pairwise([left_end, *voids, right_end]):
        pier = Patch(
            whole.storey,
            left=before.right,
            right=after.left,
            bottom=(before.bottom + after.bottom) / 2,
            top=(before.top + after.top) / 2,
        )
        if pier.width >= _SLIVER_M:
            piers.append(pier)
    return piers


def _spans(below: Sequence[Patch], above: Sequence[Patch]) -> list[Patch]:
    """The masonry between an opening and one above it, over the width that they share. It may have no height."""
    spans = []
    for lower in below:
        for upper in above:
            left = max(lower.left, upper.left)
            right = min(lower.right, upper.right)
            if right - left >= _SLIVER_M:
                spans.append(Patch(lower.storey, left=left, right=right, bottom=lower.top, top=upper.bottom))
    return spans


def _nodes(length_m: float, spans: list[Patch], piers: list[Patch], spandrels: list[Patch]) -> list[Stretch]:
    """The stretches between the spans of one floor, without those to which no panel is joined."""
    lefts = [0.0] + [span.right for span in spans]
    rights = [span.left for span in spans] + [length_m]
    joints = [pier.middle for pier in piers]
    for spandrel in spandrels:
        joints += [spandrel.left, spandrel.right]
    return [
        (left, right)
        for left, right in zip(lefts, rights, strict=True)
        if any(left <= joint <= right for joint in joints)
    ]
