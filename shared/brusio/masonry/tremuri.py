"""TREMURI's text model as an equivalent frame."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.catalogue.notices import Notice, warning
from brusio.masonry.frame_rows import FrameRows
from brusio.masonry.model import NO_LEVEL, PIER, SPANDREL, FrameModel
from brusio.masonry.tremuri_elements import ElementReader
from brusio.masonry.tremuri_nodes import NodeReader
from brusio.masonry.tremuri_text import blocks_of
from brusio.problems import InputError, listing

_PANEL_BLOCKS = ("macroelementocalibrato", "elemento", "elementi", "macroelemento")
# Any other block is reported as left out. The levels of /piani are found from the floors, and /fine only ends the file.
_KNOWN_BLOCKS = (
    "pareti",
    "materiali",
    "materialemuratura",
    "nodi2d",
    "nodi3d",
    *_PANEL_BLOCKS,
    "traveelastica",
    "solaio",
    "masse",
    "ripartizione",
    "vincoli",
    "piani",
    "fine",
)
_MOST_BLOCKS_NAMED = 30

# Both are this project's own choices, which allow for floors that are not quite level.
# Triangles whose heights agree to these many decimals of a metre belong to one floor.
_LEVEL_DECIMALS = 1
# A body this near to a floor's height lies in that floor.
_IN_FLOOR_M = 0.2


def read_tremuri(text: str) -> FrameModel:
    """The equivalent frame that the text of a TREMURI file describes, with heights measured from its lowest support.

    Walls, nodes, masonry elements, elastic beams, floors, masses and supports carry over. The panels take Brusio's
    law, and all that is left out is listed in the model's notices. A faulty row is refused with its line's number.
    """
    blocks = defaultdict(list, blocks_of(text))
    notices = [warning("not_carried_over.laws"), *_unknown_block_warnings(blocks)]
    frame = FrameRows()
    nodes = NodeReader(blocks["pareti"], frame)
    elements = ElementReader(nodes, blocks["materiali"], blocks["materialemuratura"])

    for row in blocks["nodi2d"]:
        nodes.read_2d_node(row)
    for row in blocks["nodi3d"]:
        nodes.read_3d_node(row)
    for name in _PANEL_BLOCKS:
        for row in blocks[name]:
            elements.read_panel(row)
    for row in blocks["traveelastica"]:
        notices += elements.read_beam(row)
    for row in blocks["solaio"]:
        elements.read_floor(row)
    for row in blocks["masse"]:
        notices += nodes.read_mass(row)
    for row in blocks["ripartizione"]:
        nodes.read_carriers(row)
    notices += nodes.add_inertias()
    for row in blocks["vincoli"]:
        nodes.read_support(row)

    # The levels are not known until the tables can be searched for floors.
    model = frame.model(
        wall_names=[str(number) for number in nodes.walls],
        material_names=[str(number) for number in elements.materials],
        levels_m=np.zeros(0),
    )
    _check_complete(model)
    _measure_from_base(model)
    model = replace(model, levels_m=_levels_m(model), notices=tuple(notices))
    _number_levels(model)
    return model


def _unknown_block_warnings(names: Iterable[str]) -> list[Notice]:
    unknown = [f"/{name}" for name in names if name not in _KNOWN_BLOCKS]
    if not unknown:
        return []
    return [warning("not_carried_over.blocks", blocks=listing(unknown, _MOST_BLOCKS_NAMED))]


def _check_complete(model: FrameModel) -> None:
    has_piers = np.any(model.panels["kind"] == PIER)
    has_floors = len(model.membranes) > 0
    has_supports = model.bodies["fixed"].any()
    if not (has_piers and has_floors and has_supports):
        raise InputError("a model needs piers, floors (/solaio) and supports (/vincoli)")


def _measure_from_base(model: FrameModel) -> None:
    """Shift every height in the tables, so that the lowest body that is held horizontally is at zero."""
    heights = model.bodies["position"][:, 2]
    is_held = model.bodies["fixed"][:, 0]
    base = heights[is_held].min(initial=heights.max())
    for points in (model.bodies["position"], model.panels["ends"], model.ties["point"], model.masses["point"]):
        points[..., 2] -= base


def _levels_m(model: FrameModel) -> Floats:
    """The height of the ground and of each floor, which is the median of its triangles'."""
    heights = _membrane_heights_m(model)
    rounded = heights.round(_LEVEL_DECIMALS)
    floors = [np.median(heights[rounded == level]) for level in np.unique(rounded)]
    return np.array([0.0, *floors])


def _number_levels(model: FrameModel) -> None:
    """Fill in the level of each body and membrane, and the storey of each panel."""
    levels = model.levels_m
    body_heights = model.bodies["position"][:, 2]
    nearest = _nearest_level(body_heights, levels)
    lies_in_floor = np.abs(body_heights - levels[nearest]) < _IN_FLOOR_M
    model.bodies["level"] = np.where(lies_in_floor, nearest, NO_LEVEL)
    model.membranes["level"] = _nearest_level(_membrane_heights_m(model), levels)

    # A spandrel belongs to the storey below its floor, and whatever stands on the roof to a storey above the last.
    middles = model.panels["ends"][:, :, 2].mean(axis=1)
    is_spandrel = model.panels["kind"] == SPANDREL
    storeys = np.where(is_spandrel, _nearest_level(middles, levels), np.searchsorted(levels, middles))
    model.panels["storey"] = np.maximum(storeys, 1)


def _membrane_heights_m(model: FrameModel) -> Floats:
    corner_heights = model.bodies["position"][model.membranes["bodies"], 2]
    return np.asarray(corner_heights.mean(axis=1))


def _nearest_level(heights_m: Floats, levels_m: Floats) -> Integers:
    return np.asarray(np.abs(heights_m[:, None] - levels_m).argmin(axis=1))
