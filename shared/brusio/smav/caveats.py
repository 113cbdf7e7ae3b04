"""The warnings of an assessment: its doubts, what the engineer stated, and the results to read with care."""

from collections.abc import Iterator, Sequence

from brusio.catalogue.notices import Notice, warning
from brusio.smav import model_caveats, storeys
from brusio.smav.criteria import Criteria, structure_of
from brusio.smav.doubts import Doubt
from brusio.smav.judgement import Knowledge
from brusio.smav.model import AXES
from brusio.smav.shift import ELASTIC, ShiftCurve, is_generated_for_masonry
from brusio.smav.verdict import ActionResult, Basis, Verdict, chance

# About the mean roof drift at damage grade 2, up to which Sivori (2021) finds SMAV conservative for masonry.
_MOST_MASONRY_ROOF_DRIFT = 1e-3
# A pass is narrow below this probability, that of a margin of one standard deviation. This project's own choice. Only a
# required probability that was set lower still lets such a building pass.
_CLEAR_PASS = 0.84


def of_doubts(doubts: Sequence[Doubt], criteria: Criteria) -> Iterator[Notice]:
    """The warning of each doubt that has one, whether or not the engineer has lifted it."""
    for doubt in doubts:
        if notice := doubt.full_notice(confirmed=doubt.confirmation in criteria.confirmed):
            yield notice


def of_knowledge(knowledge: Knowledge, twins: Sequence[tuple[int, ...]]) -> Iterator[Notice]:
    """The warnings that hold under any action. `twins` are groups of indices into the models' modes."""
    if knowledge.basis is Basis.CLASS:
        yield warning("class_alone")
        return
    shift = knowledge.criteria.shift
    softens = shift not in (None, ELASTIC)
    yield from model_caveats.of_models(knowledge.models, twins, knowledge.floors, softens=softens)
    yield from _of_stated_regularity(knowledge)
    yield from _of_shift_curve(shift)


def of_results(results: Sequence[ActionResult], criteria: Criteria) -> Iterator[Notice]:
    """The warnings about single actions' results: a narrow pass, and a drift beyond the method's range."""
    is_masonry = structure_of(criteria).is_masonry
    for result in results:
        probability = result.probability_operational
        if result.verdict is Verdict.OPERATIONAL and probability is not None and probability < _CLEAR_PASS:
            yield warning("narrow_margin", action=result.action, chance=chance(probability))
        if is_masonry and result.roof_drift is not None and result.roof_drift > _MOST_MASONRY_ROOF_DRIFT:
            yield warning("beyond_validity", action=result.action, roof_drift=result.roof_drift)


def _of_stated_regularity(knowledge: Knowledge) -> Iterator[Notice]:
    if knowledge.unmeasured is None or not knowledge.criteria.regular_in_elevation:
        return
    for axis, shapes in enumerate(knowledge.unmeasured.shapes):
        if shapes is not None and shapes.shows_soft_storey and storeys.has_unmeasured_floor(knowledge.models[0], axis):
            yield warning("regularity_contradicted", axis=AXES[axis])


def _of_shift_curve(shift: ShiftCurve | None) -> Iterator[Notice]:
    if shift is None:
        yield warning("no_shift_curve")
    elif is_generated_for_masonry(shift):
        yield warning("generated_shift_curve")
