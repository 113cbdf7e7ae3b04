"""From a frame's layout to the tables of its model."""

import math
from collections.abc import Sequence

import numpy as np

from brusio.arrays import table_of
from brusio.infills.layout import (
    Crossing,
    FrameLayout,
    Infill,
    Member,
    Span,
    crossing_name,
    span_name,
)
from brusio.infills.members import yield_moment
from brusio.infills.model import FLOOR, INFILL, MEMBER, WALL, InfilledFrame, bay_of
from brusio.infills.strut import decanini_width, failure_stresses
from brusio.infills.widths import opening_factor
from brusio.masses import Opening
from brusio.problems import InputError
from brusio.signals.units import GRAVITY
from brusio.survey import Storey


def _line_name(span: Span) -> str:
    return crossing_name(span[1])[0] if span[1][1] == span[2][1] else crossing_name(span[1])[1:]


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
