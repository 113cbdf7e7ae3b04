"""What an assessment must say about itself: why it cannot pass a direction, what it warns of, and what it assumed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from brusio.diaphragm.verdicts import FloorStudy, FloorVerdict
from brusio.hazard.motions import Accelerograms
from brusio.modal.modes import Mode
from brusio.problems import Notice, listing
from brusio.smav.model import AXES, COVERED, ModalModel
from brusio.smav.probability import Uncertainty
from brusio.smav.shift import ELASTIC, ShiftCurve
from brusio.smav.verdict import ActionResult, Verdict, chance
from brusio.survey import Survey

ENOUGH_MASS = 0.85
MOST_COUPLING = 0.3
_MASONRY_ROOF_DRIFT = 1e-3
_CARRIES_MASS = 0.1
_CLEAR_PASS = 0.84
_LOWEST_MODES = 3
_CAUSES = {
    "mode_not_horizontal": "they barely move the floors' horizontal sensors",
    "mode_not_rigid": "they do not fit a rigid floor",
    "mode_complex": "their sensors do not move in phase",
    "mode_repeats": "at these sensors they repeat the shapes of lower modes",
}
# Measured first periods are 0.01 to 0.03 s for each metre of height. This leaves room for very stiff buildings.
_SHORTEST_PERIOD_S_M = 0.005


def _measured_storeys(survey: Survey, modes: Sequence[Mode], axis: int | None = None) -> list[int]:
    return sorted(
        {
            sensor.storey
            for index, sensor in enumerate(survey.sensors)
            if sensor.storey and not sensor.is_vertical and (axis is None or abs(sensor.direction[axis]) > 0.1)
            if not modes or any(not np.isnan(mode.complex_shape[index]) for mode in modes)
        }
    )


def profile_is_assumed(survey: Survey, modes: Sequence[Mode]) -> bool:
    """Whether some direction was measured on one floor only, of several."""
    return len(survey.storeys) > 1 and any(len(_measured_storeys(survey, modes, axis)) == 1 for axis in (0, 1))


def doubt(model: ModalModel, axis: int, shift: ShiftCurve | None, floors: FloorStudy | None) -> str | None:
    """Why a direction cannot be passed, whatever its drift."""
    name, ratio, layout = AXES[axis], model.mass_ratios[axis], model.layout
    known = np.any([use.known[:, axis] for use in model.kept], axis=0)
    if not known.any():
        return f"no sensor measures motion along {name}"
    if ratio < COVERED[0]:
        return f"the modes kept carry {ratio:.0%} of the mass along {name}, under the {COVERED[0]:.0%} needed"
    if ratio > COVERED[1]:
        return f"the modes kept carry {ratio:.0%} of the mass along {name}, which is more than there is"
    if not known.all():
        index = int(np.argmin(known))
        part = layout.polygons[index].name or "a polygon"
        return f"no sensor on, above or below {part} of storey {layout.storeys[index] + 1} measures motion along {name}"
    if floors is not None and floors.reversed_sensors:
        return f"sensor {listing(floors.reversed_sensors)} seems to be mounted the wrong way round"
    if shift is None:
        return "no curve of frequency shift is known, and without one the drift may be several times too low"
    return _too_stiff(model)


def _too_stiff(model: ModalModel) -> str | None:
    frequency, height = model.frequencies_hz[0], model.layout.survey.levels_m[-1]
    message = f"{frequency:.2f} Hz is very high for the first mode of a building {height:.0f} m tall"
    return message if 1 / frequency < _SHORTEST_PERIOD_S_M * height else None


def deformation_share(model: ModalModel, axis: int, floors: FloorStudy | None) -> float:
    """How much a flexible floor may add to the drift of its rigid polygons, in the modes that carry the mass."""
    shares = [0.0]
    for reading in floors.readings if floors else ():
        use = next((use for use in model.kept if use.mode.frequency_hz == reading.frequency_hz), None)
        single = len(model.layout.survey.storeys[reading.storey - 1].polygons) == 1
        if use and single and use.mass_ratios[axis] > _CARRIES_MASS and reading.verdict is FloorVerdict.FLEXIBLE:
            shares.append(reading.misfit)
    return max(shares)


def of_survey(survey: Survey, modes: Sequence[Mode]) -> Iterator[Notice]:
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


def of_model(models: Sequence[ModalModel], shifts: bool, floors: FloorStudy | None) -> Iterator[Notice]:
    model = models[0]
    yield from _left_out(model)
    if not model.kept:
        return
    ratios = np.array([one.mass_ratios for one in models])
    for name, least, most in zip(AXES, ratios.min(axis=0), ratios.max(axis=0), strict=True):
        carried = f"The modes kept carry {most if most > 1.005 else least:.0%} of the mass along {name}"
        if least < COVERED[0] or most > COVERED[1]:
            yield Notice("direction_not_covered", f"{carried}, so that direction cannot be passed.")
        elif most > 1.005:
            yield Notice("mass_ratio_high", f"{carried}; check the masses and the sensors' positions.")
        elif least < ENOUGH_MASS:
            yield Notice("mass_ratio_low", f"{carried}, under the {ENOUGH_MASS:.0%} that the codes ask for.")
    if shifts and np.count_nonzero(ratios.min(axis=0) < COVERED[0]) == 1:
        message = "The frequency shift rests on one direction only; drift along the other could lower it further."
        yield Notice("shift_from_one_direction", message)
    if (coupling := np.abs(model.orthogonality - np.eye(len(model.kept))).max()) > MOST_COUPLING:
        message = f"Two of the modes kept are not orthogonal ({coupling:.2f}); check the masses and the sensors."
        yield Notice("modes_not_orthogonal", message)
    if not np.any([use.known[:, 2] for use in model.kept], axis=0).all():
        yield Notice(
            "torsion_not_measured", "The sensors do not show the floors' rotation, so the corners may drift more."
        )
    elif all(use.rigid_mac is None for use in model.kept):
        yield Notice("rigidity_not_checked", "There are too few sensors on any floor to check that it is rigid.")
    if stiff := _too_stiff(model):
        yield Notice("period_implausible", f"{stiff}. Check the sampling rate, and that no lower mode was missed.")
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
    matter = {use.mode.frequency_hz for use in model.kept if max(use.mass_ratios) > _CARRIES_MASS}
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


def of_results(results: Sequence[ActionResult], masonry: bool, shift: ShiftCurve | None) -> Iterator[Notice]:
    if shift is None:
        message = "No curve of frequency shift is known for this structure, so it can be failed but not passed."
        yield Notice("no_shift_curve", message + " Give frequency_shift, or declare the structure elastic.")
    for result in results:
        if result.roof_drift is None and "converge" in result.x.reason:
            yield Notice(
                "shift_not_converged", f"Under '{result.action}' no frequency agrees with the drift it brings."
            )
        if result.verdict is Verdict.OPERATIONAL and (result.probability_operational or 0) < _CLEAR_PASS:
            message = f"Under '{result.action}' the building passes narrowly: the chance that it stays operational is"
            yield Notice("narrow_margin", f"{message} {chance(result.probability_operational)}.")
        if masonry and (result.roof_drift or 0) > _MASONRY_ROOF_DRIFT:
            message = f"Under '{result.action}' the roof drift is {result.roof_drift:.2%}, past about damage grade 2."
            yield Notice("beyond_validity", message + " There SMAV underestimates the drift of masonry.")


def assumptions(
    models: Sequence[ModalModel],
    actions: Mapping[str, object],
    shift: ShiftCurve | None,
    damping_ratio: float,
    spreads: Uncertainty,
) -> Iterator[str]:
    yield "Only the global response in the walls' planes is covered: no overturning of walls, no soil failure."
    yield "Each polygon of each floor moves rigidly in plan, and the mode shapes do not change in the earthquake."
    yield f"Damping is {damping_ratio:.1%} in every mode. Ambient damping is far lower, and is not used."
    if shift is None or shift is ELASTIC:
        yield f"Frequency shift: {shift.origin if shift else 'none, for want of a curve'}."
    else:
        yield f"Frequency shift: c1 = {shift.c1:.4g} and c2 = {shift.c2:.4g}, {shift.origin}."
    if len(models) > 1:
        yield "Up the height, the worse of a linear shape and sin(πz/2H) counts."
    records = {name: action for name, action in actions.items() if isinstance(action, Accelerograms)}
    if len(records) < len(actions):
        yield "Under a spectrum, modes combine by CQC, and the two directions as 100 % of one with 30 % of the other."
    for name, found in records.items():
        rule = "the mean" if found.takes_mean else "the worst"
        alone = any(len(motion.components) == 1 for motion in found.motions)
        yield f"Under '{name}', {rule} of {len(found.motions)} records counts. " + (
            "A single component acts along each axis in turn, with 30 % along the other."
            if alone
            else "The first component acts along x and the second along y."
        )
    yield (
        f"The probability is the share of {spreads.samples:,} samples (seed {spreads.seed}) within the limit, with "
        f"log-normal spreads of {spreads.frequency:g} on frequency besides each mode's own, {spreads.damping:g} on "
        f"damping, {spreads.mass:g} on each storey's mass, "
        f"and {spreads.shift_c1:g} and {spreads.shift_c2:g} on c1 and c2. "
        "The action and the limit are taken as certain."
    )
