"""Figures of an infilled frame: its panels in elevation, H against the struts' width, and a test against its model."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from brusio.api import v1 as pb
from brusio.documents.infilled_frame import frame_of
from brusio.documents.messages import from_npy
from brusio.infills.model import InfilledFrame
from brusio.report import drawing
from brusio.report.drawing import BLUE, GREY, INK, ORANGE, Picture, panels, picture
from brusio.structures.damage import Damage

_STATES = (
    ("Operational", "#f2f2f2", ""),
    ("1: past operational", "#ffe8a3", ".."),
    ("2: past damage", "#f6a45b", "//"),
    ("3: past ultimate", "#d6604d", "xx"),
)
_LINES_A_FIGURE = 6


def section_figures(model: pb.FrameModel, calibration: pb.Calibration) -> dict[str, list[Picture]]:
    """Each cyclic test against its fitted strut, and the sweep of the struts' width if there was one."""
    return {
        "struts": [_test_against_model(fit) for fit in model.infilled.strut_fits],
        "sweep": [_sweep(calibration.sweep)] if calibration.HasField("sweep") else [],
    }


def elevations(model: pb.FrameModel, damage: Damage | None, caption: str) -> list[Picture]:
    """Each line of the grid that has infills, with the limit states that they have passed if there is damage."""
    frame = frame_of(model)
    states = [] if damage is None else damage.levels.tolist()
    lines = range(len(frame.line_names))
    pictures = []
    for first in lines[::_LINES_A_FIGURE]:
        drawn = lines[first : first + _LINES_A_FIGURE]
        figure, axes = panels(len(drawn), 2, 1.9)
        for panel, line in zip(axes, drawn, strict=True):
            _draw_line(panel, frame, line, states)
        figure.legend(handles=_legend(states), loc="outside lower center", ncols=5)
        pictures.append(picture(figure, caption))
    return pictures


def _legend(states: Sequence[int]) -> list[Patch]:
    _, plain_colour, no_hatch = _STATES[0]
    shown = _STATES if states else [("Infill", plain_colour, no_hatch)]
    infills = [Patch(facecolor=colour, hatch=hatch, edgecolor=GREY, label=label) for label, colour, hatch in shown]
    return [*infills, Patch(facecolor=GREY, label="Concrete wall")]


def _draw_line(axes: Axes, frame: InfilledFrame, line: int, states: Sequence[int]) -> None:
    """One line of the grid in elevation. With no `states`, its infills are drawn plain."""
    name = frame.line_names[line]
    # Numbered lines run along y, and lettered ones along x.
    along = 1 if name.isdigit() else 0
    across = 1 - along
    infills = np.flatnonzero(frame.infills["line"] == line)
    place_m = frame.infills["ends"][infills[0], 0, across]

    def in_elevation(table: np.ndarray) -> np.ndarray:
        """The ends of the parts that lie on this line, by part, end and coordinate."""
        is_on_line = (table["ends"][:, :, across] == place_m).all(axis=1)
        return np.asarray(table["ends"][is_on_line][:, :, [along, 2]])

    for low, high in in_elevation(frame.walls):
        axes.add_patch(Rectangle(low, *(high - low), facecolor=GREY))
    for index in infills.tolist():
        _draw_infill(axes, frame.infills[index], along, states[index] if states else 0)
    axes.plot(*in_elevation(frame.members).T, color=INK, linewidth=1.6)
    axes.set(title=f"Line {name}", xlabel=f"{'xy'[along]} (m)", ylabel="Height (m)", aspect=1)


def _draw_infill(axes: Axes, infill: np.ndarray, along: int, state: int) -> None:
    _, colour, hatch = _STATES[state]
    low, high = infill["ends"][:, [along, 2]]
    axes.add_patch(Rectangle(low, *(high - low), facecolor=colour, hatch=hatch, edgecolor=GREY))
    offset_m, width_m, sill_m, height_m = infill["opening"]
    if width_m:
        # An opening is measured from the column's face, and the infill's ends from its centre line.
        corner = low + np.array([offset_m + infill["column"][1] / 2, sill_m])
        axes.add_patch(Rectangle(corner, width_m, height_m, facecolor="white", edgecolor=INK, linewidth=0.4))


def _sweep(found: pb.WidthSweep) -> Picture:
    figure, (axes,) = panels(1, 1, 2.4)
    ratios, *values = from_npy(found.values_npy).T
    for value, style, colour, label in zip(
        values, ("--", "-"), (ORANGE, BLUE), ("Frequencies alone", "With the shapes"), strict=True
    ):
        axes.semilogy(ratios, np.maximum(value, 1e-6), style, color=colour, label=label)
    axes.plot(
        *np.transpose([(one.ratio, one.objective) for one in found.proposals]),
        "o",
        color=INK,
        markersize=3.5,
        label="Proposal",
    )
    axes.axvline(found.best_ratio, color=GREY, linestyle=":", label=f"Least, at {found.best_ratio:.3f}")
    axes.set(xlabel="Strut's width over the diagonal (ratio)", ylabel="H (no unit)")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(which="minor", labelleft=False)
    drawing.shared_legend(figure)
    return picture(figure, "How far the model's modes lie from the measured ones, against the width of all the struts.")


def _test_against_model(fit: pb.StrutFit) -> Picture:
    figure, (whole, alone) = panels(2, 2, 2.2)
    moved, bare, infilled, model = from_npy(fit.curves_npy).T * np.array([[1e3], [1e-3], [1e-3], [1e-3]])
    whole.plot(moved, bare, "s:", color=GREY, markersize=3, label="Test of the bare frame")
    for axes, less, title in ((whole, 0, "The frame"), (alone, bare, "The infill alone")):
        axes.plot(moved, infilled - less, "o", color=INK, markersize=3, label="Test with the infill")
        axes.plot(moved, model - less, color=BLUE, label="Model")
        axes.set(title=title, xlabel="Displacement (mm)", ylabel="Force (kN)")
    drawing.shared_legend(figure)
    return picture(
        figure, f"{fit.infill_class or 'The infill'}: the averaged envelopes of the cyclic tests, and the fitted strut."
    )
