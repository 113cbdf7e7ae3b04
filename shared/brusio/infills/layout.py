"""A concrete frame as an engineer surveys it: columns, beams, walls and infills on a rectangular grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from brusio.infills.bay import Section
from brusio.infills.strut import PRESETS, Strut
from brusio.masses import Opening
from brusio.problems import InputError

Crossing = tuple[int, int]
"""A point of the grid, as the index of its x and the index of its y."""

Place = tuple[int, Crossing]
"""Where a column stands: a storey, and a crossing."""

Span = tuple[int, Crossing, Crossing]
"""A storey, and two crossings on one line with nothing standing between them, the lower first."""


@dataclass(frozen=True)
class Member:
    """A column, whose depth is along x, or a beam, whose depth is upright.

    `reinforcement_ratio` is the area of all its bars over its own.
    """

    section: Section
    reinforcement_ratio: float = 0.01


@dataclass(frozen=True)
class InfillClass:
    """Infills that are built alike.

    `modulus` is in Pa, and `width_ratio` is the strut's w/d in ambient vibration. `strengths` are the masonry's fwv,
    fwu and fws in Pa. If they are given, the least of Decanini's failures replaces the strength of the `strut`.
    """

    name: str
    thickness_m: float
    density_kg_m3: float
    modulus: float
    strut: Strut = PRESETS["unreinforced"]
    width_ratio: float = 0.25
    strengths: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class Infill:
    """The panel of one span. Its `opening` is measured from the clear panel's corner.

    `factor` is the share of the strut that the opening leaves, if it is not to come from Asteris's formula.
    """

    infill_class: InfillClass
    opening: Opening | None = None
    factor: float | None = None


@dataclass(frozen=True, eq=False)
class FrameLayout:
    """What stands where.

    `grid_m` holds the x of the numbered lines and the y of the lettered ones. `heights_m` is by storey, and storey 0,
    if it is there, is a basement. `walls` holds the thicknesses of concrete walls, in m. The modulus and the strengths
    are in Pa. `as_shells` asks for the infills as shells in linear analyses.
    """

    grid_m: tuple[Sequence[float], Sequence[float]]
    heights_m: dict[int, float]
    columns: dict[Place, Member]
    beams: dict[Span, Member] = field(default_factory=dict)
    walls: dict[Span, float] = field(default_factory=dict)
    infills: dict[Span, Infill] = field(default_factory=dict)
    concrete_modulus: float = 30e9
    concrete_strength: float = 25e6
    steel_strength: float = 450e6
    as_shells: bool = False

    def point(self, crossing: Crossing) -> tuple[float, float]:
        """The x and y of a crossing, in m."""
        x_index, y_index = crossing
        return self.grid_m[0][x_index], self.grid_m[1][y_index]

    def level_m(self, storey: int) -> float:
        """The height above the ground of the floor on top of a storey."""
        above_base_m = sum(height for number, height in self.heights_m.items() if number <= storey)
        basement_m = self.heights_m.get(0, 0.0)
        return above_base_m - basement_m

    def position(self, storey: int, crossing: Crossing) -> tuple[float, float, float]:
        """The x, y and z of a crossing in the floor on top of a storey, in m."""
        x, y = self.point(crossing)
        return x, y, self.level_m(storey)

    def ends(self, span: Span) -> list[tuple[float, float, float]]:
        """The positions of a span's lower corner at its start, and of its upper corner at its end."""
        storey, start, end = span
        return [self.position(storey - 1, start), self.position(storey, end)]

    def length_m(self, span: Span) -> float:
        """The distance between a span's two crossings."""
        _, start, end = span
        return math.dist(self.point(start), self.point(end))

    def supports(self, storey: int) -> set[Crossing]:
        """The crossings at which a column or a wall's end stands in a storey."""
        found = {crossing for number, crossing in self.columns if number == storey}
        for number, start, end in self.walls:
            if number == storey:
                found |= {start, end}
        return found

    def spans(self, storey: int) -> list[Span]:
        """The spans from each support to the next, along every line. Those along x come first."""
        supports = sorted(self.supports(storey))
        found: list[Span] = []
        for across in (1, 0):
            for line in range(len(self.grid_m[across])):
                on_line = [crossing for crossing in supports if crossing[across] == line]
                found += [(storey, start, end) for start, end in pairwise(on_line)]
        return found

    def columns_beside(self, span: Span) -> list[Section]:
        """The sections of the columns at a span's ends, if it has any, with their depths in the span's plane."""
        storey, start, end = span
        places = [(storey, start), (storey, end)]
        sections = [self.columns[place].section for place in places if place in self.columns]
        if runs_along_x(span):
            return sections
        return [Section(width_m=section.depth_m, depth_m=section.width_m) for section in sections]

    def bounding(self, span: Span) -> tuple[Section, Section]:
        """The mean column of a span, with its depth in the span's plane, and the beam over it."""
        columns = self.columns_beside(span)
        if not columns or span not in self.beams:
            raise InputError(f"the infill {span_name(span)} needs a beam over it, and a column on one side at least")
        mean_column = Section(
            width_m=float(np.mean([column.width_m for column in columns])),
            depth_m=float(np.mean([column.depth_m for column in columns])),
        )
        return mean_column, self.beams[span].section


def runs_along_x(span: Span) -> bool:
    """Whether a span lies on a lettered line."""
    _, start, end = span
    return start[1] == end[1]


def crossing_name(crossing: Crossing) -> str:
    """A crossing's name, such as "B3"."""
    return _letter(crossing) + _number(crossing)


def span_name(span: Span) -> str:
    """A span's name, such as "B3–B4 in storey 2"."""
    storey, start, end = span
    return f"{crossing_name(start)}–{crossing_name(end)} in storey {storey}"


def line_name(span: Span) -> str:
    """The letter or the number of the line on which a span lies."""
    _, start, _ = span
    return _letter(start) if runs_along_x(span) else _number(start)


def _letter(crossing: Crossing) -> str:
    return chr(ord("A") + crossing[1])


def _number(crossing: Crossing) -> str:
    return str(crossing[0] + 1)
