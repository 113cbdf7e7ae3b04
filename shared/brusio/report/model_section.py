"""The part of the report that is about a model: what its kind of structure draws, and what all kinds share."""

from importlib import import_module, resources
from typing import Any, Protocol, cast

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.analyses import damage_in, damage_of
from brusio.documents.kinds import kind_of_model
from brusio.report import analysis_figures, campaign_figures
from brusio.report.drawing import Picture
from brusio.structures.damage import Damage


class Figures(Protocol):
    """The `figures` module of a kind of structure. A `section.html` beside it follows the model's section."""

    def elevations(self, model: pb.FrameModel, damage: Damage | None, caption: str) -> list[Picture]:
        """The structure in elevation, with each panel's damage if there is any to show."""

    def section_figures(self, model: pb.FrameModel, calibration: pb.Calibration) -> dict[str, list[Picture]]:
        """The figures that its `section.html` shows, by the names under which it asks for them."""


def own_section(model: pb.FrameModel) -> str:
    """The template of the section that the model's kind adds to the report. It is empty if the kind adds none."""
    template = resources.files(kind_of_model(model).package) / "section.html"
    return template.read_text("utf-8") if template.is_file() else ""


def model_figures(model: pb.FrameModel, results: pb.Operation) -> dict[str, Any]:
    """The figures of a model and of its analyses, by their places in the report.

    The structure is drawn once: after the time history, or else at near collapse, or else undamaged.
    """
    own = cast(Figures, import_module(f"{kind_of_model(model).package}.figures"))
    figures: dict[str, list[Picture]] = {"mesh": [], "pushovers": [], "run": [], "calibration": [], "campaign": []}
    run = results.simulation
    if run.history_npy:
        figures["run"].append(analysis_figures.history(run))
    damage_after_run = damage_in(run)
    pushovers = [analysis for analysis in results.capacity.analyses if not analysis.failure]
    if len(damage_after_run.levels):
        figures["run"] += own.elevations(model, damage_after_run, "The walls after the earthquake.")
    elif pushovers:
        weakest = min(pushovers, key=lambda analysis: analysis.near_collapse_pga_g or np.inf)
        caption = f"The walls at near collapse in the weakest pushover, along {weakest.direction}."
        figures["pushovers"].append(analysis_figures.capacity_curves(results.capacity))
        figures["pushovers"] += own.elevations(model, damage_of(weakest.damage_npy), caption)
        if results.capacity.sensitivity:
            figures["pushovers"].append(analysis_figures.sensitivity(results.capacity))
    else:
        figures["mesh"] = own.elevations(model, None, "The mesh of each wall.")
    if results.calibration.pairs:
        figures["calibration"].append(analysis_figures.macs(results.calibration))
    if results.HasField("chart"):
        figures["campaign"] = campaign_figures.of_chart(results.chart)
    return figures | own.section_figures(model, results.calibration)
