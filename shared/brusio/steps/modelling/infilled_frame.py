"""From a building's description to its infilled frame, and from that and its tests to a calibrated one."""

from collections.abc import Iterator

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice
from brusio.documents.actions import Files
from brusio.documents.concrete_survey import UNTESTED_MODULUS_MPA, two_crossings
from brusio.documents.cyclic_tests import fitted_layout
from brusio.documents.infilled_frame import frame_of, put_frame, width_message
from brusio.documents.measured_modes import mode_of
from brusio.documents.messages import FieldError, from_npy, in_field, to_npy, warnings_of
from brusio.documents.surveys import points_of, sensors_in, storeys_of
from brusio.infills.hammer import HammerTest, WallFit
from brusio.infills.layout import FrameLayout, span_name
from brusio.infills.model import InfilledFrame
from brusio.infills.tabulation import floors_table, infilled_frame
from brusio.infills.vibration import bare, flexibility_of, solver_for
from brusio.modal.modes import Mode
from brusio.opensees import Call
from brusio.problems import InputError, Progress, no_progress, part_of
from brusio.steps.updating.calibration import calibration_message, estimate_message, objective_of, parameters_of
from brusio.updating.calibration import fitted
from brusio.updating.infilled import FrameSpace
from brusio.updating.infilled_walls import wall_notices, with_tested_walls
from brusio.updating.infilled_widths import SWEPT_RATIOS, sweep_widths
from brusio.updating.parameters import Parameter, Quantity

_CHECK_ERROR = 0.1


def build_frame(building: pb.Building, files: Files) -> pb.FrameModel:
    layout, fits = fitted_layout(building, files)
    with in_field("frame"):
        model = infilled_frame(layout, storeys_of(building))
        message = pb.FrameModel(warnings=[one for fit in fits for one in fit.warnings])
        message.infilled.panels.extend(pb.InfillPanel(name=span_name(span)) for span in layout.infills)
        put_frame(message, model, flexibility_of(model))
    frame = message.infilled
    frame.strut_fits.extend(fits)
    frame.tested.extend(_tested(building, layout))
    if building.frame.HasField("bare"):
        frame.bare_modes.extend(building.frame.bare.modes)
        frame.bare_floors_npy = to_npy(floors_table(layout, storeys_of(_before_infills(building))))
    tested = {frame.panels[one.panel].infill_class for one in frame.tested}
    for index, kind in enumerate(building.frame.infill_classes):
        if not kind.HasField("elastic_modulus_mpa") and kind.name not in tested:
            raise FieldError(
                f"frame.infill_classes[{index}].elastic_modulus_mpa", "is missing; give it, or a hammer test"
            )
    message.assumptions.extend(_assumptions(building))
    return message


def _before_infills(building: pb.Building) -> pb.Building:
    found = pb.Building(storeys=building.storeys, frame=building.frame)
    found.frame.ClearField("infills")
    for storey in found.storeys:
        storey.floor.mass_kg_m2 = building.frame.bare.floor_mass_kg_m2
        for part in (storey, *storey.polygons):
            part.ClearField("mass_kg")
    return found


def _tested(building: pb.Building, layout: FrameLayout) -> Iterator[pb.TestedPanel]:
    for index, test in ((n, test) for n, test in enumerate(building.wall_tests) if test.between):
        with in_field(f"wall_tests[{index}].between"):
            first, second = two_crossings(layout, test.between)
            span = test.storey or 1, min(first, second), max(first, second)
            if span not in layout.infills or layout.infills[span].opening:
                raise InputError(f"{span_name(span)} is not one infill without openings")
        places = points_of(point.at_m for point in test.points) / (test.width_m, test.height_m)
        places[:, 0] = places[:, 0] if first < second else 1 - places[:, 0]
        yield pb.TestedPanel(name=test.name, panel=list(layout.infills).index(span), places_npy=to_npy(places))


def _assumptions(building: pb.Building) -> Iterator[str]:
    yield "Floors are rigid, the base is fixed, and members have their gross sections between centre lines."
    yield (
        "Beyond the elastic range infills are Crisafulli struts, members have Takeda hinges, and walls stay elastic. "
        "No member or joint fails in shear, no short column forms, and no infill falls out of its plane."
    )
    for kind in building.frame.infill_classes:
        if not kind.HasField("elastic_modulus_mpa"):
            yield f"Until its hammer test is used, infill '{kind.name}' has a modulus of {UNTESTED_MODULUS_MPA:g} MPa."
        if kind.WhichOneof("law") is None:
            yield f"Infill '{kind.name}' states no strut, and takes that of the published unreinforced one."
    members = (*building.frame.columns, *building.frame.beams)
    if any(not (one.absent or one.HasField("reinforcement_ratio")) for one in members):  # type: ignore[attr-defined]
        yield "Members that state no reinforcement have 1 % of it."


