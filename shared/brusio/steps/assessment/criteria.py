"""From a building's description to the criteria of its assessment: its shift curve, its class, the engineer's word."""

from collections.abc import Iterator, Mapping

from brusio.api import v1 as pb
from brusio.documents.messages import short_name
from brusio.smav import shift
from brusio.smav.criteria import (
    USUAL_DAMPING_RATIO,
    USUAL_REQUIRED_PROBABILITY,
    Confirmation,
    Criteria,
    Uncertainty,
    structure_of,
)
from brusio.smav.limits import Structure
from brusio.smav.shift import GIVEN_BY_USER, ShiftCurve
from brusio.smav.verdict import BASES_WITH_CLASS, Basis
from brusio.smav.vulnerability import VulnerabilityClass, masonry_class

_CURVES = {
    pb.PUBLISHED_CURVE_SIMPLE_STONE: shift.SIMPLE_STONE,
    pb.PUBLISHED_CURVE_PIZZOLI_X: shift.PIZZOLI_X,
    pb.PUBLISHED_CURVE_PIZZOLI_Y: shift.PIZZOLI_Y,
}
# Italian surveys divide class C in two.
_ITALIAN_CLASSES = (pb.VULNERABILITY_CLASS_C1, pb.VULNERABILITY_CLASS_C2)
# These have a ring beam at every floor by the way that they are built.
_TIED_STRUCTURES = (Structure.CONFINED_MASONRY, Structure.REINFORCED_MASONRY)


def structure_in(building: pb.Building) -> Structure:
    """The building's structure, which is `OTHER` if it states none."""
    return Structure(short_name(pb.Structure, building.structure) or "other")


def criteria_of(building: pb.Building, drift_limits: Mapping[str, float]) -> Criteria:
    """The building's criteria, given the limit of interstorey drift under each of its actions by name."""
    stated = structure_in(building)
    # Masonry is not spared its class by leaving its structure out, or by calling it other.
    structure = Structure.MASONRY if stated is Structure.OTHER and _describes_masonry(building) else stated
    return Criteria(
        drift_limit=min(drift_limits.values()),
        drift_limits=drift_limits,
        shift=_shift_curve(building.frequency_shift, stated),
        damping_ratio=building.damping_ratio or USUAL_DAMPING_RATIO,
        structure=structure,
        uncertainty=Uncertainty(**{field.name: value for field, value in building.uncertainty.ListFields()}),
        required_probability=building.required_probability or USUAL_REQUIRED_PROBABILITY,
        regular_in_elevation=building.regular_in_elevation,
        regular_in_plan=building.regular_in_plan,
        box_behaviour=building.box_behaviour,
        vulnerability_class=_vulnerability_class(building, structure),
        confirmed=frozenset(Confirmation(short_name(pb.Confirmation, one)) for one in building.confirmed if one),
    )


def class_assumptions(building: pb.Building, criteria: Criteria, basis: Basis) -> Iterator[str]:
    """A sentence on where the building's class comes from, if it has one."""
    found = criteria.vulnerability_class
    counts = basis in BASES_WITH_CLASS
    if found is not None:
        origin = "is as stated" if building.vulnerability_class else "follows from its masonry and its floors"
        role = "" if counts else ", and does not enter the verdict"
        yield f"Its class, {found.name}, {origin}{role}."
    elif counts and structure_of(criteria).is_masonry:
        yield "Its class is not known, so it is taken as A, B and C in equal shares."
    elif counts:
        yield "Its class is not stated, so it is taken as C, that of a frame with no seismic design."


def _describes_masonry(building: pb.Building) -> bool:
    """Whether it has masonry walls, or takes a shift curve that is made for masonry."""
    return bool(building.walls or building.frequency_shift.typology or building.frequency_shift.curve)


def _shift_curve(given: pb.FrequencyShift, structure: Structure) -> ShiftCurve | None:
    """Masonry with no curve of its own takes the published one for simple stone. Anything else then has none."""
    if given.HasField("c1"):
        return ShiftCurve(given.c1, given.c2, given.origin or GIVEN_BY_USER)
    if given.typology or given.infill:
        return _generated_curve(given)
    if given.elastic:
        return shift.ELASTIC
    if given.curve:
        return _CURVES[given.curve]
    return shift.SIMPLE_STONE if structure.is_masonry else None


def _generated_curve(given: pb.FrequencyShift) -> ShiftCurve:
    # Generating a curve takes SciPy, which most assessments never need to load.
    from brusio.steps.assessment.shift_curves import generated_shift

    generated = generated_shift(given.typology, given.infill)
    _, median, _ = generated.curves
    made_for = Structure.MASONRY if given.typology else Structure.INFILLED_FRAME
    return ShiftCurve(median.c1, median.c2, f"the median {generated.origin}", made_for=made_for, generated=True)


def _vulnerability_class(building: pb.Building, structure: Structure) -> VulnerabilityClass | None:
    """The stated class, or else for masonry the one that its typologies and its floors give."""
    if building.vulnerability_class in _ITALIAN_CLASSES:
        return VulnerabilityClass.C
    if building.vulnerability_class:
        return VulnerabilityClass(short_name(pb.VulnerabilityClass, building.vulnerability_class))
    if not structure.is_masonry:
        return None
    tied = structure in _TIED_STRUCTURES or all(storey.floor.ring_beam for storey in building.storeys)
    return masonry_class(_typologies(building), tied=tied)


def _typologies(building: pb.Building) -> list[str | None]:
    """The typologies of the walls' materials and of the shift curve, with None for a material that has none."""
    of_curve = building.frequency_shift.typology
    used = {wall.material for wall in building.walls}
    materials = [material for material in building.materials if material.name in used or not building.walls]
    typologies = [material.typology or of_curve for material in materials]
    if of_curve:
        typologies.append(of_curve)
    return [short_name(pb.Typology, typology) or None for typology in typologies]
