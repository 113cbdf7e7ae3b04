"""What a frame's parts weigh."""

import math

import numpy as np

from brusio.infills.layout import FrameLayout
from brusio.masses import Opening, WallStorey

CONCRETE_KG_M3 = 2500.0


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
