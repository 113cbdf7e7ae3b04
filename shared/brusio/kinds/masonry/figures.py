"""Figures of a masonry model: its walls in elevation, with their damage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from brusio.api import v1 as pb
from brusio.documents.equivalent_frame import model_of
from brusio.masonry.model import BEAM, PIER, SPANDREL, FrameModel
from brusio.report import drawing
from brusio.report.drawing import INK, Picture, picture, short
from brusio.structures.damage import Damage

_LEVEL_COLOURS = ("#ffffff", "#fdf0b0", "#fdcc6b", "#f79646", "#e05540", "#a03b6b")
_PIER_COLOUR = "#c6dbef"
_SPANDREL_COLOUR = "#fdd9b5"
_KIND_COLOURS = {PIER: _PIER_COLOUR, SPANDREL: _SPANDREL_COLOUR, BEAM: "white"}
_RIGID_COLOUR = "#e6e6e6"

_WALLS_IN_A_FIGURE = 10
# Walls under this share of the page's width share a row, three at most.
_SHORT_SHARE = 0.4
_SHORT_WALLS_IN_A_ROW = 3
# A tall building is drawn smaller: the page's width stands for at least this many times its height.
_LEAST_WIDTH_OVER_HEIGHT = 3

# In inches: the width to which a wall is drawn, the room for a row's labels and for the legend, and the page's limit.
_DRAWN_WIDTH_IN = 6.3
_LABELS_IN = 0.62
_LEGEND_IN = 0.3
_MOST_HEIGHT_IN = 9.0


def section_figures(model: pb.FrameModel, calibration: pb.Calibration) -> dict[str, list[Picture]]:
    """None, since masonry adds no section of its own."""
    return {}


def elevations(model: pb.FrameModel, damage: Damage | None, caption: str) -> list[Picture]:
    """Each wall's piers and spandrels, coloured by their damage levels, or by their kind if there is no damage.

    Long walls have a row each, and short ones share rows, so that all are drawn to about one scale.
    """
    frame = model_of(model)
    corners = {int(wall): _corners(frame, wall) for wall in np.unique(frame.panels["wall"])}
    lengths_m = {wall: float(np.ptp(own[..., 0])) for wall, own in corners.items()}
    longest_first = sorted(corners, key=lambda wall: -lengths_m[wall])
    page_m = max(lengths_m[longest_first[0]], _LEAST_WIDTH_OVER_HEIGHT * frame.levels_m[-1])
    short_walls = {wall for wall in corners if lengths_m[wall] < _SHORT_SHARE * page_m}
    tallest_m = max(own[..., 1].max() for own in corners.values())
    row_height_in = _LABELS_IN + _DRAWN_WIDTH_IN * tallest_m / page_m
    if damage is None:
        key = "Grey is rigid, or an opening."
    else:
        key = "Each panel shows its damage level, with F where flexure brought it."
    pictures = []
    for first in range(0, len(longest_first), _WALLS_IN_A_FIGURE):
        rows = _rows(longest_first[first : first + _WALLS_IN_A_FIGURE], short_walls)
        height_in = min(_MOST_HEIGHT_IN, len(rows) * row_height_in + _LEGEND_IN)
        figure = Figure(figsize=(drawing.WIDTH_IN, height_in))
        grid = figure.add_gridspec(len(rows), _SHORT_WALLS_IN_A_ROW)
        for row, walls in enumerate(rows):
            for column, wall in enumerate(walls):
                place = grid[row, column] if wall in short_walls else grid[row, :]
                _draw_wall(figure.add_subplot(place), frame, wall, corners[wall], damage)
        figure.legend(handles=_legend(damage), loc="outside lower center", ncols=len(_LEVEL_COLOURS))
        pictures.append(picture(figure, f"{caption} {key}"))
    return pictures


def _rows(longest_first: list[int], short_walls: set[int]) -> list[list[int]]:
    rows: list[list[int]] = []
    for wall in longest_first:
        if rows and rows[-1][0] in short_walls and len(rows[-1]) < _SHORT_WALLS_IN_A_ROW:
            rows[-1].append(wall)
        else:
            rows.append([wall])
    return rows


def _legend(damage: Damage | None) -> list[Patch]:
    if damage is None:
        colours = {"Pier": _PIER_COLOUR, "Spandrel": _SPANDREL_COLOUR}
    else:
        colours = {f"Level {level}": colour for level, colour in enumerate(_LEVEL_COLOURS)}
    return [Patch(facecolor=colour, edgecolor=INK, linewidth=0.4, label=label) for label, colour in colours.items()]


def _corners(model: FrameModel, wall: int) -> np.ndarray:
    """The corners of a wall's panels, in m along the wall and up, by panel, corner and coordinate."""
    is_own = model.panels["wall"] == wall
    angle = model.panel_angles[is_own][0]
    ends = model.panels["ends"][is_own]
    along = ends[..., :2] @ [np.cos(angle), np.sin(angle)]
    ends_in_wall = np.stack([along, ends[..., 2]], axis=-1)
    start = ends_in_wall[:, 0]
    end = ends_in_wall[:, 1]
    # A panel's axis, turned by a right angle and scaled to half of its width.
    turned = (end - start)[:, ::-1] * [-1, 1]
    across = turned * (model.panels["length"] / model.panel_heights_m / 2)[is_own, None]
    corners = np.stack([start - across, end - across, end + across, start + across], axis=1)
    return np.asarray(corners - [corners[..., 0].min(), 0])


def _draw_wall(axes: Axes, model: FrameModel, wall: int, corners: np.ndarray, damage: Damage | None) -> None:
    panels = np.flatnonzero(model.panels["wall"] == wall)
    if damage is None:
        colours = [_KIND_COLOURS[kind] for kind in model.panels["kind"][panels]]
    else:
        colours = [_LEVEL_COLOURS[level] for level in damage.levels[panels]]
    axes.add_collection(PolyCollection(list(corners), facecolors=colours, edgecolors=INK, linewidths=0.4))
    for panel, (along_m, height_m) in zip(panels, corners.mean(axis=1), strict=True):
        if damage is not None and damage.levels[panel]:
            mark = "F" if damage.in_flexure[panel] else ""
            axes.text(along_m, height_m, f"{damage.levels[panel]}{mark}", ha="center", va="center", fontsize=6)
    axes.set(
        xlim=(0, corners[..., 0].max()),
        ylim=(0, corners[..., 1].max()),
        aspect=1,
        xlabel="Along (m)",
        ylabel="Height (m)",
        facecolor=_RIGID_COLOUR,
    )
    axes.set_title(f"Wall {short(model.wall_names[wall])}", loc="left", pad=2)
