"""A concrete frame as an engineer surveys it, and its parts as tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from brusio.arrays import table_of
from brusio.infills.bay import Section
from brusio.infills.members import yield_moment
from brusio.infills.model import FLOOR, INFILL, MEMBER, WALL, InfilledFrame, bay_of
from brusio.infills.strut import PRESETS, Strut, decanini_width, failure_stresses
from brusio.infills.widths import opening_factor
from brusio.masses import Opening, WallStorey
from brusio.problems import InputError
from brusio.signals.units import GRAVITY
from brusio.survey import Storey

CONCRETE_KG_M3 = 2500.0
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


def _line_name(span: Span) -> str:
    return crossing_name(span[1])[0] if span[1][1] == span[2][1] else crossing_name(span[1])[1:]


def weighty_parts(layout: FrameLayout) -> list[WallStorey]:
    """Columns, beams, walls and infills above the ground, each as the wall that weighs the same."""
    parts = []
    for (storey, crossing), column in layout.columns.items():
        (x, y), half = layout.point(crossing), column.section.depth_m / 2
        parts.append(WallStorey(storey, (x - half, y), (x + half, y), CONCRETE_KG_M3 * column.section.width_m))
    for span in {*layout.beams, *layout.walls}:
        ends, height = np.array([layout.point(end) for end in span[1:]]), layout.heights_m[span[0]]
        length = math.dist(*ends)
        if span in layout.walls:
            parts.append(
                WallStorey(span[0], layout.point(span[1]), layout.point(span[2]), CONCRETE_KG_M3 * layout.walls[span])
            )
            continue
        beam = layout.beams[span].section
        under = Opening(0, length, 0, height - beam.depth_m)
        parts.append(
            WallStorey(span[0], layout.point(span[1]), layout.point(span[2]), CONCRETE_KG_M3 * beam.width_m, (under,))
        )
        if infill := layout.infills.get(span):
            inset = (ends[1] - ends[0]) / length * layout.bounding(span)[0].depth_m / 2
            voids = Opening(0, length, height - beam.depth_m, beam.depth_m), *filter(None, [infill.opening])
            mass_kg_m2 = infill.infill_class.thickness_m * infill.infill_class.density_kg_m3
            parts.append(WallStorey(span[0], tuple(ends[0] + inset), tuple(ends[1] - inset), mass_kg_m2, voids))
    return sorted((part for part in parts if part.storey > 0), key=lambda part: (part.storey, part.start_m, part.end_m))


def floors_table(layout: FrameLayout, storeys: Sequence[Storey]) -> np.ndarray:
    """A basement's roof weighs as the first floor does."""
    wholes = {number: storeys[max(number, 1) - 1].whole for number in sorted(layout.heights_m)}
    rows: list[dict[str, object]] = [
        {
            "storey": n,
            "level": layout.level_m(n),
            "mass": one.mass_kg,
            "inertia": one.inertia_kg_m2,
            "centre": one.centre_m,
        }
        for n, one in wholes.items()
    ]
    return table_of(FLOOR, rows)


def infilled_frame(layout: FrameLayout, storeys: Sequence[Storey]) -> InfilledFrame:
    """`storeys` gives the masses, with those of `weighty_parts` in them."""
    floors = floors_table(layout, storeys)
    weights, loads = _gravity(layout, storeys, floors)
    members = [
        _member(layout, column, (storey, at, at), loads[storey, at], _clear_share(layout, (storey, at, at)))
        | {"is_column": 1, "weight": weights[storey, at]}
        for (storey, at), column in layout.columns.items()
    ]
    for span, beam in layout.beams.items():
        level = {
            "ends": [(*layout.point(end), layout.level_m(span[0])) for end in span[1:]],
            "is_column": 0,
            "weight": 0,
        }
        members.append(_member(layout, beam, span, 0.0, _clear_share(layout, span)) | level)
    walls: list[dict[str, object]] = [
        {"storey": span[0], "ends": layout.ends(span), "thickness": thickness, "modulus": layout.concrete_modulus}
        for span, thickness in layout.walls.items()
    ]
    lines = tuple(
        sorted({_line_name(span) for span in layout.infills}, key=lambda name: (name.isdigit(), len(name), name))
    )
    classes = tuple(dict.fromkeys(infill.infill_class.name for infill in layout.infills.values()))
    infills = np.zeros(len(layout.infills), INFILL)
    for row, (span, infill) in zip(infills, layout.infills.items(), strict=True):
        row["line"], row["infill_class"] = lines.index(_line_name(span)), classes.index(infill.infill_class.name)
        row["column_load"] = np.mean([loads[span[0], end] for end in span[1:] if (span[0], end) in loads])
        _fill(row, layout, span, infill)
    return InfilledFrame(
        floors, table_of(MEMBER, members), table_of(WALL, walls), infills, lines, classes, layout.as_shells
    )


Loads = dict[tuple[int, Crossing], float]


