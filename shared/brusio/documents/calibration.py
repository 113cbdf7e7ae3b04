"""What a calibration is asked and what it finds, as messages and back, for any kind of structure."""

from typing import Any

from brusio.api import v1 as pb
from brusio.documents.measured_modes import mode_of
from brusio.documents.messages import FieldError, optional, short_name, to_npy, warnings_of
from brusio.modal.modes import Mode
from brusio.updating.calibration import Calibration
from brusio.updating.estimates import Estimate
from brusio.updating.objective import Objective
from brusio.updating.parameters import Parameter, Quantity

STIFFNESS_ONLY = "Calibration sets stiffness at ambient amplitudes. It says nothing of strength."
"""The assumption that every calibrated model states."""


def measured_modes(modes: pb.Modes) -> list[Mode]:
    """A building's modes, with their shapes in the order of its channels."""
    return [mode_of(mode, modes.channels) for mode in modes.modes]


def parameters_of(updating: pb.Updating) -> list[Parameter]:
    """The parameters that the building file asks to tune. With none, the kind of structure chooses."""
    parameters = []
    for index, asked in enumerate(updating.parameters):
        bounds = None
        if asked.bounds:
            if len(asked.bounds) != 2 or asked.bounds[0] >= asked.bounds[1]:
                raise FieldError(f"updating.parameters[{index}].bounds", "give the least factor and then the greatest")
            bounds = (asked.bounds[0], asked.bounds[1])
        parameter = Parameter(
            quantity=Quantity(short_name(pb.UpdatedQuantity, asked.quantity)),
            material=asked.material or None,
            storey=asked.storey or None,
            axis=asked.direction - pb.DIRECTION_X if asked.direction else None,
            spread=optional(asked, "spread"),
            bounds=bounds,
        )
        parameters.append(parameter)
    return parameters


def objective_of(updating: pb.Updating) -> Objective:
    """What the fit makes least: by default, the misfit of both the frequencies and the shapes."""
    return Objective(short_name(pb.Objective, updating.objective) or "frequencies_and_shapes")


def estimate_message(estimate: Estimate) -> pb.ParameterEstimate:
    """The factor that was found for one parameter, with its 95 % interval."""
    low, high = estimate.interval
    return pb.ParameterEstimate(
        name=estimate.parameter.name,
        factor=estimate.factor,
        low=low,
        high=high,
        fixed_by_data=estimate.fixed_by_data,
        on_bound=estimate.on_bound,
    )


def calibration_message(found: Calibration[Any], modes: pb.Modes) -> pb.Calibration:
    """All of a calibration but its model, which only its kind of structure can write."""
    pairs = [
        pb.ModePair(
            measured_hz=modes.modes[measured].frequency_hz,
            before_hz=found.before.frequencies_hz[pair],
            after_hz=found.after.frequencies_hz[pair],
            mac_before=found.before.macs[pair],
            mac_after=found.after.macs[pair],
            weight=found.weights[pair],
        )
        for pair, measured in enumerate(found.measured)
    ]
    return pb.Calibration(
        parameters=map(estimate_message, found.estimates),
        pairs=pairs,
        objective_before=found.objective_before,
        objective_after=found.objective_after,
        mac_before_npy=to_npy(found.before.mac_matrix),
        mac_after_npy=to_npy(found.after.mac_matrix),
        warnings=warnings_of(found.notices),
    )
