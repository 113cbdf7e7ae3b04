"""From a building and its modes to its SMAV assessment."""

from collections.abc import Iterator

import numpy as np

from brusio.api import v1 as pb
from brusio.diaphragm.verdicts import study_floors
from brusio.documents.actions import Files, NamedAction, actions_of
from brusio.documents.measured_modes import mode_of, open_peaks
from brusio.documents.messages import enum_number, to_npy, warnings_of
from brusio.documents.surveys import each_storey, survey_of, weighty_parts_of
from brusio.problems import Progress, no_progress
from brusio.signals.units import GRAVITY
from brusio.smav.assessment import assess
from brusio.smav.by_class import classes_of
from brusio.smav.criteria import Criteria
from brusio.smav.model import ENOUGH_MASS, WHOLE_MASS, ModalModel
from brusio.smav.verdict import ActionResult, Assessment, Basis
from brusio.steps.assessment.criteria import class_assumptions, criteria_of
from brusio.steps.assessment.drift_limits import DriftLimit, drift_limits_of, limit_assumptions, limit_notices

# The spectrum that a result keeps for drawing reaches this far beyond the longest shifted period, and at least 1 s.
_DRAWN_OVER_LONGEST_PERIOD = 1.5
_LEAST_DRAWN_S = 1.0
_DRAWN_WITH_NO_MODES_S = 2.0
# Mass ratios are rounded, so that one that is zero but for rounding errors shows as zero.
_MASS_RATIO_DECIMALS = 12
_KG_IN_TONNE = 1000


def assess_building(
    building: pb.Building, modes: pb.Modes, files: Files, progress: Progress = no_progress
) -> pb.Assessment:
    """The verdict under each of the building's actions, with all that it assumed and warns of."""
    survey = survey_of(building, modes.sensors)
    limits = drift_limits_of(building, files)
    criteria = criteria_of(building, {name: limit.value for name, limit in limits.items()})
    actions = actions_of(building, files)
    measured = [mode_of(mode, modes.channels) for mode in modes.modes]
    found = assess(
        survey,
        measured,
        {action.name: action.action for action in actions},
        criteria,
        floors=None if survey.shapes_assumed else study_floors(survey, measured, with_kinds=False),
        peaks=open_peaks(building, modes),
        progress=progress,
    )

    assumptions = [f"'{action.name}': {action.description}." for action in actions]
    notices = list(found.notices)
    # A building with no sensors has no drift, so its limits and its mass play no part.
    if survey.sensors:
        assumptions = [*limit_assumptions(limits), *assumptions, *_mass_assumptions(building, survey.mass_kg)]
        notices += limit_notices(building)
    assumptions += class_assumptions(building, criteria, found.results[0].rests_on)
    assumptions += found.assumptions

    longest_s = _longest_period_drawn_s(found)
    return pb.Assessment(
        results=[
            _result(result, action, criteria, limits[action.name], longest_s)
            for result, action in zip(found.results, actions, strict=True)
        ],
        modes=[_mode_use(found, index) for index in range(len(measured))],
        checks=_checks(found.models[0]),
        assumptions=assumptions,
        warnings=[*modes.warnings, *warnings_of(notices)],
        provenance=pb.Provenance(seed=criteria.uncertainty.seed),
    )


def _longest_period_drawn_s(found: Assessment) -> float:
    model = found.models[0]
    if not model.kept:
        return _DRAWN_WITH_NO_MODES_S
    lowest_ratio = min(result.frequency_ratio or 1.0 for result in found.results)
    lowest_hz = float(lowest_ratio * model.frequencies_hz[0])
    return max(_LEAST_DRAWN_S, _DRAWN_OVER_LONGEST_PERIOD / lowest_hz)


