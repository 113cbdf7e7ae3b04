"""One building under one action: its nominal drift, its probabilities and its doubts, brought to a verdict.

`judge` finds the nominal responses, collects the doubts, and samples the directions that no doubt stands against.
`rule.verdict_of` then decides each direction.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import warning
from brusio.catalogue.reasons import Reason, because, capitalised, phrase
from brusio.diaphragm.verdicts import FloorStudy
from brusio.smav import plausibility, reasons, torsion
from brusio.smav.by_class import ClassDamage, class_damage
from brusio.smav.criteria import Criteria, drift_limit_of
from brusio.smav.doubts import Doubt, of_flexible_floors
from brusio.smav.model import AXES, BOTH_AXES, MOST_COVERED, SHOWS_DRIFT, ModalModel
from brusio.smav.nominal import Response, demand_on, respond
from brusio.smav.probability import Sampling, Tally, Unmeasured
from brusio.smav.profiles import Profile
from brusio.smav.response import Action, nominal_case
from brusio.smav.rule import FAILING_PROBABILITY, Evidence, exceeds_limit, verdict_of
from brusio.smav.shift import ELASTIC, SIMPLE_STONE, ShiftCurve, is_generated_for_masonry
from brusio.smav.verdict import BASES_WITH_CLASS, ActionResult, Basis, DirectionResult, Verdict
from brusio.smav.vulnerability import VulnerabilityClass


@dataclass(frozen=True, eq=False)
class Knowledge:
    """All that is known of a building, whatever the action.

    `classes` are the vulnerability classes that it has in equal shares, if any. `models` holds one for each profile up
    the height, the linear one first. `unmeasured` is None if no mode counts. `doubts` has those that were lifted too.
    """

    criteria: Criteria
    basis: Basis
    classes: tuple[VulnerabilityClass, ...]
    models: tuple[ModalModel, ...]
    unmeasured: Unmeasured | None
    floors: FloorStudy | None
    doubts: tuple[Doubt, ...]

    @property
    def has_modes_that_count(self) -> bool:
        """Whether some mode is kept with every profile, so that there is a drift to compute."""
        return self.unmeasured is not None


@dataclass(frozen=True, eq=False)
class _Nominal:
    """The nominal `responses` to one action, one for each profile, and the `failure` that explains any that is missing.

    A curve that is generated for a typology softens later than the published one for simple stone. Naming a typology
    must not turn a failure into a pass, so such a building has to pass with the published curve too. Its responses with
    that curve are the `cross_checks`.
    """

    responses: Sequence[Response] = ()
    cross_checks: Sequence[Response] = ()
    failure: Doubt | None = None


@dataclass(frozen=True, eq=False)
class _Sampled:
    """SMAV's probabilities along the `axes` that no doubt stands against, by the least favourable `sampling`."""

    sampling: Sampling
    tally: Tally
    axes: tuple[int, ...]
    by_axis: dict[int, float]
    criteria: Criteria

    @cached_property
    def greatest_unknown(self) -> Reason:
        """Which unknown matters most and what would settle it. It takes more samples, so it is found only if asked."""
        return reasons.greatest_unknown(self.sampling, self.tally, self.axes, self.criteria)


@dataclass(frozen=True, eq=False)
class _Findings:
    """What each method gives under one action. `doubts` leaves out those that the engineer has lifted."""

    knowledge: Knowledge
    limit: float
    doubts: list[Doubt]
    responses: Sequence[Response]
    by_class: float | None
    sampled: _Sampled | None

    def by_smav(self, axis: int) -> float | None:
        """SMAV's probability along an axis, or None if a doubt stands against it."""
        return self.sampled.by_axis.get(axis) if self.sampled else None


def judge(knowledge: Knowledge, name: str, action: Action) -> tuple[ActionResult, list[Doubt]]:
    """The result under the action of this name, and the doubts that this action adds to the building's own."""
    criteria = knowledge.criteria
    limit = drift_limit_of(criteria, name)
    damage = class_damage(knowledge.classes, action) if knowledge.classes else None
    counted_damage = damage if knowledge.basis in BASES_WITH_CLASS else None
    by_class = counted_damage.probability_operational if counted_damage else None
    nominal = _nominal(knowledge, name, action)

    own_doubts = [
        *plausibility.of_action(name, action),
        *_doubts_of_nominal(knowledge, nominal, limit),
        *_doubts_of_class(counted_damage),
    ]
    doubts = [doubt for doubt in (*knowledge.doubts, *own_doubts) if doubt.confirmation not in criteria.confirmed]

    clear_axes = tuple(axis for axis in BOTH_AXES if not any(axis in doubt.axes for doubt in doubts))
    sampled = None
    if nominal.responses and clear_axes:
        sampled = _sample(_samplings(knowledge, nominal, limit), clear_axes, criteria)
    findings = _Findings(
        knowledge=knowledge, limit=limit, doubts=doubts, responses=nominal.responses, by_class=by_class, sampled=sampled
    )

    by_smav = sampled.tally.both if sampled and not doubts else None
    probabilities = [probability for probability in (by_smav, by_class) if probability is not None]
    result = ActionResult(
        name,
        x=_direction(findings, 0),
        y=_direction(findings, 1),
        probability_operational=None if doubts else min(probabilities),
        drift_limit=limit,
        rests_on=knowledge.basis,
        probability_by_smav=by_smav,
        probability_by_class=by_class,
        damage_grade_probabilities=damage.grades if damage else None,
    )
    return _with_figures(result, findings), own_doubts


