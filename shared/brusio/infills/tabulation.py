"""From a frame's layout to the tables of its model. The three limits here are this project's choices."""

from collections.abc import Sequence

import numpy as np

from brusio.arrays import table_of
from brusio.infills.bay import Bay
from brusio.infills.layout import FrameLayout, Infill, Member, Place, Span, crossing_name, line_name, span_name
from brusio.infills.members import STRESS_BLOCK_SHARE, yield_moment
from brusio.infills.model import FLOOR, INFILL, MEMBER, WALL, InfilledFrame, bay_of
from brusio.infills.strut import decanini_width, failure_stresses
from brusio.infills.weights import GravityLoads, gravity_loads, surveyed_storey
from brusio.infills.widths import opening_factor
from brusio.masses import Opening
from brusio.problems import InputError
from brusio.survey import Storey

# However deep its joints are, this share of a member counts as clear, so that its hinges are at most twice as strong.
_LEAST_CLEAR_SHARE = 0.5
# A panel with a shorter side than this is taken for a mistake in the survey.
_LEAST_PANEL_SIDE_M = 0.2
# A strut of which an opening leaves nothing keeps a trace of area, so that every panel has its elements in OpenSees.
_LEAST_OPENING_FACTOR = 1e-6

_ROUNDING_M = 1e-6
_NO_OPENING = Opening(offset_m=0, width_m=0, sill_m=0, height_m=0)

_Row = dict[str, object]


def infilled_frame(layout: FrameLayout, storeys: Sequence[Storey]) -> InfilledFrame:
    """The model of a layout. `storeys` gives the masses, with those of `weighty_parts` already in them."""
    floors = floors_table(layout, storeys)
    loads = gravity_loads(layout, storeys)
    columns = [_column_row(layout, place, loads) for place in layout.columns]
    beams = [_beam_row(layout, span) for span in layout.beams]
    walls = [_wall_row(layout, span) for span in layout.walls]

    line_names = _names_of_infilled_lines(layout)
    class_names = tuple(dict.fromkeys(infill.infill_class.name for infill in layout.infills.values()))
    infills = np.zeros(len(layout.infills), INFILL)
    for row, (span, infill) in zip(infills, layout.infills.items(), strict=True):
        row["line"] = line_names.index(line_name(span))
        row["infill_class"] = class_names.index(infill.infill_class.name)
        _fill_surrounding_frame(row, layout, span, loads)
        _fill_masonry(row, infill)
        _fill_strut(row, span, infill)
    return InfilledFrame(
        floors=floors,
        members=table_of(MEMBER, columns + beams),
        walls=table_of(WALL, walls),
        infills=infills,
        line_names=line_names,
        class_names=class_names,
        as_shells=layout.as_shells,
    )


def floors_table(layout: FrameLayout, storeys: Sequence[Storey]) -> np.ndarray:
    """The table of `FLOOR`, from the lowest up. A basement's roof weighs as the first floor does."""
    rows: list[_Row] = []
    for number in sorted(layout.heights_m):
        whole = surveyed_storey(storeys, number).whole
        rows.append(
            {
                "storey": number,
                "level": layout.level_m(number),
                "mass": whole.mass_kg,
                "inertia": whole.inertia_kg_m2,
                "centre": whole.centre_m,
            }
        )
    return table_of(FLOOR, rows)


def _column_row(layout: FrameLayout, place: Place, loads: GravityLoads) -> _Row:
    storey, crossing = place
    column = layout.columns[place]
    section = column.section
    load_n = loads.carried_n[place]
    if load_n > STRESS_BLOCK_SHARE * layout.concrete_strength * section.width_m * section.depth_m:
        raise InputError(f"column {crossing_name(crossing)} in storey {storey} is crushed by gravity alone")
    clear_share = 1 - _deepest_beam_m(layout, place) / layout.heights_m[storey]
    return {
        "storey": storey,
        "is_column": True,
        "ends": [layout.position(storey - 1, crossing), layout.position(storey, crossing)],
        "width": section.width_m,
        "depth": section.depth_m,
        "modulus": layout.concrete_modulus,
        "moments": _hinge_moments(layout, column, clear_share, load_n),
        "weight": loads.from_own_floor_n[place],
    }


def _deepest_beam_m(layout: FrameLayout, place: Place) -> float:
    """The depth of the joint at a column's head."""
    storey, crossing = place
    depths_m = [
        beam.section.depth_m
        for (number, start, end), beam in layout.beams.items()
        if number == storey and crossing in (start, end)
    ]
    return max(depths_m, default=0)


def _beam_row(layout: FrameLayout, span: Span) -> _Row:
    storey, start, end = span
    beam = layout.beams[span]
    within_columns_m = sum(column.depth_m for column in layout.columns_beside(span)) / 2
    clear_share = 1 - within_columns_m / layout.length_m(span)
    return {
        "storey": storey,
        "is_column": False,
        "ends": [layout.position(storey, start), layout.position(storey, end)],
        "width": beam.section.width_m,
        "depth": beam.section.depth_m,
        "modulus": layout.concrete_modulus,
        "moments": _hinge_moments(layout, beam, clear_share, compression_n=0.0),
        "weight": 0.0,
    }


