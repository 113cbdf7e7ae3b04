"""Putting the report together."""

import datetime
from typing import Any

import jinja2
import numpy as np

import brusio
from brusio.api import v1 as pb
from brusio.documents.kinds import kind_of_model
from brusio.documents.messages import notices_of, to_json
from brusio.documents.operations import findings_of, grade_name, grounds_of
from brusio.documents.surveys import survey_of
from brusio.problems import InputError
from brusio.report import response_figures, shape_figures, signal_figures
from brusio.report.drawing import Picture, styled
from brusio.smav.verdict import chance

_UNKNOWN = "—"
# Each result, and the one that it stands on.
_RESULTS = {
    "modes": "",
    "assessment": "modes",
    "model": "",
    **dict.fromkeys(("calibration", "capacity", "simulation", "chart"), "model"),
}


def _number(value: float | None, form: str = ".3g", unit: str = "") -> str:
    return _UNKNOWN if value is None else f"{value:{form}}{f' {unit}' if unit else ''}"


def _percent(value: float | None, digits: int = 2) -> str:
    return _number(None if value is None else 100 * value, f".{digits}f", "%")


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("brusio.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    number=_number,
    percent=_percent,
    chance=lambda value: chance(value) or _UNKNOWN,
    words=lambda name: (name or _UNKNOWN).replace("_", " "),
)
_TEMPLATES.globals.update(grade_name=grade_name, findings_of=findings_of)


def render_report(building: pb.Building | None, results: pb.Operation, date: datetime.date) -> str:
    """The page for whichever results an operation has."""
    present = {name: getattr(results, name) for name in _RESULTS if results.HasField(name)}  # type: ignore[arg-type]
    whole = all(_RESULTS[name] in present or not _RESULTS[name] for name in present)
    if not (present and whole) or (building is None and "assessment" in present):
        raise InputError("a report needs the artifacts as an operation gives them")
    if "calibration" in present:
        present["model"] = results.calibration.model
    said_of_model: dict[str, Any] = {}
    with styled():
        figures = _identification_figures(building, results.modes)
        if building is not None and "assessment" in present:
            figures["actions"] = _action_figures(building, results)
        if "model" in present:
            of_model, said_of_model = _model_parts(present["model"], results)
            figures |= of_model
    assumptions, warnings = grounds_of(results)
    return _TEMPLATES.get_template("report.html").render(
        dict.fromkeys(_RESULTS)
        | {name: to_json(result) for name, result in (present | {"modes": results.modes}).items()},
        building=to_json(building) if building else None,
        assumptions=assumptions,
        warnings=notices_of(warnings),
        inputs={
            name: digest
            for one in (*(s.recording for s in results.modes.setups), *present.values())
            for name, digest in sorted(one.provenance.inputs.items())
        },
        artifacts={field.name: digest for field, digest in results.artifacts.ListFields()},
        figures=figures,
        **said_of_model,
        date=date.isoformat(),
        version=brusio.__version__,
    )


def _model_parts(model: pb.FrameModel, results: pb.Operation) -> tuple[dict[str, Any], dict[str, Any]]:
    """The figures of a model, and what its kind of structure says of it."""
    from brusio.report.model_section import model_figures, own_section

    said = {
        "model_sentence": kind_of_model(model).description.sentence(to_json(model)),
        "own_section": _TEMPLATES.from_string(own_section(model)),
    }
    return model_figures(model, results), said


def _identification_figures(building: pb.Building | None, modes: pb.Modes) -> dict[str, Any]:
    several = len(modes.setups) > 1
    evidence = [
        picture
        for setup in modes.setups
        for picture in signal_figures.of_setup(setup, f"Setup {setup.name}" if several else "The recording")
    ]
    if several and modes.modes:
        evidence.append(signal_figures.setups_compared(modes))
    shapes: list[Picture] = []
    shapes_assumed = building is not None and building.HasField("table_row")
    if modes.modes and building is not None and modes.sensors and not shapes_assumed:
        survey = survey_of(building, modes.sensors)
        shapes.append(shape_figures.on_plan(survey, modes))
        if len({sensor.storey for sensor in survey.sensors} - {0}) > 1:
            shapes.append(shape_figures.up_the_height(survey, modes))
    elif modes.modes and len(modes.channels) > 1 and not shapes_assumed:
        shapes.append(shape_figures.by_channel(modes))
    tests = {test.name: test for test in building.wall_tests} if building else {}
    return {
        "evidence": evidence,
        "shapes": shapes,
        "floors": [shape_figures.floor_spectra(modes)] if any(floor.spectra_npy for floor in modes.floors) else [],
        "floor_model": [shape_figures.floor_model(modes.floor_stiffness)] if modes.HasField("floor_stiffness") else [],
        "walls": {
            w.name: [shape_figures.wall_shapes(tests[w.name], w)] for w in modes.walls if w.modes and w.name in tests
        },
    }


def _action_figures(building: pb.Building, results: pb.Operation) -> list[Picture]:
    if results.assessment.results[0].rests_on == pb.BASIS_CLASS:
        return []
    uses = zip(results.modes.modes, results.assessment.modes, strict=True)
    periods = np.array([1 / mode.frequency_hz for mode, use in uses if use.used])
    levels = survey_of(building, ()).levels_m
    return [response_figures.of_action(result, periods, levels) for result in results.assessment.results]
