"""From a model and measured modes to a calibrated model."""

from dataclasses import replace
from typing import Any

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.equivalent_frame import model_message, model_of
from brusio.documents.measured_modes import mode_of
from brusio.documents.messages import FieldError, in_field, optional, short_name, to_npy, warnings_of
from brusio.documents.surveys import sensors_in
from brusio.masonry.model import RIGID_FLOOR_N_M, FrameModel
from brusio.problems import Progress, no_progress
from brusio.updating.calibration import Calibration
from brusio.updating.estimates import Estimate
from brusio.updating.masonry import calibrate
from brusio.updating.objective import Objective
from brusio.updating.parameters import Parameter, Quantity


def starting_model(model: FrameModel, modes: pb.Modes) -> FrameModel:
    """Floors whose stiffness nobody stated start from the one that was identified."""
    unstated = model.membranes["shear"] == RIGID_FLOOR_N_M
    identified = modes.floor_stiffness.shear_stiffness_n_m or RIGID_FLOOR_N_M
    return model.scaled(floors=np.where(unstated, identified / RIGID_FLOOR_N_M, 1.0))


def parameters_of(updating: pb.Updating) -> list[Parameter]:
    parameters = []
    for index, one in enumerate(updating.parameters):
        if len(one.bounds) not in (0, 2) or (one.bounds and one.bounds[0] >= one.bounds[1]):
            raise FieldError(f"updating.parameters[{index}].bounds", "give the least factor and then the greatest")
        where = one.material or None, one.storey or None, one.direction - 1 if one.direction else None
        bounds = (one.bounds[0], one.bounds[1]) if one.bounds else None
        parameters.append(
            Parameter(Quantity(short_name(pb.UpdatedQuantity, one.quantity)), *where, optional(one, "spread"), bounds)
        )
    return parameters


def objective_of(updating: pb.Updating) -> Objective:
    return Objective(short_name(pb.Objective, updating.objective) or "frequencies_and_shapes")


def calibrated(
    model: FrameModel, modes: pb.Modes, updating: pb.Updating, progress: Progress = no_progress
) -> Calibration[FrameModel]:
    parameters, measured = parameters_of(updating), [mode_of(mode, modes.channels) for mode in modes.modes]
    for index, parameter in enumerate(parameters):
        with in_field(f"updating.parameters[{index}]"):
            parameter.shares(model)
    with in_field("updating"):
        return calibrate(
            model,
            sensors_in(modes.sensors),
            measured,
            parameters,
            objective_of(updating),
            seed=updating.seed,
            progress=progress,
        )


def calibrate_model(
    message: pb.FrameModel, modes: pb.Modes, updating: pb.Updating, progress: Progress = no_progress
) -> pb.Calibration:
    surveyed = model_of(message)
    start = starting_model(surveyed, modes)
    found = calibrated(start, modes, updating, progress)
    model = model_message(replace(found.model, notices=()), message.modelling)
    model.warnings.extend(message.warnings)
    model.assumptions.extend(message.assumptions)
    if not np.array_equal(start.membranes, surveyed.membranes):
        model.assumptions.append(
            "The floors start from the identified shear stiffness, "
            f"{modes.floor_stiffness.shear_stiffness_n_m:.3g} N/m."
        )
    model.assumptions.append("Calibration sets stiffness at ambient amplitudes. It says nothing of strength.")
    result = calibration_message(found, modes)
    result.model.CopyFrom(model)
    return result


def estimate_message(estimate: Estimate) -> pb.ParameterEstimate:
    return pb.ParameterEstimate(
        name=estimate.parameter.name,
        factor=estimate.factor,
        low=estimate.interval[0],
        high=estimate.interval[1],
        fixed_by_data=estimate.fixed_by_data,
        on_bound=estimate.on_bound,
    )


def calibration_message(found: Calibration[Any], modes: pb.Modes) -> pb.Calibration:
    """Without its model."""
    before, after = found.before, found.after
    return pb.Calibration(
        parameters=map(estimate_message, found.estimates),
        pairs=[
            pb.ModePair(
                measured_hz=modes.modes[index].frequency_hz,
                before_hz=before.frequencies_hz[n],
                after_hz=after.frequencies_hz[n],
                mac_before=before.macs[n],
                mac_after=after.macs[n],
                weight=found.weights[n],
            )
            for n, index in enumerate(found.measured)
        ],
        objective_before=found.objective_before,
        objective_after=found.objective_after,
        mac_before_npy=to_npy(before.mac_matrix),
        mac_after_npy=to_npy(after.mac_matrix),
        warnings=warnings_of(found.notices),
    )