def _nominal(knowledge: Knowledge, name: str, action: Action) -> _Nominal:
    if not knowledge.has_modes_that_count:
        return _Nominal()
    curve = knowledge.criteria.shift or ELASTIC

    def with_curve(chosen: ShiftCurve) -> list[Response | Doubt]:
        return [respond(model, name, action, chosen, knowledge.criteria.damping_ratio) for model in knowledge.models]

    own = with_curve(curve)
    published = with_curve(SIMPLE_STONE) if is_generated_for_masonry(curve) else []
    failures = (one for one in (*own, *published) if isinstance(one, Doubt))
    return _Nominal(
        responses=[one for one in own if isinstance(one, Response)],
        cross_checks=[one for one in published if isinstance(one, Response)],
        failure=next(failures, None),
    )


def _doubts_of_nominal(knowledge: Knowledge, nominal: _Nominal, limit: float) -> Iterator[Doubt]:
    """Why a response is missing, and the doubts that depend on how near the drift comes to the limit."""
    if nominal.failure:
        yield nominal.failure
    for axis in BOTH_AXES:
        for response in nominal.responses:
            drift = float(response.storey_drifts[:, axis].max())
            if drift > 0:
                yield from of_flexible_floors(response.model, axis, knowledge.floors, margin=limit / drift - 1)
    if nominal.responses and nominal.cross_checks:
        own = max(float(response.storey_drifts.max()) for response in nominal.responses)
        published = max(float(response.storey_drifts.max()) for response in nominal.cross_checks)
        if own <= limit < published:
            cause = because("published_curve_fails", drift_over_limit=published / limit)
            yield Doubt(cause, notice=warning("shift_curves_disagree", cause=capitalised(cause)))


def _doubts_of_class(damage: ClassDamage | None) -> Iterator[Doubt]:
    if damage and damage.doubt:
        yield damage.doubt


def _samplings(knowledge: Knowledge, nominal: _Nominal, limit: float) -> list[Sampling]:
    """What to sample: the building with each of its shift curves.

    Where unseen torsion skews the modes, each is sampled again with all of the mass shared among them.
    """
    criteria = knowledge.criteria
    assert knowledge.unmeasured is not None
    # The samples vary the shape up the height themselves, so they start from the linear one alone.
    responses = [one for one in (*nominal.responses, *nominal.cross_checks) if one.model.profile is Profile.LINEAR]
    samplings = [
        Sampling(
            model=response.model,
            unmeasured=knowledge.unmeasured,
            action=response.action,
            demand=response.demand,
            curve=response.curve,
            frequency_ratio=response.frequency_ratio,
            limit=limit,
            damping_ratio=criteria.damping_ratio,
            spreads=criteria.uncertainty,
        )
        for response in responses
    ]
    if not any(torsion.skews_modes(model) for model in knowledge.models):
        return samplings
    oblique = replace(responses[0].model, oblique=True)
    demand = demand_on(oblique, responses[0].action, nominal_case(oblique, criteria.damping_ratio))
    return [*samplings, *(replace(one, model=oblique, demand=demand) for one in samplings)]


def _sample(samplings: Sequence[Sampling], axes: tuple[int, ...], criteria: Criteria) -> _Sampled:
    """The lowest probability that any of these samplings gives along each of some axes."""
    tallies = [one.tally() for one in samplings]
    by_axis = {axis: min(float(one.by_axis[axis]) for one in tallies) for axis in axes}
    worst = int(np.argmin([one.both for one in tallies]))
    if axes == BOTH_AXES:
        # The building must stay within the limit along both axes at once, which is no likelier than along either. Its
        # verdict is that of its worse axis, so that axis takes the joint probability in place of its own.
        weaker = min(axes, key=by_axis.__getitem__)
        by_axis[weaker] = tallies[worst].both
    return _Sampled(sampling=samplings[worst], tally=tallies[worst], axes=axes, by_axis=by_axis, criteria=criteria)


