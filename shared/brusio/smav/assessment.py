"""SMAV: from measured modes and a rough survey to a verdict for each seismic action (Sivori 2021, chapter 5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from brusio.arrays import Floats
from brusio.diaphragm.verdicts import FloorStudy
from brusio.hazard.motions import Accelerograms
from brusio.hazard.spectra import Spectrum
from brusio.modal.modes import Mode
from brusio.problems import InputError, Progress, no_progress
from brusio.smav import caveats
from brusio.smav.expansion import Layout, Profile
from brusio.smav.model import AXES, COVERED, ModalModel, modal_model
from brusio.smav.probability import Uncertainty, probability_within, scale_at_limit, shifted_ratios
from brusio.smav.response import Demand, HistoryDemand, SpectrumDemand, nominal_case
from brusio.smav.shift import ELASTIC, ShiftCurve
from brusio.smav.verdict import ActionResult, Assessment, DirectionResult, Verdict, worst
from brusio.survey import Survey

Action = Spectrum | Accelerograms
_SCAN_STEPS = 160


@dataclass(frozen=True)
class Criteria:
    """With no `shift`, frequencies are kept as measured: that can fail a building but cannot pass it."""

    drift_limit: float
    shift: ShiftCurve | None = None
    damping_ratio: float = 0.05
    masonry: bool = False
    uncertainty: Uncertainty = field(default_factory=Uncertainty)


def assess(
    survey: Survey,
    modes: Sequence[Mode],
    actions: Mapping[str, Action],
    criteria: Criteria,
    *,
    floors: FloorStudy | None = None,
    progress: Progress = no_progress,
) -> Assessment:
    """Each mode's shape has a value, or NaN, for each of the survey's sensors. `floors` is the study of those modes."""
    if any(len(mode.complex_shape) != len(survey.sensors) for mode in modes):
        raise InputError(f"each mode shape must have one value for each of the {len(survey.sensors)} sensors")
    modes = sorted(modes, key=lambda mode: mode.frequency_hz)
    layout = Layout(survey)
    profiles = list(Profile) if caveats.profile_is_assumed(survey, modes) else [Profile.LINEAR]
    models = [modal_model(layout, modes, profile) for profile in profiles]
    results = []
    for number, (name, action) in enumerate(actions.items()):
        progress(number / len(actions))
        results.append(_envelope([_respond(model, name, action, criteria, floors) for model in models]))
    notices = [
        *caveats.of_survey(survey, modes),
        *caveats.of_model(models, shifts=criteria.shift not in (None, ELASTIC), floors=floors),
        *caveats.of_results(results, criteria.masonry, criteria.shift),
    ]
    assumptions = caveats.assumptions(models, actions, criteria.shift, criteria.damping_ratio, criteria.uncertainty)
    return Assessment(tuple(results), tuple(models), tuple(assumptions), tuple(notices))


def _respond(
    model: ModalModel, name: str, action: Action, criteria: Criteria, floors: FloorStudy | None
) -> ActionResult:
    if not model.kept:
        reason = "no mode that was found can be used" if model.uses else "no mode was found"
        return _unknown(name, reason)
    nominal, curve = nominal_case(model, criteria.damping_ratio), criteria.shift or ELASTIC
    demand: Demand = (
        HistoryDemand(model, action, nominal) if isinstance(action, Accelerograms) else SpectrumDemand(model, action)
    )
    ratio = float(shifted_ratios(demand, nominal, np.array([curve.c1]), np.array([curve.c2]), _SCAN_STEPS)[0])
    if problem := "the frequency shift does not converge" if np.isnan(ratio) else _beyond_table(model, action, ratio):
        return _unknown(name, problem)
    at = np.array([[ratio]])
    drifts = demand.storey_drifts(nominal, at)[0, 0]
    doubts = [caveats.doubt(model, axis, criteria.shift, floors) for axis in (0, 1)]
    along_x, along_y = (_judge(model, axis, drifts, criteria.drift_limit, doubts[axis], floors) for axis in (0, 1))
    result = ActionResult(name, along_x, along_y, ratio, float(demand.roof_drift(nominal, at)[0, 0]), drifts)
    if any(doubts) or Verdict.CANNOT_TELL in (along_x.verdict, along_y.verdict):
        return result
    limit = scale_at_limit(demand, nominal, curve, criteria.drift_limit, _SCAN_STEPS)
    return replace(
        result,
        probability_operational=probability_within(
            model, demand, curve, criteria.damping_ratio, criteria.drift_limit, criteria.uncertainty
        ),
        limit_scale=limit[0] if limit and not _beyond_table(model, action, limit[1]) else None,
    )


def _unknown(name: str, reason: str) -> ActionResult:
    direction = DirectionResult(Verdict.CANNOT_TELL, None, reason)
    return ActionResult(name, direction, direction)


def _beyond_table(model: ModalModel, action: Action, ratio: float) -> str | None:
    """Only modes that carry mass must lie within a spectrum table."""
    if isinstance(action, Accelerograms):
        return None
    shortest, longest = action.period_range_s
    for use in model.kept:
        period = 1 / (ratio * use.mode.frequency_hz)
        if period > longest or (period < shortest and max(use.mass_ratios) > 0.05):
            return f"the spectrum covers {shortest:g} to {longest:g} s, and a mode lies at {period:.3g} s"
    return None


def _judge(
    model: ModalModel, axis: int, drifts: Floats, limit: float, doubt: str | None, floors: FloorStudy | None
) -> DirectionResult:
    drift, storey = float(drifts[:, axis].max()), int(drifts[:, axis].argmax()) + 1
    # Missing modes can only add to a drift, so it still fails the building. Too much mass may have inflated it.
    if drift > limit and model.mass_ratios[axis] <= COVERED[1]:
        reason = f"the drift of storey {storey} along {AXES[axis]} is {drift / limit:.2f} times the limit"
        return DirectionResult(Verdict.NOT_OPERATIONAL, drift, reason)
    if doubt is None and drift * (1 + (extra := caveats.deformation_share(model, axis, floors))) > limit:
        doubt = f"the floors deform by {extra:.0%} of their motion, which is more than the margin; use more polygons"
    if doubt is not None:
        return DirectionResult(Verdict.CANNOT_TELL, drift if model.mass_ratios[axis] > 0.01 else None, doubt)
    return DirectionResult(Verdict.OPERATIONAL, drift, "")


def _envelope(results: list[ActionResult]) -> ActionResult:
    """The worse of the profiles, figure by figure."""

    def direction(found: list[DirectionResult]) -> DirectionResult:
        verdict = worst(*(one.verdict for one in found))
        return max((one for one in found if one.verdict is verdict), key=lambda one: one.drift or 0)

    def least(values: list[float | None]) -> float | None:
        return None if None in values else min(value for value in values if value is not None)

    governing = max(results, key=lambda result: result.max_interstorey_drift or 0)
    drifts = [result.storey_drifts for result in results if result.storey_drifts is not None]
    return replace(
        governing,
        x=direction([result.x for result in results]),
        y=direction([result.y for result in results]),
        roof_drift=max((result.roof_drift for result in results if result.roof_drift is not None), default=None),
        storey_drifts=np.max(drifts, axis=0) if drifts else None,
        probability_operational=least([result.probability_operational for result in results]),
        limit_scale=least([result.limit_scale for result in results]),
    )