def _mode_use(found: Assessment, index: int) -> pb.ModeUse:
    """What became of one identified mode. One that stood for two twins carries the mass of both."""
    uses = [use for use, source in zip(found.models[0].uses, found.mode_sources, strict=True) if source == index]
    shown = [use for use in uses if use.is_kept] or uses[:1]
    along_x, along_y = np.sum([use.mass_ratios for use in shown], axis=0).round(_MASS_RATIO_DECIMALS)
    return pb.ModeUse(
        used=shown[0].is_kept,
        left_out_because=shown[0].why_left_out,
        rigid_mac=shown[0].rigid_mac,
        mass_ratio_x=along_x,
        mass_ratio_y=along_y,
    )


def _mass_assumptions(building: pb.Building, mass_kg: float) -> Iterator[str]:
    if building.HasField("table_row") and not building.table_row.mass_given:
        yield "The row gives no mass. Its storeys are taken to be equally heavy, and then the mass does not matter."
        return
    given = [
        storey.HasField("mass_kg") or any(polygon.mass_kg for polygon in storey.polygons)
        for _, storey in each_storey(building)
    ]
    origin = "that of the floors alone, since no walls are listed"
    if weighty_parts_of(building):
        origin = "summed from the floors and what stands on them"
    if all(given):
        origin = "as given, spread evenly"
    elif any(given):
        origin = f"partly given, and otherwise {origin}"
    yield f"The mass is {mass_kg / _KG_IN_TONNE:,.0f} t, {origin}."


def _result(
    result: ActionResult, action: NamedAction, criteria: Criteria, limit: DriftLimit, longest_s: float
) -> pb.ActionResult:
    peak_m_s2 = action.action.peak_m_s2
    pga_g = peak_m_s2 / GRAVITY if peak_m_s2 else None
    classes = classes_of(criteria, result.rests_on)
    known_class = classes[0] if len(classes) == 1 else None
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
        drift_limit=limit.value,
        limit_state=pb.LIMIT_STATE_UNSPECIFIED if result.rests_on is Basis.CLASS else limit.state,
        probability_operational=result.probability_operational,
        limit_scale=result.limit_scale,
        pga_g=pga_g,
        limit_pga_g=pga_g * result.limit_scale if pga_g and result.limit_scale else None,
        storeys=_storey_drifts(result),
        description=action.description,
        spectrum_npy=to_npy(action.curve(longest_s, criteria.damping_ratio)),
        rests_on=enum_number(pb.Basis, result.rests_on),
        required_probability=criteria.required_probability,
        probability_by_smav=result.probability_by_smav,
        probability_by_class=result.probability_by_class,
        vulnerability_class=enum_number(pb.VulnerabilityClass, known_class),
        damage_grade_probabilities=result.damage_grade_probabilities,
    )


def _storey_drifts(result: ActionResult) -> list[pb.StoreyDrift]:
    """Along an axis that no mode moves, the drift is left unknown rather than shown as zero."""
    if result.storey_drifts is None:
        return []
    return [
        pb.StoreyDrift(
            storey=storey,
            drift_x=None if result.x.drift is None else along_x,
            drift_y=None if result.y.drift is None else along_y,
        )
        for storey, (along_x, along_y) in enumerate(result.storey_drifts, 1)
    ]


def _checks(model: ModalModel) -> pb.Checks:
    """SMAV's four checks: rigid floors, orthogonal modes, and neither too much mass nor too little."""
    along_x, along_y = model.mass_ratios.round(_MASS_RATIO_DECIMALS)
    rigid_macs = [use.rigid_mac for use in model.kept if use.rigid_mac is not None]
    return pb.Checks(
        least_rigid_mac=min(rigid_macs, default=None),
        worst_orthogonality=model.worst_coupling if len(model.kept) > 1 else None,
        mass_ratio_x=along_x,
        mass_ratio_y=along_y,
        mass_within_total=bool(max(along_x, along_y) <= WHOLE_MASS),
        mass_sufficient=bool(min(along_x, along_y) >= ENOUGH_MASS),
    )