def _hinge_moments(layout: FrameLayout, member: Member, clear_share: float, compression_n: float) -> list[float]:
    """The moments in N·m at which a member's hinges yield, in the plane of its depth and in that of its width.

    The member yields at the faces of its joints, and `clear_share` of its length lies between them. Its hinges lie on
    the centre lines, so they are stronger in proportion.
    """
    section = member.section
    moments = []
    for across_m, in_plane_m in ((section.width_m, section.depth_m), (section.depth_m, section.width_m)):
        at_face = yield_moment(
            width_m=across_m,
            depth_m=in_plane_m,
            reinforcement_ratio=member.reinforcement_ratio,
            concrete_strength=layout.concrete_strength,
            steel_strength=layout.steel_strength,
            compression_n=compression_n,
        )
        moments.append(at_face / max(_LEAST_CLEAR_SHARE, clear_share))
    return moments


def _wall_row(layout: FrameLayout, span: Span) -> _Row:
    storey, _, _ = span
    return {
        "storey": storey,
        "ends": layout.ends(span),
        "thickness": layout.walls[span],
        "modulus": layout.concrete_modulus,
    }


def _names_of_infilled_lines(layout: FrameLayout) -> tuple[str, ...]:
    """The letters in order, and then the numbers, with 9 before 10."""
    names = {line_name(span) for span in layout.infills}
    return tuple(sorted(names, key=lambda name: (name.isdigit(), len(name), name)))


def _fill_surrounding_frame(row: np.void, layout: FrameLayout, span: Span, loads: GravityLoads) -> None:
    """Write where a panel is, and what stands around it, into its row of `INFILL`."""
    storey, start, end = span
    column, beam = layout.bounding(span)
    places = [(storey, start), (storey, end)]
    row["storey"] = storey
    row["ends"] = layout.ends(span)
    row["column"] = (column.width_m, column.depth_m)
    row["beam"] = (beam.width_m, beam.depth_m)
    row["concrete_modulus"] = layout.concrete_modulus
    row["column_load"] = np.mean([loads.carried_n[place] for place in places if place in loads.carried_n])
    # A wall in line with the panel can turn as far as the storey drifts. Its end then rises by that angle times half
    # its length, while the storey sways by the same angle times its height.
    row["lift"] = _longest_wall_in_line_m(layout, span) / (2 * bay_of(row).height_m)


def _longest_wall_in_line_m(layout: FrameLayout, span: Span) -> float:
    """The length of the longer concrete wall that continues a span at either end, or zero if there is none."""
    storey, *crossings = span
    longest_m = 0.0
    for wall in layout.walls:
        wall_storey, wall_start, wall_end = wall
        touches = wall_storey == storey and (wall_start in crossings or wall_end in crossings)
        if touches and line_name(wall) == line_name(span):
            longest_m = max(longest_m, layout.length_m(wall))
    return longest_m


def _fill_masonry(row: np.void, infill: Infill) -> None:
    """Write what a panel takes from its class into its row of `INFILL`."""
    infill_class = infill.infill_class
    row["thickness"] = infill_class.thickness_m
    row["density"] = infill_class.density_kg_m3
    row["modulus"] = infill_class.modulus
    row["width_ratio"] = infill_class.width_ratio
    row["peak_strain"] = infill_class.strut.peak_strain
    row["ultimate_strain"] = infill_class.strut.ultimate_strain


def _fill_strut(row: np.void, span: Span, infill: Infill) -> None:
    """Write a panel's opening and strength into its row of `INFILL`. They depend on the bay, which it must hold."""
    bay = bay_of(row)
    opening = infill.opening or _NO_OPENING
    if not _has_room(bay, opening):
        raise InputError(
            f"the infill {span_name(span)} has no room between its columns and beams, or none for its opening"
        )
    factor = infill.factor
    if factor is None:
        factor = opening_factor(opening.width_m * opening.height_m / (bay.clear_length_m * bay.clear_height_m))
    row["opening"] = (opening.offset_m, opening.width_m, opening.sill_m, opening.height_m)
    row["opening_factor"] = max(_LEAST_OPENING_FACTOR, factor)

    infill_class = infill.infill_class
    row["strength_ratio"] = decanini_width(bay)
    if infill_class.strengths:
        row["strength"] = min(failure_stresses(bay, *infill_class.strengths).values())
    else:
        row["strength"] = infill_class.strut.strength


def _has_room(bay: Bay, opening: Opening) -> bool:
    """Whether a bay leaves room for a panel, and the panel for its opening."""
    beyond_opening_m = bay.clear_length_m - opening.offset_m - opening.width_m
    above_opening_m = bay.clear_height_m - opening.sill_m - opening.height_m
    opening_fits = min(opening.offset_m, beyond_opening_m, above_opening_m) >= -_ROUNDING_M
    return opening_fits and min(bay.clear_length_m, bay.clear_height_m) >= _LEAST_PANEL_SIDE_M
