"""From a model to its pushovers, and from those to its capacity against each action."""

from typing import TYPE_CHECKING

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice
from brusio.documents.actions import CodeSpectra
from brusio.documents.equivalent_frame import model_of, pushover_message, pushover_of
from brusio.documents.messages import warnings_of
from brusio.opensees import OpenSeesError
from brusio.problems import InputError, Progress, no_progress
from brusio.signals.units import GRAVITY
from brusio.structures.damage import Damage
from brusio.structures.n2 import bilinear_of
from brusio.structures.pushover import Pushover, PushoverCase

if TYPE_CHECKING:
    from brusio.infills.nonlinear import NonlinearFrame


def push_model(message: pb.FrameModel, progress: Progress = no_progress) -> pb.Capacity:
    from brusio.masonry.pushover import pushovers

    return pb.Capacity(analyses=map(pushover_message, pushovers(model_of(message), progress=progress)))


def push_frame(frame: "NonlinearFrame", case: PushoverCase) -> pb.Pushover:
    """A failure of OpenSees costs only this analysis."""
    try:
        return pushover_message(frame.push(case))
    except OpenSeesError as error:
        return failed_pushover(case, str(error))


def failed_pushover(case: PushoverCase, reason: str) -> pb.Pushover:
    found = pushover_message(Pushover(case, np.zeros(2), np.zeros(2), 0, 0, Damage(*np.zeros((3, 0), int)), False))
    found.failure = reason
    return found


def study_sensitivity(
    surveyed: pb.FrameModel,
    modes: pb.Modes,
    updating: pb.Updating | None,
    spectra: CodeSpectra,
    progress: Progress = no_progress,
) -> pb.Capacity:
    """A document that holds only the study. With no `updating`, there is no side after calibration."""
    from brusio.steps.updating.calibration import calibrated, starting_model
    from brusio.updating.masonry_sensitivity import Outcome, sensitivity_study

    def in_g(outcome: Outcome | None) -> float | None:
        return outcome.near_collapse_pga_m_s2 / GRAVITY if outcome and outcome.near_collapse_pga_m_s2 else None

    if surveyed.HasField("infilled"):
        raise InputError("the sensitivity study is for masonry; for a frame, see the sweep of the struts' width")
    tuned = None if updating is None else lambda model: calibrated(starting_model(model, modes), modes, updating).model
    return pb.Capacity(
        sensitivity=[
            pb.Variant(
                name=variant.name,
                period_before_s=variant.before.period_s,
                near_collapse_pga_before_g=in_g(variant.before),
                period_after_s=variant.after.period_s if variant.after else None,
                near_collapse_pga_after_g=in_g(variant.after),
            )
            for variant in sensitivity_study(model_of(surveyed), next(iter(spectra.values())), tuned, progress)
        ]
    )


def assess_capacity(pushed: pb.Capacity, spectra: CodeSpectra) -> pb.Capacity:
    """The lowest capacity governs. If an analysis gave none, the others can fail the building but cannot pass it."""
    capacity, curves = pb.Capacity(), [bilinear_of(pushover_of(analysis)) for analysis in pushed.analyses]
    capacity.CopyFrom(pushed)
    capacity.action = next(iter(spectra))
    for analysis, curve in zip(capacity.analyses, curves, strict=True):
        if curve is not None:
            analysis.yield_base_shear_kn, analysis.yield_roof_m = curve.yield_shear_n / 1e3, curve.yield_roof_m
            analysis.near_collapse_roof_m, analysis.period_s = curve.near_collapse_roof_m, curve.period_s
            analysis.near_collapse_pga_g = curve.near_collapse_pga_m_s2(spectra[capacity.action]) / GRAVITY
    for name, spectrum in spectra.items():
        check = capacity.results.add(
            action=name, demand_pga_g=spectrum.peak_m_s2 / GRAVITY, verdict=pb.CAPACITY_VERDICT_CANNOT_TELL
        )
        if known := [(curve.near_collapse_pga_m_s2(spectrum) / GRAVITY, n) for n, curve in enumerate(curves) if curve]:
            check.near_collapse_pga_g, check.governing = min(known)
            if check.near_collapse_pga_g < check.demand_pga_g:
                check.verdict = pb.CAPACITY_VERDICT_INSUFFICIENT
            elif len(known) == len(curves):
                check.verdict = pb.CAPACITY_VERDICT_SUFFICIENT
    if unfinished := [one for one, curve in zip(pushed.analyses, curves, strict=True) if curve is None]:
        message = (
            f"{len(unfinished)} of {len(curves)} pushovers did not fall to 80 % of their peak, and give no capacity"
        )
        capacity.warnings.extend(
            warnings_of(
                [
                    Notice(
                        "pushover_incomplete",
                        f"{message}; {sum(not one.converged for one in unfinished)} of them did not converge.",
                    )
                ]
            )
        )
    if failure := next((one.failure for one in unfinished if one.failure), None):
        capacity.warnings.add(name="runs_crashed", message=f"A pushover failed: {failure}.")
    capacity.assumptions.append(
        "Near collapse is where the base shear has fallen to 80 % of its peak. "
        "Its ground acceleration follows by N2, at the surface."
    )
    return capacity
