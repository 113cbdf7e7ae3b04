"""A concrete frame as an engineer surveys it, and its parts as tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from brusio.infills.bay import Section
from brusio.infills.strut import PRESETS, Strut
from brusio.masses import Opening
from brusio.problems import InputError

Crossing = tuple[int, int]
"""Of the grid's lines along x and along y, by their indices."""

Span = tuple[int, Crossing, Crossing]
"""A storey, and two crossings on one line with nothing standing between them, the lower first."""


@dataclass(frozen=True)
class Member:
    """A column's depth is along x, and a beam's is upright. `reinforcement_ratio` is of all its bars."""

    section: Section
    reinforcement_ratio: float = 0.01


@dataclass(frozen=True)
class InfillClass:
    """In Pa. `strengths`, which are fwv, fwu and fws, replace the strut's strength by the least of Decanini's."""

    name: str
    thickness_m: float
    density_kg_m3: float
    modulus: float
    strut: Strut = PRESETS["unreinforced"]
    width_ratio: float = 0.25
    strengths: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class Infill:
    """Its opening is measured from the clear panel's corner. `factor` replaces Asteris's for it."""

    infill_class: InfillClass
    opening: Opening | None = None
    factor: float | None = None


@dataclass(frozen=True, eq=False)
class FrameLayout:
    """`columns` is by storey and crossing, and `walls` holds thicknesses. Storey 0, if it is used, is a basement."""

    grid_m: tuple[Sequence[float], Sequence[float]]
    heights_m: dict[int, float]
    columns: dict[tuple[int, Crossing], Member]
    beams: dict[Span, Member] = field(default_factory=dict)
    walls: dict[Span, float] = field(default_factory=dict)
    infills: dict[Span, Infill] = field(default_factory=dict)
    concrete_modulus: float = 30e9
    concrete_strength: float = 25e6
    steel_strength: float = 450e6
    as_shells: bool = False

    def point(self, crossing: Crossing) -> tuple[float, float]:
        return self.grid_m[0][crossing[0]], self.grid_m[1][crossing[1]]

    def level_m(self, storey: int) -> float:
        """Of the floor on top of a storey, above the ground."""
        below = sum(height for number, height in self.heights_m.items() if number <= storey)
        return below - self.heights_m.get(0, 0.0)

    def ends(self, span: Span) -> list[tuple[float, float, float]]:
        return [(*self.point(span[1]), self.level_m(span[0] - 1)), (*self.point(span[2]), self.level_m(span[0]))]

    def supports(self, storey: int) -> set[Crossing]:
        """Where a column or a wall's end stands."""
        ends = {end for number, *both in self.walls if number == storey for end in both}
        return ends | {crossing for number, crossing in self.columns if number == storey}

    def spans(self, storey: int) -> list[Span]:
        supports, found = sorted(self.supports(storey)), list[Span]()
        for axis in (0, 1):
            for line in range(len(self.grid_m[1 - axis])):
                found += [(storey, *pair) for pair in pairwise(one for one in supports if one[1 - axis] == line)]
        return found

    def bounding(self, span: Span) -> tuple[Section, Section]:
        """The mean column of a span, with its depth in the span's plane, and the beam over it."""
        sections = [self.columns[span[0], end].section for end in span[1:] if (span[0], end) in self.columns]
        if not sections or span not in self.beams:
            raise InputError(f"the infill {span_name(span)} needs a beam over it, and a column on one side at least")
        sizes = np.mean([(one.width_m, one.depth_m) for one in sections], axis=0).tolist()
        return Section(*sizes[:: 1 if span[1][1] == span[2][1] else -1]), self.beams[span].section


def crossing_name(crossing: Crossing) -> str:
    return f"{chr(ord('A') + crossing[1])}{crossing[0] + 1}"


def span_name(span: Span) -> str:
    return f"{crossing_name(span[1])}–{crossing_name(span[2])} in storey {span[0]}"
