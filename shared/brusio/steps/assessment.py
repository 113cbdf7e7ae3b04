"""From a building and its modes to its SMAV assessment."""

from collections.abc import Iterator

import numpy as np

from brusio.api import v1 as pb
from brusio.diaphragm.verdicts import study_floors
from brusio.documents.messages import enum_number, short_name, to_npy, warnings_of
from brusio.documents.modes import mode_of
from brusio.documents.surveys import each_storey, survey_of
from brusio.problems import Progress, no_progress
from brusio.signals.units import GRAVITY
from brusio.smav import shift
from brusio.smav.assessment import Criteria, assess
from brusio.smav.caveats import ENOUGH_MASS
from brusio.smav.limits import Structure, code_drift_limit
from brusio.smav.model import ModalModel
from brusio.smav.probability import Uncertainty
from brusio.smav.verdict import ActionResult
from brusio.steps.actions import Files, NamedAction, actions_of
from brusio.steps.infills import infill_drift_limit

_CURVES = {
    pb.PUBLISHED_CURVE_SIMPLE_STONE: shift.SIMPLE_STONE,
    pb.PUBLISHED_CURVE_PIZZOLI_X: shift.PIZZOLI_X,
    pb.PUBLISHED_CURVE_PIZZOLI_Y: shift.PIZZOLI_Y,
}


def assess_building(
    building: pb.Building, modes: pb.Modes, files: Files, progress: Progress = no_progress
) -> pb.Assessment:
    survey, criteria, actions = (
        survey_of(building, modes.sensors),
        criteria_of(building, files),
        actions_of(building, files),
    )
    measured = [mode_of(mode, modes.channels) for mode in modes.modes]
    by_name = {action.name: action.action for action in actions}
    found = assess(
        survey, measured, by_name, criteria, floors=study_floors(survey, measured, with_kinds=False), progress=progress
    )
    model = found.models[0]
    ratios = [result.frequency_ratio or 1.0 for result in found.results]
    longest_s = max(1.0, 1.5 / (min(ratios) * model.frequencies_hz[0])) if model.kept else 2.0
    return pb.Assessment(
        results=[
            _result(result, action, criteria, longest_s) for result, action in zip(found.results, actions, strict=True)
        ],
        modes=[
            pb.ModeUse(
                used=use.left_out is None,
                left_out_because=use.left_out[1] if use.left_out else None,
                rigid_mac=use.rigid_mac,
                mass_ratio_x=round(use.mass_ratios[0], 12),
                mass_ratio_y=round(use.mass_ratios[1], 12),
            )
            for use in model.uses
        ],
        checks=_checks(model),
        assumptions=[*_assumptions(building, criteria, survey.mass_kg, actions), *found.assumptions],
        warnings=[*modes.warnings, *warnings_of(found.notices)],
        provenance=pb.Provenance(seed=criteria.uncertainty.seed),
    )


def criteria_of(building: pb.Building, files: Files) -> Criteria:
    structure, given = Structure(short_name(pb.Structure, building.structure) or "other"), building.frequency_shift
    curve = shift.SIMPLE_STONE if structure.is_masonry else None
    if given.HasField("c1"):
        curve = shift.ShiftCurve(given.c1, given.c2, given.origin or "given by the user")
    elif given.typology or given.infill:
        from brusio.steps.damage import generated_shift

        generated = generated_shift(given.typology, given.infill)
        curve = shift.ShiftCurve(generated.curves[1].c1, generated.curves[1].c2, f"the median {generated.origin}")
    elif given.elastic or given.curve:
        curve = _CURVES.get(given.curve, shift.ELASTIC)
    limits = _code_limit(building), infill_drift_limit(building, files)
    limit = building.drift_limit or min(filter(None, limits), default=0.0)
    spreads = Uncertainty(**{field.name: value for field, value in building.uncertainty.ListFields()})
    return Criteria(limit, curve, building.damping_ratio or 0.05, structure.is_masonry, spreads)


def _code_limit(building: pb.Building) -> float | None:
    structure = Structure(short_name(pb.Structure, building.structure) or "other")
    return code_drift_limit(structure, operational=building.limit_state != pb.LIMIT_STATE_SLD)


def _assumptions(
    building: pb.Building, criteria: Criteria, mass_kg: float, actions: list[NamedAction]
) -> Iterator[str]:
    state = "damage" if building.limit_state == pb.LIMIT_STATE_SLD else "operational"
    code = (
        f"that of NTC 2018 §7.3.6.1 for {short_name(pb.Structure, building.structure).replace('_', ' ')} "
        f"at the {state} limit state"
    )
    code = code if criteria.drift_limit == _code_limit(building) else f"that of the infills at the {state} limit state"
    yield (
        f"The limit of interstorey drift is {criteria.drift_limit:.3%}, "
        f"{'given by the user' if building.drift_limit else code}."
    )
    yield from (f"'{action.name}': {action.description}." for action in actions)
    given = [
        storey.HasField("mass_kg") or any(part.mass_kg for part in storey.polygons)
        for _, storey in each_storey(building)
    ]
    summed = (
        "summed from the floors and what stands on them"
        if building.walls or building.HasField("frame")
        else "that of the floors alone, since no walls are listed"
    )
    origin = (
        "as given, spread evenly" if all(given) else f"partly given, and otherwise {summed}" if any(given) else summed
    )
    yield f"The mass is {mass_kg / 1000:,.0f} t, {origin}."


def _result(result: ActionResult, action: NamedAction, criteria: Criteria, longest_s: float) -> pb.ActionResult:
    pga_g = action.action.peak_m_s2 / GRAVITY if action.action.peak_m_s2 else None
    known = [result.x.drift is not None, result.y.drift is not None]
    return pb.ActionResult(
        action=result.action,
        verdict=enum_number(pb.Verdict, result.verdict),
        verdict_x=enum_number(pb.Verdict, result.x.verdict),
        verdict_y=enum_number(pb.Verdict, result.y.verdict),
        reason_x=result.x.reason or None,
        reason_y=result.y.reason or None,
        frequency_ratio=result.frequency_ratio,
        roof_drift=result.roof_drift,
        max_interstorey_drift=result.max_interstorey_drift,
        drift_limit=criteria.drift_limit,
        probability_operational=result.probability_operational,
        limit_scale=result.limit_scale,
        pga_g=pga_g,
        limit_pga_g=pga_g * result.limit_scale if pga_g and result.limit_scale else None,
        storeys=[
            pb.StoreyDrift(storey=storey, drift_x=x if known[0] else None, drift_y=y if known[1] else None)
            for storey, (x, y) in enumerate([] if result.storey_drifts is None else result.storey_drifts, 1)
        ],
        description=action.description,
        spectrum_npy=to_npy(action.curve(longest_s, criteria.damping_ratio)),
    )


def _checks(model: ModalModel) -> pb.Checks:
    along_x, along_y = model.mass_ratios.round(12)
    products = np.abs(model.orthogonality - np.eye(len(model.kept)))
    return pb.Checks(
        least_rigid_mac=min((use.rigid_mac for use in model.kept if use.rigid_mac is not None), default=None),
        worst_orthogonality=products.max() if len(model.kept) > 1 else None,
        mass_ratio_x=along_x,
        mass_ratio_y=along_y,
        mass_within_total=bool(max(along_x, along_y) <= 1.005),
        mass_sufficient=bool(min(along_x, along_y) >= ENOUGH_MASS),
    )
