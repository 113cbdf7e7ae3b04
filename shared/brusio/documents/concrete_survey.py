"""A building's concrete frame, checked and laid out on its grid."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product
from typing import TypeVar

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, in_field, optional, short_name
from brusio.infills.bay import Bay, Section
from brusio.infills.layout import Crossing, FrameLayout, Infill, InfillClass, Member, Span
from brusio.infills.strut import PRESETS, Strut
from brusio.masses import Opening
from brusio.problems import InputError, suggestion

UNTESTED_MODULUS_MPA = 3000.0
_MOST_LINES, _MOST_COLUMNS = 26, 3000
K = TypeVar("K")
V = TypeVar("V")


def layout_of(
    building: pb.Building, heights_m: Sequence[float], struts: Mapping[str, Strut] | None = None
) -> FrameLayout:
    """`struts` holds those that were fitted to cyclic tests, by class."""
    frame, concrete = building.frame, building.frame.concrete
    for name in ("grid_x_m", "grid_y_m"):
        lines = getattr(frame, name)
        if not 2 <= len(lines) <= _MOST_LINES or any(after - before < 0.3 for before, after in pairwise(lines)):
            raise FieldError(f"frame.{name}", f"give 2 to {_MOST_LINES} lines in rising order, at least 0.3 m apart")
    layout = FrameLayout(
        (list(frame.grid_x_m), list(frame.grid_y_m)),
        dict(enumerate(heights_m, 1)),
        {},
        concrete_modulus=1e6 * concrete.elastic_modulus_mpa,
        concrete_strength=1e6 * concrete.compressive_strength_mpa,
        steel_strength=1e6 * concrete.steel_strength_mpa,
        as_shells=frame.infills_as == pb.INFILL_MODEL_SHELLS,
    )
    _add_columns(frame, layout)
    _add_walls(frame, layout)
    _add_beams(frame, layout)
    _add_infills(building, layout, struts or {})
    if frame.HasField("basement"):
        _add_basement(frame.basement, layout)
    return layout


def _set(table: dict[K, V], keys: Iterable[K], value: V | None) -> None:
    for key in keys:
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value


def _storeys(layout: FrameLayout, given: Sequence[int]) -> Sequence[int]:
    if max(given, default=1) > len(layout.heights_m):
        raise InputError(f"there is no storey {max(given)}; the building has {len(layout.heights_m)}")
    return given or list(layout.heights_m)


def _crossings(layout: FrameLayout, names: Sequence[str]) -> list[Crossing]:
    """Those that crossings' and lines' names stand for; all, if there are none."""
    every, found = list(product(range(len(layout.grid_m[0])), range(len(layout.grid_m[1])))), []
    for name in names:
        letter, digits = match.groups() if (match := re.fullmatch(r"([A-Z]?)(\d{0,2})", name.upper())) else ("", "")
        own = [(i, j) for i, j in every if letter in ("", chr(ord("A") + j)) and digits in ("", str(i + 1))]
        if not (own and (letter or digits)):
            last = chr(ord("A") + len(layout.grid_m[1]) - 1)
            raise InputError(
                f"'{name}' is not on the grid, whose lines are A to {last} and 1 to {len(layout.grid_m[0])}"
            )
        found += own
    return found if names else every


def two_crossings(layout: FrameLayout, between: Sequence[str]) -> tuple[Crossing, Crossing]:
    ends = _crossings(layout, between)
    if len(between) != 2 or len(ends) != 2 or (ends[0][0] == ends[1][0]) == (ends[0][1] == ends[1][1]):
        raise InputError("between takes two crossings on one line, such as [A1, A3]")
    return ends[0], ends[1]


def _spans(layout: FrameLayout, between: Sequence[str], storeys: Sequence[int]) -> list[Span]:
    low, high = sorted(two_crossings(layout, between))
    every = (span for storey in _storeys(layout, storeys) for span in layout.spans(storey))
    return [span for span in every if all(low[n] <= end[n] <= high[n] for end in span[1:] for n in (0, 1))]


def _add_columns(frame: pb.Frame, layout: FrameLayout) -> None:
    for index, one in enumerate(frame.columns):
        with in_field(f"frame.columns[{index}]"):
            if len(one.size_m) != 2 and not one.absent:
                raise InputError("give size_m along x and along y, such as [0.4, 0.3]")
            member = (
                None if one.absent else Member(Section(one.size_m[1], one.size_m[0]), one.reinforcement_ratio or 0.01)
            )
            _set(layout.columns, product(_storeys(layout, one.storeys), _crossings(layout, one.at)), member)
    if not 0 < len(layout.columns) <= _MOST_COLUMNS:
        raise FieldError(
            "frame.columns", f"there are {len(layout.columns):,}, and there must be 1 to {_MOST_COLUMNS:,}"
        )


def _add_walls(frame: pb.Frame, layout: FrameLayout) -> None:
    """All the ends are placed first, so that walls which meet in mid-length are cut there and joined."""
    for index, one in enumerate(frame.walls):
        with in_field(f"frame.walls[{index}]"):
            low, high = sorted(two_crossings(layout, one.between))
            _set(layout.walls, [(storey, low, high) for storey in _storeys(layout, one.storeys)], one.thickness_m)
    cut = {span: one.thickness_m for one in frame.walls for span in _spans(layout, one.between, one.storeys)}
    layout.walls.clear()
    layout.walls.update(cut)


def _add_beams(frame: pb.Frame, layout: FrameLayout) -> None:
    for index, one in enumerate(frame.beams):
        with in_field(f"frame.beams[{index}]"):
            if not (one.absent or (one.width_m and one.depth_m)):
                raise InputError("give width_m and depth_m")
            lines = [set(_crossings(layout, [name])) for name in one.lines] or [set(_crossings(layout, []))]
            spans = (span for storey in _storeys(layout, one.storeys) for span in layout.spans(storey))
            member = None if one.absent else Member(Section(one.width_m, one.depth_m), one.reinforcement_ratio or 0.01)
            _set(layout.beams, [span for span in spans if any(set(span[1:]) <= line for line in lines)], member)


def strut_in(message: pb.Strut) -> Strut:
    if message.ultimate_strain <= message.peak_strain:
        raise InputError("ultimate_strain must be more than peak_strain")
    return Strut(1e3 * message.strength_kpa, message.peak_strain, message.ultimate_strain)


def _class_of(given: pb.InfillClass, fitted: Strut | None) -> InfillClass:
    strut = (
        strut_in(given.strut)
        if given.HasField("strut")
        else PRESETS[short_name(pb.InfillPreset, given.preset) or "unreinforced"]
    )
    strengths = (
        1e6 * given.strengths.vertical_mpa,
        1e6 * given.strengths.sliding_mpa,
        1e6 * given.strengths.diagonal_mpa,
    )
    sizes = given.thickness_m, given.density_kg_m3, 1e6 * (given.elastic_modulus_mpa or UNTESTED_MODULUS_MPA)
    return InfillClass(
        given.name, *sizes, fitted or strut, given.width_ratio or 0.25, strengths if all(strengths) else None
    )


def _add_infills(building: pb.Building, layout: FrameLayout, struts: Mapping[str, Strut]) -> None:
    classes = {}
    for index, given in enumerate(building.frame.infill_classes):
        with in_field(f"frame.infill_classes[{index}]"):
            if given.name in classes:
                raise InputError(f"'{given.name}' is used twice")
            classes[given.name] = _class_of(given, struts.get(given.name))
    for index, one in enumerate(building.frame.infills):
        with in_field(f"frame.infills[{index}]"):
            if one.infill_class not in classes and not one.absent:
                hint = suggestion(one.infill_class, classes) if classes else "list it under infill_classes"
                raise InputError(f"there is no infill_class '{one.infill_class}'; {hint}")
            if not (spans := [span for span in _spans(layout, one.between, one.storeys) if span not in layout.walls]):
                raise InputError("no span between two supports lies there, free of concrete walls")
            for span in spans:
                _set(
                    layout.infills,
                    [span],
                    None if one.absent else _infill(layout, span, one, classes[one.infill_class]),
                )


def _infill(layout: FrameLayout, span: Span, given: pb.Infills, kind: InfillClass) -> Infill:
    length = sum(layout.point(span[2])) - sum(layout.point(span[1])) - layout.bounding(span)[0].depth_m
    opening = Opening(
        (length - given.opening.width_m) / 2, given.opening.width_m, given.opening.sill_m, given.opening.height_m
    )
    return Infill(kind, opening if given.HasField("opening") else None, optional(given, "opening_factor"))


def _add_basement(basement: pb.Basement, layout: FrameLayout) -> None:
    layout.heights_m[0] = basement.height_m
    layout.columns.update({(0, at): one for (storey, at), one in layout.columns.items() if storey == 1})
    layout.beams.update({(0, *span[1:]): one for span, one in layout.beams.items() if span[0] == 1})
    layout.walls.update({(0, *span[1:]): one for span, one in layout.walls.items() if span[0] == 1})
    for span, axis in product(layout.spans(0), (0, 1)):
        if span[1][axis] == span[2][axis] and span[1][axis] in (0, len(layout.grid_m[axis]) - 1):
            layout.walls[span] = basement.wall_thickness_m


def bay_in(message: pb.Bay) -> Bay:
    if len(message.column_m) != 2 or len(message.beam_m) != 2:
        raise InputError("a column and a beam each have a width, and then a depth in the frame's plane")
    sizes = message.span_m, message.height_m, Section(*message.column_m), Section(*message.beam_m)
    moduli = 1e6 * message.concrete_modulus_mpa, message.thickness_m, 1e6 * message.infill_modulus_mpa
    bay = Bay(*sizes, *moduli, 1e3 * message.column_load_kn)
    if min(bay.clear_length_m, bay.clear_height_m) < 0.1:
        raise InputError("the columns and the beam leave no room for an infill")
    return bay
