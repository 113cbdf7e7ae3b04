"""Calibrating an infilled frame in stages (Nicoletti 2020; Bovo 2020).

The concrete is tuned to the bare frame's modes, then the infills to their hammer tests, and last the whole to the
finished building's modes. A stage for which nothing was measured is passed over.
"""

from collections.abc import Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import located, warning
from brusio.documents.calibration import (
    STIFFNESS_ONLY,
    calibration_message,
    estimate_message,
    measured_modes,
    objective_of,
    parameters_of,
)
from brusio.documents.infilled_frame import frame_of, put_frame, width_message
from brusio.documents.measured_modes import mode_of
from brusio.documents.messages import from_npy, in_field, to_npy, warnings_of
from brusio.documents.prefixes import MEGAPASCAL
from brusio.documents.surveys import sensors_in
from brusio.hazard.spectra import CodeSpectrum
from brusio.infills.hammer import HammerTest, WallFit
from brusio.infills.model import InfilledFrame
from brusio.infills.vibration import bare, flexibility_of, solver_for
from brusio.kinds.infilled_frame.modelling import untested_assumption
from brusio.modal.modes import Mode
from brusio.opensees import Call
from brusio.problems import InputError, Progress, part_of
from brusio.survey import Sensor
from brusio.updating.calibration import Calibration, fitted
from brusio.updating.infilled import FrameSpace
from brusio.updating.infilled_walls import wall_notices, with_tested_walls
from brusio.updating.infilled_widths import SWEPT_RATIOS, Sweep, sweep_widths
from brusio.updating.parameters import Parameter, Quantity

# With its infills' measured moduli, a model should be this near to the building's frequencies before any tuning.
# Only the modes above this weight in the objective are held to it. Both are this project's choices.
_GREATEST_UNTUNED_ERROR = 0.1
_LEAST_WEIGHT = 0.1


def calibrate(model: pb.FrameModel, modes: pb.Modes, updating: pb.Updating, progress: Progress) -> pb.Calibration:
    """The tuned model, with what each stage found."""
    frame = frame_of(model)
    found = pb.Calibration(model=model)
    with solver_for(frame) as call, in_field("updating"):
        if model.infilled.bare_modes:
            frame = _tuned_to_bare_frame(frame, model.infilled, modes, found, call)
        frame = _tuned_to_hammer_tests(frame, model.infilled, modes, found, call, part_of(progress, 0.1, 0.4))
        if modes.modes:
            frame = _tuned_to_modes(frame, modes, updating, found, call, part_of(progress, 0.4, 1))
        put_frame(found.model, frame, flexibility_of(frame, call))
    found.model.ClearField("provenance")
    outdated = {untested_assumption(name) for name in model.infilled.class_names}
    found.model.assumptions[:] = [assumption for assumption in model.assumptions if assumption not in outdated]
    found.model.assumptions.append(STIFFNESS_ONLY)
    return found


def variants(
    model: pb.FrameModel, modes: pb.Modes, updating: pb.Updating | None, spectrum: CodeSpectrum, progress: Progress
) -> list[pb.Variant]:
    """Raises `InputError`, since there is no such study of a frame."""
    raise InputError("the sensitivity study is for masonry; for a frame, see the sweep of the struts' width")


def _tuned_to_bare_frame(
    frame: InfilledFrame, described: pb.InfilledFrame, modes: pb.Modes, found: pb.Calibration, call: Call
) -> InfilledFrame:
    """The frame with the concrete's modulus that fits the bare frame's modes. The estimate is added to `found`."""
    sensors = sensors_in(modes.sensors)
    measured = [_typed_mode(mode, sensors) for mode in described.bare_modes]
    parameters = [Parameter(Quantity.MODULI)]
    with in_field("frame.bare"):
        bare_frame = bare(frame, from_npy(described.bare_floors_npy))
        space = FrameSpace(bare_frame, parameters, sensors, call)
        fit = fitted(space, sensors, measured, parameters)
    (estimate,) = fit.estimates
    reported = estimate_message(estimate)
    reported.name = "concrete's modulus, from the bare frame"
    found.parameters.append(reported)
    found.warnings.extend(warnings_of(located(notice, "Bare frame") for notice in fit.notices))
    return frame.scaled(concrete=estimate.factor, walls=estimate.factor)


def _typed_mode(mode: pb.GivenMode, sensors: Sequence[Sensor]) -> Mode:
    shape = [mode.shape.get(sensor.name, np.nan) for sensor in sensors]
    return Mode(frequency_hz=mode.frequency_hz, damping_ratio=None, complex_shape=np.array(shape, complex))


