"""Tuning an equivalent frame to the measured modes, and the study of what its survey leaves open."""

from dataclasses import replace

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.calibration import (
    STIFFNESS_ONLY,
    calibration_message,
    measured_modes,
    objective_of,
    parameters_of,
)
from brusio.documents.equivalent_frame import model_message, model_of
from brusio.documents.messages import in_field
from brusio.documents.surveys import sensors_in
from brusio.hazard.spectra import CodeSpectrum
from brusio.masonry.model import RIGID_FLOOR_N_M, FrameModel
from brusio.problems import Progress, no_progress
from brusio.signals.units import GRAVITY
from brusio.updating.calibration import Calibration
from brusio.updating.masonry import calibrate as calibrate_frame
from brusio.updating.masonry_sensitivity import Outcome, Variant, sensitivity_study


def calibrate(model: pb.FrameModel, modes: pb.Modes, updating: pb.Updating, progress: Progress) -> pb.Calibration:
    """The tuned model, with the factors that were found and its modes paired with the measured ones."""
    surveyed = model_of(model)
    start = _starting_model(surveyed, modes)
    found = _fitted(start, modes, updating, progress)
    tuned = model_message(replace(found.model, notices=()), model.modelling)
    tuned.warnings.extend(model.warnings)
    tuned.assumptions.extend(model.assumptions)
    if not np.array_equal(start.membranes, surveyed.membranes):
        stiffness_n_m = modes.floor_stiffness.shear_stiffness_n_m
        tuned.assumptions.append(f"The floors start from the identified shear stiffness, {stiffness_n_m:.3g} N/m.")
    tuned.assumptions.append(STIFFNESS_ONLY)
    calibration = calibration_message(found, modes)
    calibration.model.CopyFrom(tuned)
    return calibration


def variants(
    model: pb.FrameModel, modes: pb.Modes, updating: pb.Updating | None, spectrum: CodeSpectrum, progress: Progress
) -> list[pb.Variant]:
    """The period and the capacity of each variant of the survey, and with `updating`, again after calibration."""

    def tuned(variant: FrameModel) -> FrameModel:
        assert updating is not None
        return _fitted(_starting_model(variant, modes), modes, updating, no_progress).model

    studied = sensitivity_study(model_of(model), spectrum, None if updating is None else tuned, progress)
    return [_variant_message(variant) for variant in studied]


def _starting_model(model: FrameModel, modes: pb.Modes) -> FrameModel:
    """The model in which the floors whose stiffness nobody stated have the one that was identified."""
    is_unstated = model.membranes["shear"] == RIGID_FLOOR_N_M
    identified_n_m = modes.floor_stiffness.shear_stiffness_n_m or RIGID_FLOOR_N_M
    factors = np.where(is_unstated, identified_n_m / RIGID_FLOOR_N_M, 1.0)
    return model.scaled(floors=factors)


def _fitted(model: FrameModel, modes: pb.Modes, updating: pb.Updating, progress: Progress) -> Calibration[FrameModel]:
    parameters = parameters_of(updating)
    # A parameter that selects nothing in this model is refused here, where its field is still known.
    for index, parameter in enumerate(parameters):
        with in_field(f"updating.parameters[{index}]"):
            parameter.shares(model)
    measured = measured_modes(modes)
    with in_field("updating"):
        sensors = sensors_in(modes.sensors)
        objective = objective_of(updating)
        return calibrate_frame(model, sensors, measured, parameters, objective, seed=updating.seed, progress=progress)


def _variant_message(variant: Variant) -> pb.Variant:
    return pb.Variant(
        name=variant.name,
        period_before_s=variant.before.period_s,
        near_collapse_pga_before_g=_capacity_g(variant.before),
        period_after_s=variant.after.period_s if variant.after else None,
        near_collapse_pga_after_g=_capacity_g(variant.after),
    )


def _capacity_g(outcome: Outcome | None) -> float | None:
    if outcome is None or not outcome.near_collapse_pga_m_s2:
        return None
    return outcome.near_collapse_pga_m_s2 / GRAVITY
