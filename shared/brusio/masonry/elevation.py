"""One wall in elevation, divided into piers, spandrels and rigid nodes (Sivori 2021, §2.1.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from brusio.arrays import Floats
from brusio.masonry.description import Wall
from brusio.problems import InputError

# Less masonry than this is a joint, not a panel.
_SLIVER_M = 0.1 - 1e-9


@dataclass(frozen=True)
class Patch:
    """A rectangle, along the wall from its start and up from the ground."""

    storey: int
    left: float
    right: float
    bottom: float
    top: float

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2


@dataclass(frozen=True)
class Elevation:
    """`nodes` holds, for the ground and each floor, the stretches of the wall that are rigid there."""

    piers: list[Patch]
    spandrels: list[Patch]
    nodes: list[list[tuple[float, float]]]

    def node_at(self, level: int, offset_m: float) -> int:
        """The index of the node that holds a point, or else the nearest."""
        distances = [max(left - offset_m, offset_m - right) for left, right in self.nodes[level]]
        return distances.index(min(distances))


def elevation_of(wall: Wall, levels_m: Floats) -> Elevation:
    storeys = range(1, len(wall.thicknesses_m) + 1)
    voids = [_voids(wall, storey, float(levels_m[storey - 1])) for storey in storeys]
    piers, spandrels, nodes = [], [], [[(0.0, wall.length_m)]]
    for storey in storeys:
        found = _piers(voids[storey - 1], Patch(storey, 0, wall.length_m, levels_m[storey - 1], levels_m[storey]))
        if not found:
            raise InputError(f"wall {wall.name} is unsupported: its openings leave it no pier in storey {storey}")
        piers += found
    for storey in storeys:
        sky = [Patch(storey, 0, wall.length_m, levels_m[storey], levels_m[storey])]
        spans = _spans(voids[storey - 1], voids[storey] if storey < len(voids) else sky)
        spandrels += [span for span in spans if span.top - span.bottom >= _SLIVER_M]
        edges = [0.0, *(edge for span in spans for edge in (span.left, span.right)), wall.length_m]
        touching = [p.middle for p in piers if p.storey in (storey, storey + 1)]
        touching += [edge for span in spandrels if span.storey == storey for edge in (span.left, span.right)]
        nodes.append(
            [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if any(a <= at <= b for at in touching)]
        )
    return Elevation(piers, spandrels, nodes)


def _voids(wall: Wall, storey: int, base_m: float) -> list[Patch]:
    """The openings from left to right. Those above each other, or a sliver apart, count as one."""
    voids: list[Patch] = []
    for opening in sorted(wall.openings.get(storey, ()), key=lambda opening: opening.offset_m):
        left, bottom = opening.offset_m, base_m + opening.sill_m
        right, top = min(left + opening.width_m, wall.length_m), bottom + opening.height_m
        if voids and left - voids[-1].right < _SLIVER_M:
            last = voids.pop()
            left, right, bottom, top = last.left, max(right, last.right), min(bottom, last.bottom), max(top, last.top)
        voids.append(Patch(storey, left, right, bottom, top))
    return voids


def _piers(voids: Sequence[Patch], whole: Patch) -> list[Patch]:
    """A pier takes the mean height of what is on its two sides: an opening, or at a wall's end the whole storey."""
    ends = [Patch(whole.storey, at, at, whole.bottom, whole.top) for at in (whole.left, whole.right)]
    return [
        Patch(whole.storey, before.right, after.left, (before.bottom + after.bottom) / 2, (before.top + after.top) / 2)
        for before, after in pairwise([ends[0], *voids, ends[1]])
        if after.left - before.right >= _SLIVER_M
    ]


def _spans(below: Sequence[Patch], above: Sequence[Patch]) -> list[Patch]:
    """The masonry between an opening and one above it, over the width that they share."""
    return [
        Patch(lower.storey, max(lower.left, upper.left), min(lower.right, upper.right), lower.top, upper.bottom)
        for lower in below
        for upper in above
        if min(lower.right, upper.right) - max(lower.left, upper.left) >= _SLIVER_M
    ]
