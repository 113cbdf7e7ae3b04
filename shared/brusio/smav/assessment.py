"""SMAV: from measured modes and a rough survey to a verdict for each seismic action (Sivori 2021, §2.2.2)."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from brusio.catalogue.reasons import because
from brusio.diaphragm.verdicts import FloorStudy
from brusio.modal.modes import Mode, Peak
from brusio.problems import InputError, Progress, no_progress
from brusio.smav import caveats, doubts, first_modes, plausibility
from brusio.smav.assumptions import assumptions_of
from brusio.smav.by_class import basis_of, classes_of
from brusio.smav.criteria import Criteria, structure_of
from brusio.smav.doubts import Doubt
from brusio.smav.expansion import Layout
from brusio.smav.judgement import Knowledge, judge
from brusio.smav.model import BOTH_AXES, ModalModel, modal_model
from brusio.smav.probability import unmeasured_in
from brusio.smav.profiles import profiles_to_try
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
    _check_shapes(survey, [*modes, *peaks])
    layout = Layout(survey)
    with_real_twins = untangled(layout, sorted(modes, key=lambda mode: mode.frequency_hz))
    knowledge = _knowledge_of(layout, with_real_twins.modes, criteria, floors, peaks)

    results = []
    every_doubt = list(knowledge.doubts)
    for number, (name, action) in enumerate(actions.items()):
        progress(number / len(actions))
        result, own_doubts = judge(knowledge, name, action)
        results.append(result)
        every_doubt += own_doubts

    notices = [
        *caveats.of_doubts(every_doubt, criteria),
        *caveats.of_knowledge(knowledge, with_real_twins.twins),
        *caveats.of_results(results, criteria),
    ]
    return Assessment(
        results=tuple(results),
        models=knowledge.models,
        assumptions=tuple(assumptions_of(knowledge, actions)),
        # Several profiles or actions can raise the very same warning.
        notices=tuple(dict.fromkeys(notices)),
        mode_sources=with_real_twins.sources,
    )


def _check_shapes(survey: Survey, modes_and_peaks: Sequence[Mode | Peak]) -> None:
    shapes = [one.complex_shape for one in modes_and_peaks]
    if any(len(shape) != len(survey.sensors) for shape in shapes):
        raise InputError(f"each mode shape must have one value for each of the {len(survey.sensors)} sensors")
    if any(np.isnan(shape).all() for shape in shapes):
        raise InputError("each mode shape must have a value at one sensor or more")


def _knowledge_of(
    layout: Layout, modes: Sequence[Mode], criteria: Criteria, floors: FloorStudy | None, peaks: Sequence[Peak]
) -> Knowledge:
    """All that can be worked out before an action is looked at."""
    survey = layout.survey
    models = tuple(modal_model(layout, modes, profile) for profile in profiles_to_try(survey, modes))
    basis = basis_of(criteria, is_measured=bool(survey.sensors))
    has_modes_that_count = all(model.kept for model in models)
    return Knowledge(
        criteria=criteria,
        basis=basis,
        classes=classes_of(criteria, basis),
        models=models,
        unmeasured=unmeasured_in(models[0], criteria) if has_modes_that_count else None,
        floors=floors,
        doubts=tuple(_doubts(models, criteria, floors, peaks)),
    )


def _doubts(
    models: Sequence[ModalModel], criteria: Criteria, floors: FloorStudy | None, peaks: Sequence[Peak]
) -> Iterator[Doubt]:
    """What stands in the way of a pass under any action.

    A result's reason gives only the first. So implausible values lead, since a wrong unit can cause the other doubts.
    """
    linear = models[0]
    survey = linear.layout.survey
    if not survey.sensors:
        yield from plausibility.of_shift_curve(criteria)
        return
    yield from plausibility.of_survey(survey)
    yield from plausibility.of_criteria(criteria)
    if not linear.uses:
        yield Doubt(because("no_mode_found"))
        return
    if not all(model.kept for model in models):
        yield Doubt(because("no_mode_usable"))
        return
    for axis in BOTH_AXES:
        for model in models:
            yield from doubts.of_coverage(model, axis)
        yield from first_modes.doubts_of(linear, axis, structure_of(criteria), peaks)
    yield from doubts.of_sensors(floors)
    if criteria.shift is None and survey.shapes_assumed:
        yield Doubt(because("shift_curve_unknown.table_row"))
    elif criteria.shift is None:
        yield Doubt(because("shift_curve_unknown"))
