"""Why a probability is too low for a pass, in words: which unknown matters most, and what would settle it."""

import math

from brusio.catalogue.reasons import Reason, because, phrase
from brusio.smav.criteria import Criteria, structure_of
from brusio.smav.probability import Sampling, Tally, Unknown
from brusio.smav.shift import never_softens
from brusio.smav.storeys import measured_floors
from brusio.smav.verdict import MOST_STATED, Basis, chance
from brusio.smav.vulnerability import VulnerabilityClass


def class_name(classes: tuple[VulnerabilityClass, ...]) -> str:
    """The words for a building's class, such as "class B"."""
    if len(classes) == 1:
        return phrase("known_class", letter=classes[0].name)
    return phrase("unknown_class")


def shortfall(probability: float, needed: float, *, is_failure: bool) -> str:
    """A probability that falls short, in words. Unless it fails the building, the one that a pass needs follows."""
    words = chance(probability)
    # It is never rounded up to the one that was needed, so there it keeps a decimal and is rounded down.
    if round(100 * probability) >= 100 * needed or probability > MOST_STATED:
        words = f"{math.floor(1000 * probability) / 10:g} %"
    if is_failure:
        return words
    return phrase("under_required", chance=words, required_percent=100 * needed)


def of_class(likelihood: str, classes: tuple[VulnerabilityClass, ...], criteria: Criteria, basis: Basis) -> str:
    """That the class is only this likely to stay operational, and what to state or to measure in its place."""
    building = class_name(classes)
    is_masonry = structure_of(criteria).is_masonry
    if basis is Basis.CLASS and is_masonry and not criteria.box_behaviour:
        cause = because("class_may_be_damaged.no_modes_nor_ties", building=building, chance=likelihood)
    elif basis is Basis.CLASS:
        cause = because("class_may_be_damaged.no_modes", building=building, chance=likelihood)
    elif is_masonry:
        cause = because("class_may_be_damaged", building=building, chance=likelihood)
    else:
        cause = because("class_may_be_damaged.stated_for_frame", building=building, chance=likelihood)
    if criteria.vulnerability_class is None:
        return f"{cause}; {phrase('state_class_or', remedy=cause.remedy)}"
    return f"{cause}; {cause.remedy}"


def of_drift(likelihood: str, unknown: Reason) -> str:
    """That the drift is only this likely to stay within the limit, with the greatest unknown and what settles it."""
    cause = because("drift_may_exceed_limit", chance=likelihood)
    return f"{cause}: {unknown}; {unknown.remedy}"


def greatest_unknown(sampling: Sampling, tally: Tally, axes: tuple[int, ...], criteria: Criteria) -> Reason:
    """The unknown that matters most along some axes. Its remedy is what to measure or to state to settle it."""
    unknown = sampling.greatest_unknown(axes)
    if unknown is Unknown.STOREYS:
        return _unmeasured_storey(sampling, tally, axes, criteria)
    if unknown is Unknown.TORSION:
        return _unmeasured_torsion(sampling, tally)
    if unknown is Unknown.SHAKING:
        return because("shaking_matters_most")
    if never_softens(sampling.curve):
        return because("damping_matters_most")
    return because("shift_matters_most")


def _unmeasured_storey(sampling: Sampling, tally: Tally, axes: tuple[int, ...], criteria: Criteria) -> Reason:
    """Names the unmeasured storey that most often exceeds the limit, and a floor of it that lacks a sensor."""
    storey_count = len(tally.exceedances)
    candidates = []
    for axis in axes:
        measured = {0, *measured_floors(sampling.model, axis)}
        for storey in range(1, storey_count + 1):
            lacking = [floor for floor in (storey, storey - 1) if floor not in measured]
            if lacking:
                candidates.append((tally.exceedances[storey - 1, axis], storey, lacking[0]))
    _, storey, floor = max(candidates, key=lambda candidate: candidate[0])
    if any(shapes is not None and shapes.shows_soft_storey for shapes in sampling.unmeasured.shapes):
        return because("storey_matters_most.seems_soft", storey=storey, floor=floor)
    if criteria.regular_in_elevation:
        return because("storey_matters_most.stated_regular", storey=storey, floor=floor)
    return because("storey_matters_most", storey=storey, floor=floor)


def _unmeasured_torsion(sampling: Sampling, tally: Tally) -> Reason:
    """Where some floors' rotation was measured, names the storey that may twist and most often exceeds the limit."""
    if sampling.unmeasured.gathered_twist is None:
        return because("torsion_matters_most")
    may_twist = sampling.unmeasured.gathered_twist > 1
    # With the 1, a storey that may twist and never exceeds the limit still outranks those that cannot twist.
    ranks = may_twist * (1 + tally.exceedances)
    storey = int(ranks.max(axis=1).argmax()) + 1
    if storey == 1:
        return because("twist_matters_most.lowest_storey", storey=storey)
    return because("twist_matters_most", storey=storey, floor_below=storey - 1)
