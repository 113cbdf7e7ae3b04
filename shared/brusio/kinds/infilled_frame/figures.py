"""Figures of an infilled frame: its panels in elevation, H against the struts' width, and a test against its model."""

from collections.abc import Sequence

import numpy as np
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
    states = [] if damage is None else damage.levels.tolist()
    return _elevations(frame_of(model), states, caption)


def _elevations(model: InfilledFrame, states: Sequence[int], caption: str) -> list[Picture]:
    pictures, lines = [], list(enumerate(model.line_names))
    for group in (lines[start : start + _LINES_A_FIGURE] for start in range(0, len(lines), _LINES_A_FIGURE)):
        figure, axes = panels(len(group), 2, 1.9)
        for panel, (line, name) in zip(axes, group, strict=True):
            along, own = int(name.isdigit()), np.flatnonzero(model.infills["line"] == line)
            place = model.infills["ends"][own[0], 0, 1 - along]
            walls, members = (
                t["ends"][(t["ends"][:, :, 1 - along] == place).all(axis=1)][:, :, [along, 2]]
                for t in (model.walls, model.members)
            )
            for low, high in walls:
                panel.add_patch(Rectangle(low, *(high - low), facecolor=GREY))
            for index in own.tolist():
                infill, state = model.infills[index], states[index] if states else 0
                (low, high), (offset, width, sill, height) = infill["ends"][:, [along, 2]], infill["opening"]
                panel.add_patch(
                    Rectangle(low, *(high - low), facecolor=_STATES[state][1], hatch=_STATES[state][2], edgecolor=GREY)
                )
                if width:
                    corner = low + np.array([offset + infill["column"][1] / 2, sill])
                    panel.add_patch(Rectangle(corner, width, height, facecolor="white", edgecolor=INK, linewidth=0.4))
            panel.plot(*members.T, color=INK, linewidth=1.6)
            panel.set(title=f"Line {name}", xlabel=f"{'xy'[along]} (m)", ylabel="Height (m)", aspect=1)
        shown = _STATES if states else [("Infill", *_STATES[0][1:])]
        handles = [Patch(facecolor=colour, hatch=hatch, edgecolor=GREY, label=label) for label, colour, hatch in shown]
        figure.legend(
            handles=[*handles, Patch(facecolor=GREY, label="Concrete wall")], loc="outside lower center", ncols=5
        )
        pictures.append(picture(figure, caption))
    return pictures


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