def _gravity(layout: FrameLayout, storeys: Sequence[Storey], floors: np.ndarray) -> tuple[Loads, Loads]:
    """What each column takes from its own floor, by the area nearest to it, and what it carries in all."""
    weights: Loads = {}
    loads: Loads = {}
    for floor in floors[::-1]:
        number = int(floor["storey"])
        storey, supports = storeys[max(number, 1) - 1], sorted(layout.supports(number))
        if not supports:
            raise InputError(f"storey {number} has no column and no wall")
        if loose := layout.supports(number + 1) - set(supports):
            raise InputError(f"nothing in storey {number} stands under {crossing_name(min(loose))}")
        shares = np.stack(np.meshgrid(*[(np.arange(60) + 0.5) / 60] * 2), axis=-1).reshape(-1, 2)
        points = storey.corners_m.min(axis=0) + shares * np.ptp(storey.corners_m, axis=0)
        points = points[storey.distances_m(points).min(axis=0) == 0]
        nearest = np.linalg.norm(points[:, None] - np.array([layout.point(one) for one in supports]), axis=2).argmin(
            axis=1
        )
        for at, count in zip(supports, np.bincount(nearest, minlength=len(supports)), strict=True):
            weights[number, at] = float(GRAVITY * floor["mass"] * count / len(points))
            loads[number, at] = weights[number, at] + loads.get((number + 1, at), 0.0)
    return weights, loads


def _clear_share(layout: FrameLayout, span: Span) -> float:
    """Of a member's length, between the faces of its joints. A column's two crossings are the same."""
    storey, start, end = span
    if start == end:
        depths = [
            one.section.depth_m for (number, *ends), one in layout.beams.items() if number == storey and start in ends
        ]
        return max(0.5, 1 - max(depths, default=0) / layout.heights_m[storey])
    sections = [layout.columns[storey, at].section for at in (start, end) if (storey, at) in layout.columns]
    taken = sum(one.depth_m if start[1] == end[1] else one.width_m for one in sections) / 2
    return max(0.5, 1 - taken / math.dist(layout.point(start), layout.point(end)))


def _member(layout: FrameLayout, member: Member, span: Span, load_n: float, clear_share: float) -> dict[str, object]:
    """It yields at the joints' faces, so its hinges, which lie on the centre lines, are stronger in proportion."""
    width, depth = member.section.width_m, member.section.depth_m
    if load_n > 0.85 * layout.concrete_strength * width * depth:
        raise InputError(f"column {crossing_name(span[1])} in storey {span[0]} is crushed by gravity alone")
    materials = member.reinforcement_ratio, layout.concrete_strength, layout.steel_strength, load_n
    moments = [yield_moment(*sides, *materials) / clear_share for sides in ((width, depth), (depth, width))]
    sizes = {"storey": span[0], "ends": layout.ends(span), "width": width, "depth": depth}
    return sizes | {"modulus": layout.concrete_modulus, "moments": moments}


def _fill(row: np.void, layout: FrameLayout, span: Span, infill: Infill) -> None:
    kind, (column, beam), opening = infill.infill_class, layout.bounding(span), infill.opening or Opening(0, 0, 0, 0)
    row["storey"], row["ends"], row["concrete_modulus"] = span[0], layout.ends(span), layout.concrete_modulus
    row["column"], row["beam"] = (column.width_m, column.depth_m), (beam.width_m, beam.depth_m)
    row["thickness"], row["density"], row["modulus"] = kind.thickness_m, kind.density_kg_m3, kind.modulus
    row["opening"], bay = (opening.offset_m, opening.width_m, opening.sill_m, opening.height_m), bay_of(row)
    spare = (
        bay.clear_length_m - opening.offset_m - opening.width_m,
        bay.clear_height_m - opening.sill_m - opening.height_m,
    )
    if min(opening.offset_m, *spare) < -1e-6 or min(bay.clear_length_m, bay.clear_height_m) < 0.2:
        raise InputError(
            f"the infill {span_name(span)} has no room between its columns and beams, or none for its opening"
        )
    share = opening.width_m * opening.height_m / (bay.clear_length_m * bay.clear_height_m)
    row["opening_factor"] = max(1e-6, opening_factor(share) if infill.factor is None else infill.factor)
    row["width_ratio"], row["strength_ratio"] = kind.width_ratio, decanini_width(bay)
    row["strength"] = min(failure_stresses(bay, *kind.strengths).values()) if kind.strengths else kind.strut.strength
    row["peak_strain"], row["ultimate_strain"] = kind.strut.peak_strain, kind.strut.ultimate_strain
    # A wall in line with the panel can turn as far as the storey drifts, and so lift its end by half its length.
    beside = [
        one
        for one in layout.walls
        if one[0] == span[0] and _line_name(one) == _line_name(span) and set(one[1:]) & set(span[1:])
    ]
    row["lift"] = max((math.dist(*map(layout.point, one[1:])) for one in beside), default=0) / (2 * bay.height_m)
