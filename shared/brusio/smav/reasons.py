"""Why a probability is too low for a pass, in words: which unknown matters most, and what would settle it."""

import math

from brusio.smav.criteria import Criteria, structure_of
from brusio.smav.probability import Chance, Sampling, Unknown
from brusio.smav.storeys import measured_floors
from brusio.smav.verdict import Basis, chance
from brusio.smav.vulnerability import VulnerabilityClass


def class_name(classes: tuple[VulnerabilityClass, ...]) -> str:
    """The words for a building's class, such as "class B"."""
    return f"class {classes[0].name}" if len(classes) == 1 else "masonry of unknown class"


def short_of(probability: float, needed: float) -> str:
    """A probability that falls short, in words. It is never rounded up to the one that was needed."""
    if round(100 * probability) >= 100 * needed or probability > 0.99:
        return f"{math.floor(1000 * probability) / 10:g} %"
    return chance(probability)


def class_remedy(criteria: Criteria, basis: Basis) -> str:
    """What to state or to measure so that the class no longer decides."""
    is_masonry = structure_of(criteria).is_masonry
    steps = []
    if criteria.vulnerability_class is None:
        steps.append("state its vulnerability_class")
    if basis is Basis.CLASS:
        needs_ties = is_masonry and not criteria.box_behaviour
        steps.append("measure its modes and check that its walls are tied" if needs_ties else "measure its modes")
    elif is_masonry:
        steps.append("state box_behaviour: true if its walls are tied at every floor")
    else:
        steps.append("have an engineer check the class that is stated")
    return ", or ".join(steps)


def smav_remedy(sampling: Sampling, found: Chance, axes: tuple[int, ...], criteria: Criteria) -> str:
    """The unknown that matters most along some axes, and what to measure or to state to settle it."""
    unknown = sampling.greatest_unknown(axes)
    if unknown is Unknown.STOREYS:
        return _of_storeys(sampling, found, axes, criteria)
    if unknown is Unknown.TORSION and sampling.unmeasured.gathered_twist is not None:
        is_open = sampling.unmeasured.gathered_twist > 1
        storey = int((is_open * (1 + found.exceedances)).max(axis=1).argmax()) + 1
        floors = "floor 1" if storey == 1 else f"floors {storey - 1} and {storey}"
        return (
            f"the twist of storey {storey} matters most, and was not measured; "
            f"record with two biaxial sensors far apart on {floors}, or state regular_in_plan: true if it is so"
        )
    if unknown is Unknown.TORSION:
        return (
            "torsion matters most, and was not measured; "
            "record with two biaxial sensors far apart on the roof, or state regular_in_plan: true if it is so"
        )
    if unknown is Unknown.SHAKING:
        return "the uncertainty of the shaking matters most; use a record from near the site, or inspect the building"
    if sampling.curve.c1 == 1:
        return (
            "the drift is close to the limit, and the damping and frequencies matter most; "
            "measure them in an earthquake, and state damping_ratio and uncertainty"
        )
    return (
        "how far the frequencies fall matters most; "
        "state the building's own frequency_shift and its uncertainty, from a campaign or from recorded earthquakes"
    )


def _of_storeys(sampling: Sampling, found: Chance, axes: tuple[int, ...], criteria: Criteria) -> str:
    """Names the floor that bounds the unmeasured storey which most often exceeds the limit."""
    storey_count = len(found.exceedances)
    candidates = []
    for axis in axes:
        measured = {0, *measured_floors(sampling.model, axis)}
        for storey in range(1, storey_count + 1):
            lacking = [floor for floor in (storey, storey - 1) if floor not in measured]
            if lacking:
                candidates.append((found.exceedances[storey - 1, axis], storey, lacking[0]))
    _, storey, floor = max(candidates, key=lambda candidate: candidate[0])
    remedy = f"the drift of storey {storey} matters most, and was not measured; record with a sensor on floor {floor}"
    if any(shapes is not None and shapes.shows_soft_storey for shapes in sampling.unmeasured.shapes):
        return f"{remedy}, since the measured floors move as if there were a soft storey"
    return remedy if criteria.regular_in_elevation else f"{remedy}, or state regular_in_elevation: true if it is so"
