"""Figures of a masonry model: its walls in elevation, with their damage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from brusio.api import v1 as pb
from brusio.documents.equivalent_frame import model_of
from brusio.masonry.model import BEAM, PIER, FrameModel
from brusio.report import drawing
from brusio.report.drawing import INK, Picture, picture, short
from brusio.structures.damage import Damage

_LEVEL_COLOURS = ("#ffffff", "#fdf0b0", "#fdcc6b", "#f79646", "#e05540", "#a03b6b")

_WALLS_IN_A_FIGURE = 10


def section_figures(model: pb.FrameModel, calibration: pb.Calibration) -> dict[str, list[Picture]]:
    """None, since masonry adds no section of its own."""
    return {}


def elevations(model: pb.FrameModel, damage: Damage | None, caption: str) -> list[Picture]:
    """Each wall's piers and spandrels, coloured by their damage levels, or by their kind if there is no damage."""
    return _elevations(model_of(model), damage, caption)


def _elevations(model: FrameModel, damage: Damage | None, title: str) -> list[Picture]:
    """Long walls have a row each, and short ones share rows, so that all are drawn to about one scale."""
    corners = {int(wall): _corners(model, wall) for wall in np.unique(model.panels["wall"])}
    order = sorted(corners, key=lambda wall: -np.ptp(corners[wall][..., 0]))
    longest = max(np.ptp(corners[order[0]][..., 0]), 3 * model.levels_m[-1])
    legend = (
        "Each panel shows its damage level, with F where flexure brought it."
        if damage
        else "Grey is rigid, or an opening."
    )
    pictures = []
    for first in range(0, len(order), _WALLS_IN_A_FIGURE):
        rows: list[list[int]] = []
        for wall in order[first : first + _WALLS_IN_A_FIGURE]:
            if rows and len(rows[-1]) < 3 and np.ptp(corners[rows[-1][0]][..., 0]) < 0.4 * longest:
                rows[-1].append(wall)
            else:
                rows.append([wall])
        tallest = max(corners[wall][..., 1].max() for wall in order)
        figure = Figure(figsize=(drawing.WIDTH_IN, min(9.0, len(rows) * (0.62 + 6.3 * tallest / longest) + 0.3)))
        grid = figure.add_gridspec(len(rows), 3)
        for number, row in enumerate(rows):
            for column, wall in enumerate(row):
                wide = np.ptp(corners[wall][..., 0]) >= 0.4 * longest
                _wall(
                    figure.add_subplot(grid[number, :] if wide else grid[number, column]),
                    model,
                    wall,
                    corners[wall],
                    damage,
                )
        keys = (
            [(f"Level {n}", colour) for n, colour in enumerate(_LEVEL_COLOURS)]
            if damage
            else [("Pier", "#c6dbef"), ("Spandrel", "#fdd9b5")]
        )
        figure.legend(
            handles=[Patch(facecolor=c, edgecolor=INK, linewidth=0.4, label=label) for label, c in keys],
            loc="outside lower center",
            ncols=6,
        )
        pictures.append(picture(figure, f"{title} {legend}"))
    return pictures


def _corners(model: FrameModel, wall: int) -> np.ndarray:
    own = model.panels["wall"] == wall
    ends, angle = model.panels["ends"][own], model.panel_angles[own][0]
    flat = np.stack([ends[..., :2] @ [np.cos(angle), np.sin(angle)], ends[..., 2]], axis=-1)
    across = (
        (flat[:, 1] - flat[:, 0])[:, ::-1] * [-1, 1] * (model.panels["length"] / model.panel_heights_m / 2)[own, None]
    )
    corners = np.stack([flat[:, 0] - across, flat[:, 1] - across, flat[:, 1] + across, flat[:, 0] + across], axis=1)
    return np.asarray(corners - [corners[..., 0].min(), 0])


def _wall(axes: Axes, model: FrameModel, wall: int, corners: np.ndarray, damage: Damage | None) -> None:
    own = np.flatnonzero(model.panels["wall"] == wall)
    kinds = model.panels["kind"][own]
    colours = (
        [_LEVEL_COLOURS[level] for level in damage.levels[own]]
        if damage
        else np.where(kinds == PIER, "#c6dbef", np.where(kinds == BEAM, "white", "#fdd9b5")).tolist()
    )
    axes.add_collection(PolyCollection(list(corners), facecolors=colours, edgecolors=INK, linewidths=0.4))
    for index, centre in zip(own, corners.mean(axis=1), strict=True):
        if damage and damage.levels[index]:
            axes.text(
                centre[0],
                centre[1],
                f"{damage.levels[index]}{'F' * bool(damage.in_flexure[index])}",
                ha="center",
                va="center",
                fontsize=6,
            )
    axes.set(
        xlim=(0, corners[..., 0].max()),
        ylim=(0, corners[..., 1].max()),
        aspect=1,
        xlabel="Along (m)",
        ylabel="Height (m)",
        facecolor="#e6e6e6",
    )
    axes.set_title(f"Wall {short(model.wall_names[wall])}", loc="left", pad=2)
