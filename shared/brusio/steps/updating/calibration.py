"""From a model and what was measured to a calibrated model."""

from brusio.api import v1 as pb
from brusio.documents.kinds import kind_of_building, kind_of_model
from brusio.problems import InputError, Progress, no_progress


def wants_calibration(building: pb.Building, modes: pb.Modes) -> bool:
    """Whether a model is tuned before it is analysed: if anything was measured, unless the building file says not."""
    was_measured = bool(modes.modes) or kind_of_building(building).description.has_tests(building)
    return was_measured and not building.updating.skip


def calibrate_model(
    model: pb.FrameModel, modes: pb.Modes, updating: pb.Updating, progress: Progress = no_progress
) -> pb.Calibration:
    """The model, of any kind, tuned to the building's modes and to any tests of its parts."""
    kind = kind_of_model(model)
    has_modes = bool(modes.sensors and modes.modes)
    if not (has_modes or kind.description.holds_tests(model)):
        raise InputError("no mode was found at a building's sensors, so there is nothing to calibrate to")
    return kind.calibration.calibrate(model, modes, updating, progress)
