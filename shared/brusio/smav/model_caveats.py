"""The warnings about a modal model: what was not measured, which modes were left out, and which checks failed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.catalogue.reasons import Reason, phrase
from brusio.diaphragm.verdicts import FloorStudy, FloorVerdict
from brusio.problems import listing
from brusio.smav import torsion
from brusio.smav.doubts import covered_ratios
from brusio.smav.model import AXES, CARRIES_MASS, ENOUGH_MASS, LEAST_COVERED, MOST_COVERED, WHOLE_MASS, ModalModel
from brusio.smav.profiles import axes_seen_on_one_floor, floors_with_sensors

# Measured modes are never quite orthogonal. This project warns of a product through the mass matrix above this.
_MOST_COUPLING = 0.3
# The two first translations and the first torsion, which matter whatever mass they seem to carry.
_LOWEST_MODES = 3
_MOST_MODES_LISTED = 40


def of_models(
    models: Sequence[ModalModel], twins: Sequence[tuple[int, ...]], floors: FloorStudy | None, *, softens: bool
) -> Iterator[Notice]:
    """The warnings about a building's models, of which the linear one is the first.

    `twins` are groups of indices into their modes. `softens` tells that the frequencies shift with the drift.
    """
    linear = models[0]
    if not linear.kept:
        yield from _of_modes_left_out(linear)
        return
    yield from _of_floors_not_measured(linear)
    yield from _of_twins(linear, twins)
    yield from _of_modes_left_out(linear)
    yield from _of_mass_ratios(models, softens=softens)
    yield from _of_orthogonality(models)
    yield from _of_too_few_sensors(linear)
    if floors is not None:
        yield from _of_floors_that_deform(linear, floors)


def _of_floors_not_measured(model: ModalModel) -> Iterator[Notice]:
    survey = model.layout.survey
    if survey.shapes_assumed:
        yield warning("shapes_assumed")
        return
    modes = [use.mode for use in model.uses]
    roof = len(survey.storeys)
    measured = floors_with_sensors(survey, modes)
    unmeasured = [floor for floor in range(1, roof + 1) if floor not in measured]
    lone_axes = axes_seen_on_one_floor(survey, modes)
    if lone_axes and len(measured) > 1:
        yield warning("one_floor_measured.along_one_axis", axis=AXES[lone_axes[0]])
    elif lone_axes:
        yield warning("one_floor_measured.in_all")
    elif unmeasured:
        yield warning("floors_interpolated", floors=listing(map(str, unmeasured)))
    if measured and measured[-1] < roof:
        yield warning("roof_not_measured", floor=measured[-1])


def _of_twins(model: ModalModel, twins: Sequence[tuple[int, ...]]) -> Iterator[Notice]:
    for group in twins:
        uses = [model.uses[index] for index in group]
        if any(use.is_kept for use in uses):
            frequencies = [f"{use.mode.frequency_hz:.3f}" for use in uses]
            yield warning("twin_modes", frequencies=phrase("twin_separator").join(frequencies))


def _of_modes_left_out(model: ModalModel) -> Iterator[Notice]:
    """Each of the lowest modes has its own warning, and the higher ones share one for each kind of reason."""
    higher: dict[str, list[tuple[str, Reason]]] = defaultdict(list)
    for number, use in enumerate(model.uses, 1):
        if use.why_left_out is None:
            continue
        label = f"{number} ({use.mode.frequency_hz:.3f} Hz)"
        if number <= _LOWEST_MODES:
            yield _one_left_out(label, use.why_left_out)
        else:
            higher[use.why_left_out.name].append((label, use.why_left_out))
    for alike in higher.values():
        first_label, reason = alike[0]
        if len(alike) == 1:
            yield _one_left_out(first_label, reason)
        else:
            labels = [label for label, _ in alike]
            yield _several_left_out(listing(labels, _MOST_MODES_LISTED), reason)


def _one_left_out(mode: str, reason: Reason) -> Notice:
    if reason.name == "mode_not_horizontal":
        return warning("mode_not_horizontal.one", mode=mode, reason=reason)
    if reason.name == "mode_not_rigid":
        return warning("mode_not_rigid.one", mode=mode, reason=reason)
    if reason.name == "mode_complex":
        return warning("mode_complex.one", mode=mode, reason=reason)
    return warning("mode_repeats.one", mode=mode, reason=reason)


def _several_left_out(modes: str, reason: Reason) -> Notice:
    if reason.name == "mode_not_horizontal":
        return warning("mode_not_horizontal.several", modes=modes)
    if reason.name == "mode_not_rigid":
        return warning("mode_not_rigid.several", modes=modes)
    if reason.name == "mode_complex":
        return warning("mode_complex.several", modes=modes)
    return warning("mode_repeats.several", modes=modes)


def _of_mass_ratios(models: Sequence[ModalModel], *, softens: bool) -> Iterator[Notice]:
    """The checks that the kept modes carry enough of the mass, and no more than there is, with every profile."""
    by_model = np.array([covered_ratios(model) for model in models])
    least_by_axis = by_model.min(axis=0)
    most_by_axis = by_model.max(axis=0)
    for axis, least, most in zip(AXES, least_by_axis, most_by_axis, strict=True):
        is_too_much = most > WHOLE_MASS
        if least < LEAST_COVERED or most > MOST_COVERED:
            yield warning("direction_not_covered", ratio=most if is_too_much else least, axis=axis)
        elif is_too_much:
            yield warning("mass_ratio_high", ratio=most, axis=axis)
        elif least < ENOUGH_MASS and not models[0].layout.survey.shapes_assumed:
            yield warning("mass_ratio_low", ratio=least, axis=axis, enough=ENOUGH_MASS)
    if softens and np.count_nonzero(least_by_axis < LEAST_COVERED) == 1:
        yield warning("shift_from_one_direction")


def _of_orthogonality(models: Sequence[ModalModel]) -> Iterator[Notice]:
    coupling = models[0].worst_coupling
    if coupling <= _MOST_COUPLING:
        return
    if any(torsion.skews_modes(model) for model in models):
        yield warning("modes_not_orthogonal.lone_sensor", coupling=coupling)
    else:
        yield warning("modes_not_orthogonal.unexplained", coupling=coupling)


def _of_too_few_sensors(model: ModalModel) -> Iterator[Notice]:
    if not torsion.is_measured(model):
        yield warning("torsion_not_measured")
    elif all(use.rigid_mac is None for use in model.kept):
        yield warning("rigidity_not_checked")


def _of_floors_that_deform(model: ModalModel, floors: FloorStudy) -> Iterator[Notice]:
    """A warning for each floor that deforms in a mode that matters, unless its polygons already follow that mode."""
    not_rigid_hz = {use.mode.frequency_hz for use in model.uses if use.is_not_rigid}
    carrying_hz = {use.mode.frequency_hz for use in model.kept if max(use.mass_ratios) > CARRIES_MASS}
    lowest_not_rigid_hz = {use.mode.frequency_hz for use in model.uses[:_LOWEST_MODES] if use.is_not_rigid}
    mattering_hz = carrying_hz | lowest_not_rigid_hz
    for floor, storey in enumerate(model.layout.survey.storeys, 1):
        # A floor of several polygons may deform as a whole, so long as each polygon fits.
        suspect_hz = mattering_hz if len(storey.polygons) == 1 else mattering_hz & not_rigid_hz
        frequencies = [
            f"{reading.frequency_hz:.2f}"
            for reading in floors.readings
            if reading.storey == floor
            and reading.verdict is FloorVerdict.FLEXIBLE
            and reading.frequency_hz in suspect_hz
        ]
        if frequencies:
            yield warning("floor_needs_polygons", floor=floor, frequencies=listing(frequencies))
