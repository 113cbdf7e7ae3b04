"""What a frame's parts weigh, and how the floors' weight comes down its columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.infills.layout import FrameLayout, Place, Span, crossing_name
from brusio.masses import Opening, WallStorey
from brusio.problems import InputError
from brusio.signals.units import GRAVITY
from brusio.survey import Storey

# The usual density of reinforced concrete.
_CONCRETE_KG_M3 = 2500.0
# A floor is shared among its supports on a grid of this many points each way. That is this project's choice: it places
# the edges of a tributary area within a sixtieth of the plan.
_TRIBUTARY_POINTS = 60


def weighty_parts(layout: FrameLayout) -> list[WallStorey]:
    """The columns, beams, walls and infills above the ground, each as the wall that has the same mass in its place."""
    parts = [_column_as_wall(layout, place) for place in layout.columns]
    for span in {*layout.beams, *layout.walls}:
        # A concrete wall takes up its whole span, with the depth of any beam.
        if span in layout.walls:
            parts.append(_wall_along(layout, span, _CONCRETE_KG_M3 * layout.walls[span]))
            continue
        parts.append(_beam_as_wall(layout, span))
        if span in layout.infills:
            parts.append(_infill_as_wall(layout, span))
    above_ground = [part for part in parts if part.storey > 0]
    return sorted(above_ground, key=lambda part: (part.storey, part.start_m, part.end_m))


def _wall_along(layout: FrameLayout, span: Span, mass_kg_m2: float, *openings: Opening) -> WallStorey:
    storey, start, end = span
    return WallStorey(storey, layout.point(start), layout.point(end), mass_kg_m2, openings)


def _column_as_wall(layout: FrameLayout, place: Place) -> WallStorey:
    storey, crossing = place
    section = layout.columns[place].section
    x, y = layout.point(crossing)
    return WallStorey(
        storey=storey,
        start_m=(x - section.depth_m / 2, y),
        end_m=(x + section.depth_m / 2, y),
        mass_kg_m2=_CONCRETE_KG_M3 * section.width_m,
    )


def _beam_as_wall(layout: FrameLayout, span: Span) -> WallStorey:
    """A wall as thick as the beam, which is open everywhere under it."""
    storey, _, _ = span
    beam = layout.beams[span].section
    soffit_m = layout.heights_m[storey] - beam.depth_m
    under_beam = Opening(offset_m=0, width_m=layout.length_m(span), sill_m=0, height_m=soffit_m)
    return _wall_along(layout, span, _CONCRETE_KG_M3 * beam.width_m, under_beam)


def _infill_as_wall(layout: FrameLayout, span: Span) -> WallStorey:
    """A wall between the faces of the columns, which is open where the beam lies."""
    storey, start, end = span
    infill = layout.infills[span]
    column, beam = layout.bounding(span)
    length_m = layout.length_m(span)
    start_m = np.array(layout.point(start))
    end_m = np.array(layout.point(end))
    to_column_face = (end_m - start_m) / length_m * column.depth_m / 2

    soffit_m = layout.heights_m[storey] - beam.depth_m
    openings = [Opening(offset_m=0, width_m=length_m, sill_m=soffit_m, height_m=beam.depth_m)]
    if infill.opening is not None:
        openings.append(infill.opening)
    return WallStorey(
        storey=storey,
        start_m=tuple(start_m + to_column_face),
        end_m=tuple(end_m - to_column_face),
        mass_kg_m2=infill.infill_class.thickness_m * infill.infill_class.density_kg_m3,
        openings=tuple(openings),
    )


@dataclass(frozen=True, eq=False)
class GravityLoads:
    """The load on each column or wall's end: what it takes from its own floor, and what it carries in all."""

    from_own_floor_n: dict[Place, float]
    carried_n: dict[Place, float]


def surveyed_storey(storeys: Sequence[Storey], number: int) -> Storey:
    """The storey that gives the plan and the mass of a floor. A basement's roof has those of the first floor."""
    return storeys[max(number, 1) - 1]


def gravity_loads(layout: FrameLayout, storeys: Sequence[Storey]) -> GravityLoads:
    """The loads when each part of every floor rests on the support that is nearest to it."""
    from_own_floor_n: dict[Place, float] = {}
    carried_n: dict[Place, float] = {}
    for number in sorted(layout.heights_m, reverse=True):
        _check_supports(layout, number)
        supports = sorted(layout.supports(number))
        supports_m = np.array([layout.point(crossing) for crossing in supports])
        weights_n = _tributary_weights_n(surveyed_storey(storeys, number), supports_m)
        for crossing, weight_n in zip(supports, weights_n.tolist(), strict=True):
            from_above_n = carried_n.get((number + 1, crossing), 0.0)
            from_own_floor_n[number, crossing] = weight_n
            carried_n[number, crossing] = weight_n + from_above_n
    return GravityLoads(from_own_floor_n, carried_n)


def _check_supports(layout: FrameLayout, storey: int) -> None:
    supports = layout.supports(storey)
    if not supports:
        raise InputError(f"storey {storey} has no column and no wall")
    unsupported = layout.supports(storey + 1) - supports
    if unsupported:
        raise InputError(f"nothing in storey {storey} stands under {crossing_name(min(unsupported))}")


def _tributary_weights_n(storey: Storey, supports_m: Floats) -> Floats:
    """The weight of the floor that lies nearest to each support. The supports are rows of x and y."""
    shares = (np.arange(_TRIBUTARY_POINTS) + 0.5) / _TRIBUTARY_POINTS
    unit_grid = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
    points = storey.corners_m.min(axis=0) + unit_grid * np.ptp(storey.corners_m, axis=0)
    on_floor = points[storey.distances_m(points).min(axis=0) == 0]
    nearest = np.linalg.norm(on_floor[:, None] - supports_m, axis=2).argmin(axis=1)
    counts = np.bincount(nearest, minlength=len(supports_m))
    return np.asarray(GRAVITY * storey.whole.mass_kg * counts / len(on_floor))