def _direction(findings: _Findings, axis: int) -> DirectionResult:
    """The verdict along one axis, with its largest drift and its reason."""
    doubts = [doubt for doubt in findings.doubts if axis in doubt.axes]
    trusted = _trusted_drifts(findings, axis)
    evidence = Evidence(
        drift_over_limit=None if trusted is None else float(trusted.max()) / findings.limit,
        probabilities=[one for one in (findings.by_smav(axis), findings.by_class) if one is not None],
        is_doubted=bool(doubts),
    )
    verdict = verdict_of(evidence, findings.knowledge.criteria.required_probability)
    if trusted is not None and exceeds_limit(evidence):
        storey = int(trusted.argmax()) + 1
        reason = because("drift_exceeds_limit", storey=storey, axis=AXES[axis], ratio=evidence.drift_over_limit)
        return DirectionResult(verdict, float(trusted.max()), reason)
    drift = _largest_drift(findings.responses, axis)
    if verdict is Verdict.OPERATIONAL:
        return DirectionResult(verdict, drift, "")
    if verdict is Verdict.CANNOT_TELL and doubts:
        return DirectionResult(verdict, drift, doubts[0].reason)
    return DirectionResult(verdict, drift, _too_unlikely(findings, axis, verdict))


def _trusted_drifts(findings: _Findings, axis: int) -> Floats | None:
    """The nominal drifts along an axis, by storey, if an excess in them would be a finding.

    A mode that is missing would seldom lower a drift, so an excess stands without it. But modes that carry more mass
    than there is may have inflated it, so their drifts are left out.
    """
    if any(doubt.voids_drift for doubt in findings.doubts):
        return None
    drifts = [one.storey_drifts[:, axis] for one in findings.responses if one.model.mass_ratios[axis] <= MOST_COVERED]
    return np.asarray(np.max(drifts, axis=0)) if drifts else None


def _largest_drift(responses: Sequence[Response], axis: int) -> float | None:
    """The largest nominal drift along an axis, or None if no mode moves the building that way."""
    moved = [response for response in responses if response.model.mass_ratios[axis] > SHOWS_DRIFT]
    return max((float(response.storey_drifts[:, axis].max()) for response in moved), default=None)


def _too_unlikely(findings: _Findings, axis: int, verdict: Verdict) -> str:
    """Which probabilities fall short of a verdict's threshold, and what would raise each."""
    knowledge = findings.knowledge
    is_failure = verdict is Verdict.NOT_OPERATIONAL
    needed = FAILING_PROBABILITY if is_failure else knowledge.criteria.required_probability
    shortfalls: list[tuple[float, str]] = []
    by_class = findings.by_class
    if by_class is not None and by_class < needed:
        likelihood = reasons.shortfall(by_class, needed, is_failure=is_failure)
        reason = reasons.of_class(likelihood, knowledge.classes, knowledge.criteria, knowledge.basis)
        shortfalls.append((by_class, reason))
    by_smav = findings.by_smav(axis)
    if findings.sampled and by_smav is not None and by_smav < needed:
        # Directions that share a verdict share one figure too, which is that of the whole building.
        lowest = min(findings.sampled.by_axis.values())
        shares_verdict_of_lowest = is_failure or lowest >= FAILING_PROBABILITY
        if shares_verdict_of_lowest:
            by_smav = lowest
        likelihood = reasons.shortfall(by_smav, needed, is_failure=is_failure)
        reason = reasons.of_drift(likelihood, findings.sampled.greatest_unknown)
        shortfalls.append((by_smav, reason))
    lowest_first = [reason for _, reason in sorted(shortfalls)]
    return phrase("reason_separator").join(lowest_first)


def _with_figures(result: ActionResult, findings: _Findings) -> ActionResult:
    """The result with its nominal figures: the worse of the profiles up the height, figure by figure."""
    responses = findings.responses
    if not responses:
        return result
    governing = max(responses, key=lambda response: float(response.storey_drifts.max()))
    return replace(
        result,
        frequency_ratio=governing.frequency_ratio,
        roof_drift=max(response.roof_drift for response in responses),
        storey_drifts=np.max([response.storey_drifts for response in responses], axis=0),
        limit_scale=None if findings.doubts else _limit_scale(responses, findings.limit),
    )


def _limit_scale(responses: Sequence[Response], limit: float) -> float | None:
    """The least factor on the action at which any profile reaches the limit, or None unless each can tell its own."""
    scales = []
    for response in responses:
        scale = response.limit_scale(limit)
        if scale is None:
            return None
        scales.append(scale)
    return min(scales)