def _tuned_to_hammer_tests(
    frame: InfilledFrame,
    described: pb.InfilledFrame,
    modes: pb.Modes,
    found: pb.Calibration,
    call: Call,
    progress: Progress,
) -> InfilledFrame:
    """The frame with the moduli that its infills' hammer tests give. The fits are added to `found`."""
    walls = {wall.name: wall for wall in modes.walls}
    tests = [_hammer_test(panel, walls[panel.name]) for panel in described.tested if panel.name in walls]
    frame, fits = with_tested_walls(frame, tests, call, progress)
    found.walls.extend(_wall_message(fit, frame) for fit in fits)
    found.warnings.extend(warnings_of(wall_notices(fits)))
    return frame


def _hammer_test(panel: pb.TestedPanel, wall: pb.WallModes) -> HammerTest:
    places = from_npy(panel.places_npy)
    point_names = [str(number) for number in range(1, len(places) + 1)]
    modes = [mode_of(wall_mode.mode, point_names) for wall_mode in wall.modes]
    return HammerTest(name=panel.name, infill=panel.panel, places=places, modes=modes)


def _wall_message(fit: WallFit, frame: InfilledFrame) -> pb.WallFit:
    infill_class = frame.infills["infill_class"][fit.test.infill]
    return pb.WallFit(
        name=fit.test.name,
        infill_class=frame.class_names[infill_class],
        clamped_modulus_mpa=fit.clamped_modulus / MEGAPASCAL,
        elastic_modulus_mpa=fit.modulus / MEGAPASCAL,
        frequency_misfit=fit.frequency_misfit,
        shape_misfit=fit.shape_misfit,
        measured_hz=fit.measured_hz,
        model_hz=fit.model_hz,
        macs=fit.macs,
    )


def _tuned_to_modes(
    frame: InfilledFrame, modes: pb.Modes, updating: pb.Updating, found: pb.Calibration, call: Call, progress: Progress
) -> InfilledFrame:
    """The frame fitted to the finished building's modes. The estimates and the pairs are added to `found`."""
    sensors = sensors_in(modes.sensors)
    measured = measured_modes(modes)
    usual = _usual_quantity(frame)
    parameters = parameters_of(updating) or [Parameter(usual)]
    objective = objective_of(updating)
    start = None
    if usual is Quantity.STRUT_WIDTH:
        sweep = sweep_widths(frame, sensors, measured, objective, call, part_of(progress, 0, 0.8))
        _put_sweep(found, sweep)
        # The fit works on the logarithms of the factors. Those on the struts' width start from the sweep's best.
        best_factor = sweep.best_ratio / frame.infills["width_ratio"].mean()
        is_width = np.array([parameter.quantity is Quantity.STRUT_WIDTH for parameter in parameters])
        start = np.log(best_factor) * is_width
    space = FrameSpace(frame, parameters, sensors, call)
    fit = fitted(space, sensors, measured, parameters, objective, start=start)
    found.MergeFrom(calibration_message(fit, modes))
    if found.walls and frame.as_shells:
        error = _untuned_error(fit, measured)
        if error > _GREATEST_UNTUNED_ERROR:
            found.warnings.extend(warnings_of([warning("hammer_check_poor", error=error)]))
    return fit.model


def _usual_quantity(frame: InfilledFrame) -> Quantity:
    """What is tuned if the building file names nothing."""
    if len(frame.infills) == 0:
        return Quantity.MODULI
    if frame.as_shells:
        return Quantity.INFILL_MODULUS
    return Quantity.STRUT_WIDTH


def _put_sweep(found: pb.Calibration, sweep: Sweep) -> None:
    found.sweep.best_ratio = sweep.best_ratio
    found.sweep.best_objective = sweep.best_objective
    found.sweep.values_npy = to_npy(np.column_stack([SWEPT_RATIOS, sweep.values]))
    found.sweep.proposals.extend(width_message(proposal.widths, proposal.objective) for proposal in sweep.proposals)
    if sweep.best_ratio > SWEPT_RATIOS[-2]:
        found.warnings.extend(warnings_of([warning("sweep_at_end", ratio=SWEPT_RATIOS[-1])]))


def _untuned_error(fit: Calibration[InfilledFrame], measured: Sequence[Mode]) -> float:
    """The largest relative error of frequency before the fit, among the modes that weigh in it."""
    measured_hz = [measured[index].frequency_hz for index in fit.measured]
    errors = fit.before.frequencies_hz / measured_hz - 1
    return float(np.abs(errors[fit.weights > _LEAST_WEIGHT]).max(initial=0))
