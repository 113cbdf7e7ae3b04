"""SMAV: from measured modes and a rough survey to a verdict for each seismic action (Sivori 2021, chapter 5)."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from brusio.diaphragm.verdicts import FloorStudy
from brusio.modal.modes import Mode, Peak
from brusio.problems import InputError, Progress, no_progress
from brusio.smav import caveats, doubts, first_modes, plausibility
from brusio.smav.assumptions import assumptions_of
from brusio.smav.by_class import basis_of, classes_of
from brusio.smav.criteria import Criteria, structure_of
from brusio.smav.doubts import BOTH_AXES, Doubt
from brusio.smav.expansion import Layout, Profile
from brusio.smav.judgement import Knowledge, judge
from brusio.smav.model import ModalModel, modal_model
from brusio.smav.probability import unmeasured_in
from brusio.smav.response import Action
from brusio.smav.twins import untangled
from brusio.smav.verdict import Assessment
from brusio.survey import Survey


def assess(
    survey: Survey,
    modes: Sequence[Mode],
    actions: Mapping[str, Action],
    criteria: Criteria,
    *,
    floors: FloorStudy | None = None,
    peaks: Sequence[Peak] = (),
    progress: Progress = no_progress,
) -> Assessment:
    """The verdict under each action, with what it rests on.

    Each shape of a mode or a peak has a value, or NaN, for each of the survey's sensors. `floors` is the study of those
    modes, and `peaks` are those of the spectrum that no mode explains. A survey with no sensors is judged by its class.
    """
    shapes = [*(mode.complex_shape for mode in modes), *(peak.complex_shape for peak in peaks)]
    if any(len(shape) != len(survey.sensors) for shape in shapes):
        raise InputError(f"each mode shape must have one value for each of the {len(survey.sensors)} sensors")
    if any(np.isnan(shape).all() for shape in shapes):
        raise InputError("each mode shape must have a value at one sensor or more")
    layout = Layout(survey)
    real = untangled(layout, sorted(modes, key=lambda mode: mode.frequency_hz))
    modes = real.modes
    profiles = list(Profile) if caveats.profile_is_assumed(survey, modes) else [Profile.LINEAR]
    models = tuple(modal_model(layout, modes, profile) for profile in profiles)
    basis = basis_of(criteria, is_measured=bool(survey.sensors))
    knowledge = Knowledge(
        criteria=criteria,
        basis=basis,
        classes=classes_of(criteria, basis),
        models=models,
        unmeasured=unmeasured_in(models[0], criteria) if all(model.kept for model in models) else None,
        floors=floors,
        doubts=tuple(_doubts(models, criteria, floors, peaks)),
    )
    results = []
    every_doubt = list(knowledge.doubts)
    for number, (name, action) in enumerate(actions.items()):
        progress(number / len(actions))
        result, own_doubts = judge(knowledge, name, action)
        results.append(result)
        every_doubt += own_doubts
    notices = [
        *caveats.of_doubts(every_doubt, criteria),
        *caveats.of_knowledge(knowledge, modes, real.twins),
        *caveats.of_results(results, criteria),
    ]
    assumptions = tuple(assumptions_of(knowledge, actions))
    return Assessment(tuple(results), models, assumptions, tuple(dict.fromkeys(notices)), mode_sources=real.sources)


def _doubts(
    models: Sequence[ModalModel], criteria: Criteria, floors: FloorStudy | None, peaks: Sequence[Peak]
) -> Iterator[Doubt]:
    """What stands in the way of a pass under any action. Slips come first, since they can cause the others."""
    linear = models[0]
    if not linear.layout.survey.sensors:
        yield from plausibility.of_shift_curve(criteria)
        return
    yield from plausibility.of_survey(linear.layout.survey)
    yield from plausibility.of_criteria(criteria)
    if not linear.uses:
        yield Doubt("no mode was found", "record for longer, on the roof, or with more sensitive sensors")
        return
    if not all(model.kept for model in models):
        yield Doubt("no mode that was found can be used", "see the warnings for why each was left out")
        return
    for axis in BOTH_AXES:
        for model in models:
            yield from doubts.of_coverage(model, axis)
        yield from first_modes.doubts_of(linear, axis, structure_of(criteria), peaks)
    yield from doubts.of_sensors(floors)
    if criteria.shift is None:
        cause = "no curve of frequency shift is known, and without one the drift may be several times too low"
        yield Doubt(cause, "give its infill" if linear.layout.survey.shapes_assumed else "give its frequency_shift")
