"""The warnings of an assessment: what was not measured, what was left out, and what to read with care."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from brusio.catalogue.notices import Notice
from brusio.diaphragm.verdicts import FloorStudy, FloorVerdict
from brusio.modal.modes import Mode
from brusio.problems import listing
from brusio.smav import storeys, torsion
from brusio.smav.criteria import Criteria, structure_of
from brusio.smav.doubts import Doubt, covered_ratios
from brusio.smav.judgement import Knowledge
from brusio.smav.model import AXES, CARRIES_MASS, COVERED, ModalModel
from brusio.smav.shift import ELASTIC, is_generated_for_masonry
from brusio.smav.verdict import ActionResult, Basis, Verdict, chance
from brusio.survey import Survey

ENOUGH_MASS = 0.85
MOST_COUPLING = 0.3
_MASONRY_ROOF_DRIFT = 1e-3
_CLEAR_PASS = 0.84
_LOWEST_MODES = 3
_CAUSES = {
    "mode_not_horizontal": "they barely move the floors' horizontal sensors",
    "mode_not_rigid": "they do not fit a rigid floor",
    "mode_complex": "their sensors do not move in phase",
    "mode_repeats": "at these sensors they repeat the shapes of lower modes",
}


def _measured_storeys(survey: Survey, modes: Sequence[Mode], axis: int | None = None) -> list[int]:
    return sorted(
        {
            sensor.storey
            for index, sensor in enumerate(survey.sensors)
            if sensor.storey and not sensor.is_vertical and (axis is None or sensor.sees(axis))
            if not modes or any(not np.isnan(mode.complex_shape[index]) for mode in modes)
        }
    )


def profile_is_assumed(survey: Survey, modes: Sequence[Mode]) -> bool:
    """Whether some direction was measured on one floor only, of several."""
    return len(survey.storeys) > 1 and any(len(_measured_storeys(survey, modes, axis)) == 1 for axis in (0, 1))


def of_doubts(doubts: Sequence[Doubt], criteria: Criteria) -> Iterator[Notice]:
    """The warning of each doubt that has one, whether or not the engineer has lifted it."""
    for doubt in doubts:
        if notice := doubt.notice(confirmed=doubt.confirmation in criteria.confirmed):
            yield notice


def of_knowledge(knowledge: Knowledge, modes: Sequence[Mode], twins: Sequence[tuple[int, ...]]) -> Iterator[Notice]:
    """The warnings that hold under any action. `twins` are groups of indices into `modes`."""
    if knowledge.basis is Basis.CLASS:
        yield Notice("class_alone", "The building has no modes, so it is judged by its class alone.")
        return
    model = knowledge.models[0]
    shift = knowledge.criteria.shift
    if model.kept:
        yield from _of_survey(model.layout.survey, modes)
    for group in twins:
        if any(model.uses[index].left_out is None for index in group):
            frequencies = " and ".join(f"{modes[index].frequency_hz:.3f}" for index in group)
            message = f"The modes at {frequencies} Hz came out as blends of each other, as in a square building."
            yield Notice("twin_modes", f"{message} Real, orthogonal shapes that span the same motions were used.")
    yield from _of_models(knowledge.models, shifts=shift not in (None, ELASTIC), floors=knowledge.floors)
    yield from _of_stated_regularity(knowledge)
    if shift is None:
        message = "No curve of frequency shift is known for this structure, so it can be failed but not passed."
        yield Notice(
            "no_shift_curve", message + " Give frequency_shift, which may declare it elastic, or in a table its infill."
        )
    elif is_generated_for_masonry(shift):
        message = "The shift curve that is generated for a typology softens later than the published one for stone."
        yield Notice("generated_shift_curve", f"{message} The figures are with the first, and a pass needs both.")


def _of_stated_regularity(knowledge: Knowledge) -> Iterator[Notice]:
    if knowledge.unmeasured is None or not knowledge.criteria.regular_in_elevation:
        return
    for axis, shapes in enumerate(knowledge.unmeasured.shapes):
        if shapes is None or not storeys.has_unmeasured_floor(knowledge.models[0], axis):
            continue
        if shapes.shows_soft_storey:
            message = f"The building is stated to be regular in elevation, yet along {AXES[axis]} its floors move as if"
            yield Notice("regularity_contradicted", f"{message} it had a soft storey. The probability allows for one.")


def _of_survey(survey: Survey, modes: Sequence[Mode]) -> Iterator[Notice]:
    if survey.shapes_assumed:
        message = "Only frequencies are given, with no mode shapes. Each is taken for that of a pure translation."
        yield Notice("shapes_assumed", message)
        return
    measured, count = _measured_storeys(survey, modes), len(survey.storeys)
    if profile_is_assumed(survey, modes):
        axes = [AXES[axis] for axis in (0, 1) if len(_measured_storeys(survey, modes, axis)) == 1]
        yield Notice(
            "one_floor_measured",
            f"Only one floor was measured{f' along {axes[0]}' if len(measured) > 1 else ''}. "
            "The worse of a linear and a "
            "sine shape up the height was taken, and a soft storey would go unseen.",
        )
    elif unmeasured := [str(storey) for storey in range(1, count + 1) if storey not in measured]:
        message = (
            f"No sensor stood on floor {listing(unmeasured)}. Drift is averaged there, which can hide a soft storey."
        )
        yield Notice("floors_interpolated", message)
    if measured and measured[-1] < count:
        yield Notice("roof_not_measured", f"The shapes above floor {measured[-1]} are extrapolated.")


def _of_models(models: Sequence[ModalModel], shifts: bool, floors: FloorStudy | None) -> Iterator[Notice]:
    model = models[0]
    yield from _left_out(model)
    if not model.kept:
        return
    ratios = np.array([covered_ratios(one) for one in models])
    for name, least, most in zip(AXES, ratios.min(axis=0), ratios.max(axis=0), strict=True):
        carried = f"The modes kept carry {most if most > 1.005 else least:.0%} of the mass along {name}"
        if least < COVERED[0] or most > COVERED[1]:
            yield Notice("direction_not_covered", f"{carried}, so that direction cannot be passed.")
        elif most > 1.005:
            yield Notice("mass_ratio_high", f"{carried}; check the masses and the sensors' positions.")
        elif least < ENOUGH_MASS and not model.layout.survey.shapes_assumed:
            yield Notice("mass_ratio_low", f"{carried}, under the {ENOUGH_MASS:.0%} that the codes ask for.")
    if shifts and np.count_nonzero(ratios.min(axis=0) < COVERED[0]) == 1:
        message = "The frequency shift rests on one direction only; drift along the other could lower it further."
        yield Notice("shift_from_one_direction", message)
    if (coupling := np.abs(model.orthogonality - np.eye(len(model.kept))).max()) > MOST_COUPLING:
        message = f"Two of the modes kept are not orthogonal ({coupling:.2f}); check the masses and the sensors."
        if any(torsion.skews_modes(one) for one in models):
            message += " A lone sensor away from the centre does this, and the probability allows for it."
        yield Notice("modes_not_orthogonal", message)
    if not torsion.is_measured(model):
        yield Notice("torsion_not_measured", "The floors' rotation was not measured, so the corners may drift more.")
    elif all(use.rigid_mac is None for use in model.kept):
        yield Notice("rigidity_not_checked", "There are too few sensors on any floor to check that it is rigid.")
    if floors is not None:
        yield from _needs_polygons(model, floors)


def _left_out(model: ModalModel) -> Iterator[Notice]:
    """Each of the lowest modes has its own warning, and the higher ones share one for each cause."""
    higher = defaultdict(list)
    for number, use in enumerate(model.uses, 1):
        if use.left_out is not None:
            (name, reason), mode = use.left_out, f"{number} ({use.mode.frequency_hz:.3f} Hz)"
            higher[name, number if number <= _LOWEST_MODES else 0].append((mode, reason))
    for (name, _), found in higher.items():
        if len(found) == 1:
            yield Notice(name, "Mode {} is left out of the response: {}.".format(*found[0]))
        else:
            yield Notice(
                name, f"Modes {listing((mode for mode, _ in found), 40)} are left out of the response: {_CAUSES[name]}."
            )


def _needs_polygons(model: ModalModel, floors: FloorStudy) -> Iterator[Notice]:
    unfit = [use for use in model.uses if use.left_out and use.left_out[0] == "mode_not_rigid"]
    matter = {use.mode.frequency_hz for use in model.kept if max(use.mass_ratios) > CARRIES_MASS}
    matter |= {use.mode.frequency_hz for use in unfit if use in model.uses[:_LOWEST_MODES]}
    for level, storey in enumerate(model.layout.survey.storeys, 1):
        flexible = [
            reading.frequency_hz
            for reading in floors.readings
            if reading.storey == level and reading.verdict is FloorVerdict.FLEXIBLE and reading.frequency_hz in matter
            if len(storey.polygons) == 1 or any(use.mode.frequency_hz == reading.frequency_hz for use in unfit)
        ]
        if flexible:
            message = f"Floor {level} deforms at {listing(f'{f:.2f}' for f in flexible)} Hz, so it needs more polygons"
            yield Notice("floor_needs_polygons", message + ", each with three sensors or more.")


def of_results(results: Sequence[ActionResult], criteria: Criteria) -> Iterator[Notice]:
    """The warnings about single actions' results."""
    for result in results:
        if result.verdict is Verdict.OPERATIONAL and (result.probability_operational or 0) < _CLEAR_PASS:
            message = f"Under '{result.action}' the building passes narrowly: the chance that it stays operational is"
            yield Notice("narrow_margin", f"{message} {chance(result.probability_operational)}.")
        if structure_of(criteria).is_masonry and (result.roof_drift or 0) > _MASONRY_ROOF_DRIFT:
            message = f"Under '{result.action}' the roof drift is {result.roof_drift:.2%}, past about damage grade 2."
            yield Notice("beyond_validity", message + " There SMAV underestimates the drift of masonry.")