def calibrate_frame(
    message: pb.FrameModel, modes: pb.Modes, updating: pb.Updating, progress: Progress = no_progress
) -> pb.Calibration:
    """The concrete from the bare frame, then the infills from their hammer tests, then the whole from its modes."""
    model, found = frame_of(message), pb.Calibration(model=message)
    with solver_for(model) as call, in_field("updating"):
        if message.infilled.bare_modes:
            model = _with_bare_concrete(model, message.infilled, modes, found, call)
        walls = {wall.name: wall for wall in modes.walls}
        tests = [_hammer_test(one, walls[one.name]) for one in message.infilled.tested if one.name in walls]
        model, fits = with_tested_walls(model, tests, call, part_of(progress, 0.1, 0.4))
        found.walls.extend(_wall_message(fit, model) for fit in fits)
        found.warnings.extend(warnings_of(wall_notices(fits)))
        if modes.modes:
            model = _with_measured_modes(model, modes, updating, found, call, part_of(progress, 0.4, 1))
        put_frame(found.model, model, flexibility_of(model, call))
    found.model.ClearField("provenance")
    found.model.assumptions[:] = [text for text in message.assumptions if not text.startswith("Until its hammer")]
    found.model.assumptions.append("Calibration sets stiffness at ambient amplitudes. It says nothing of strength.")
    return found


def _with_bare_concrete(
    model: InfilledFrame, frame: pb.InfilledFrame, modes: pb.Modes, found: pb.Calibration, call: Call
) -> InfilledFrame:
    sensors, parameters = sensors_in(modes.sensors), [Parameter()]
    measured = [
        Mode(one.frequency_hz, None, np.array([one.shape.get(sensor.name, np.nan) for sensor in sensors], complex))
        for one in frame.bare_modes
    ]
    with in_field("frame.bare"):
        result = fitted(
            FrameSpace(bare(model, from_npy(frame.bare_floors_npy)), parameters, sensors, call),
            sensors,
            measured,
            parameters,
        )
    found.parameters.append(estimate_message(result.estimates[0]))
    found.parameters[-1].name = "concrete's modulus, from the bare frame"
    found.warnings.extend(warnings_of(Notice(one.name, f"Bare frame: {one.message}") for one in result.notices))
    return model.scaled(concrete=result.estimates[0].factor, walls=result.estimates[0].factor)


def _hammer_test(panel: pb.TestedPanel, wall: pb.WallModes) -> HammerTest:
    places = from_npy(panel.places_npy)
    return HammerTest(
        panel.name,
        panel.panel,
        places,
        [mode_of(one.mode, [str(n + 1) for n in range(len(places))]) for one in wall.modes],
    )


def _wall_message(fit: WallFit, model: InfilledFrame) -> pb.WallFit:
    return pb.WallFit(
        name=fit.test.name,
        infill_class=model.class_names[model.infills["infill_class"][fit.test.infill]],
        clamped_modulus_mpa=fit.clamped_modulus / 1e6,
        elastic_modulus_mpa=fit.modulus / 1e6,
        frequency_misfit=fit.frequency_misfit,
        shape_misfit=fit.shape_misfit,
        measured_hz=fit.measured_hz,
        model_hz=fit.model_hz,
        macs=fit.macs,
    )


def _with_measured_modes(
    model: InfilledFrame, modes: pb.Modes, updating: pb.Updating, found: pb.Calibration, call: Call, progress: Progress
) -> InfilledFrame:
    sensors, measured = sensors_in(modes.sensors), [mode_of(mode, modes.channels) for mode in modes.modes]
    usual = (
        Quantity.MODULI
        if not len(model.infills)
        else Quantity.INFILL_MODULUS
        if model.as_shells
        else Quantity.STRUT_WIDTH
    )
    parameters, objective, start = parameters_of(updating) or [Parameter(usual)], objective_of(updating), None
    if usual is Quantity.STRUT_WIDTH:
        sweep = sweep_widths(model, sensors, measured, objective, call, part_of(progress, 0, 0.8))
        found.sweep.best_ratio, found.sweep.best_objective = sweep.best_ratio, sweep.best_objective
        found.sweep.values_npy = to_npy(np.column_stack([SWEPT_RATIOS, sweep.values]))
        found.sweep.proposals.extend(width_message(one.widths, one.objective) for one in sweep.proposals)
        if sweep.best_ratio > SWEPT_RATIOS[-2]:
            found.warnings.add(name="sweep_at_end", message="H still falls at w/d = 0.40; check the infills' modulus.")
        start = np.log(sweep.best_ratio / model.infills["width_ratio"].mean()) * np.array(
            [p.quantity is usual for p in parameters]
        )
    result = fitted(FrameSpace(model, parameters, sensors, call), sensors, measured, parameters, objective, start=start)
    found.MergeFrom(calibration_message(result, modes))
    errors = result.before.frequencies_hz / [measured[n].frequency_hz for n in result.measured] - 1
    if (
        found.walls
        and model.as_shells
        and (worst := np.abs(errors[result.weights > 0.1]).max(initial=0)) > _CHECK_ERROR
    ):
        message = (
            f"With the hammer tests' moduli the model was {worst:.0%} off the building's frequencies, before tuning."
        )
        found.warnings.add(name="hammer_check_poor", message=message)
    return result.model
