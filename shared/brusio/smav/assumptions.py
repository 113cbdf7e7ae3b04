"""What an assessment assumed, in sentences. Each is said only of a building of which it is true."""

from collections.abc import Iterator, Mapping

from brusio.hazard.motions import Accelerograms
from brusio.smav import storeys, torsion
from brusio.smav.criteria import structure_of
from brusio.smav.judgement import Knowledge
from brusio.smav.reasons import class_name
from brusio.smav.response import Action, log_std_of
from brusio.smav.shift import ELASTIC
from brusio.smav.verdict import Basis
from brusio.smav.vulnerability import CLASS_PERIOD_S


def assumptions_of(knowledge: Knowledge, actions: Mapping[str, Action]) -> Iterator[str]:
    """What the verdict rests on, and then what each of its methods assumed."""
    yield _basis(knowledge)
    yield f"A pass needs a probability of {100 * knowledge.criteria.required_probability:g} % of staying operational."
    if knowledge.classes:
        yield (
            f"The damage of {class_name(knowledge.classes)} comes from the spectral acceleration at "
            f"{CLASS_PERIOD_S:g} s, by the macroseismic method (Lagomarsino and Giovinazzi 2006). "
            "Grades 0 and 1 count as operational. It describes such buildings on the whole, and not this one."
        )
    for name, action in actions.items():
        if log_std := log_std_of(action, CLASS_PERIOD_S):
            yield f"The shaking of '{name}' has a log deviation of {log_std:.2f} at {CLASS_PERIOD_S:g} s."
        else:
            yield f"The shaking of '{name}' is taken as certain."
    if knowledge.has_modes_that_count:
        yield from _of_response(knowledge, actions)
        yield from _of_samples(knowledge)


def _basis(knowledge: Knowledge) -> str:
    if knowledge.basis is Basis.CLASS:
        return "The building has no modes, so the verdict rests on its class alone. Soil failure is not covered."
    if knowledge.basis is Basis.SMAV_AND_BOX_BEHAVIOUR:
        return (
            "The verdict rests on SMAV alone, on the engineer's word that the walls are tied at every floor and "
            "cannot overturn. Soil failure is not covered."
        )
    if knowledge.basis is Basis.SMAV:
        return "The verdict rests on SMAV alone, which covers the global response: no falling walls, no soil failure."
    unseen = "the overturning of walls and the quality of the masonry"
    if not structure_of(knowledge.criteria).is_masonry:
        unseen = "the strength and detailing of the members"
    return (
        f"The verdict rests on the lower of SMAV's probability and that of the building's class, which stands for "
        f"{unseen}. Soil failure is not covered."
    )


def _of_response(knowledge: Knowledge, actions: Mapping[str, Action]) -> Iterator[str]:
    shift = knowledge.criteria.shift
    damping_ratio = knowledge.criteria.damping_ratio
    yield "Each polygon of each floor moves rigidly in plan, and the mode shapes do not change in the earthquake."
    yield f"Damping is {damping_ratio:.1%} in every mode. Ambient damping is far lower, and is not used."
    if shift is None:
        yield "Frequency shift: none, for want of a curve."
    elif shift == ELASTIC:
        yield f"Frequency shift: {shift.origin}."
    else:
        yield f"Frequency shift: c1 = {shift.c1:.4g} and c2 = {shift.c2:.4g}, {shift.origin}."
    if len(knowledge.models) > 1:
        yield "Up the height, the nominal drift is the worse of those of a linear shape and of sin(πz/2H)."
    records = {name: action for name, action in actions.items() if isinstance(action, Accelerograms)}
    if len(records) < len(actions):
        yield "Under a spectrum, modes combine by CQC, and the two directions as 100 % of one with 30 % of the other."
    for name, found in records.items():
        rule = "the mean" if found.takes_mean else "the worst"
        directions = "The first component acts along x and the second along y."
        if any(len(motion.components) == 1 for motion in found.motions):
            directions = "A single component acts along each axis in turn, with 30 % along the other."
        yield f"Under '{name}', {rule} of {len(found.motions)} records counts. {directions}"


def _of_samples(knowledge: Knowledge) -> Iterator[str]:
    criteria = knowledge.criteria
    spreads = criteria.uncertainty
    model = knowledge.models[0]
    of_shift = ""
    if criteria.shift not in (None, ELASTIC):
        of_shift = f" Those of c1 and c2 are {spreads.shift_c1:g} and {spreads.shift_c2:g}."
    yield (
        f"SMAV's probability is the share of {spreads.samples:,} samples (seed {spreads.seed}) within the limit. The "
        f"log-normal spreads are {spreads.frequency:g} on frequency besides each mode's own, {spreads.damping:g} on "
        f"damping and {spreads.mass:g} on each storey's mass.{of_shift} The limit is taken as certain."
    )
    if storeys.has_unmeasured_floor(model, 0) or storeys.has_unmeasured_floor(model, 1):
        softest, stiffest = storeys.SOFT_STIFFNESS
        if criteria.regular_in_elevation:
            yield "The engineer states that the building is regular in elevation, so its storeys vary only a little."
        else:
            yield (
                f"The samples vary the stiffness of the storeys that were not measured. Before any measurement, "
                f"{storeys.SOFT_SHARE:.0%} have a soft storey, with {softest:g} to {stiffest:g} of the stiffness."
            )
    if knowledge.unmeasured is not None and knowledge.unmeasured.gathered_twist is not None:
        yield (
            f"Not every floor's rotation was measured. In {torsion.GATHERED_SHARE:.0%} of the samples, the twist "
            "between those that were gathers in one storey."
        )
    if not torsion.is_measured(model):
        least, most = torsion.ECCENTRICITY
        if criteria.regular_in_plan:
            yield "The engineer states that the building is regular in plan, so no torsion is added."
        else:
            yield (
                f"The samples add torsion, since it was not measured. {torsion.ECCENTRIC_SHARE:.0%} of them are "
                f"eccentric by {least:.0%} to {most:.0%} of the plan."
            )
