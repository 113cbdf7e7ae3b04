"""Values that are legal and implausible: feet for metres, tonnes for kilograms, per cent for a fraction.

Each of these slips can lower the drift or raise the limit, so each stops a pass until the engineer confirms it.
"""

from collections.abc import Iterator

import numpy as np

from brusio.catalogue.notices import warning
from brusio.catalogue.reasons import Reason, because, capitalised, phrase
from brusio.hazard.motions import Accelerograms
from brusio.hazard.spectra import TabulatedSpectrum
from brusio.problems import listing
from brusio.smav.criteria import Confirmation, Criteria, structure_of
from brusio.smav.doubts import Doubt
from brusio.smav.limits import Structure
from brusio.smav.response import Action
from brusio.smav.shift import ELASTIC, ShiftCurve
from brusio.survey import Survey

# Every bound here is this project's own choice.
# The upper bound catches heights in feet, since even a low storey of 2.2 m is then 7.2.
_STOREY_HEIGHTS_M = (1.8, 7.0)
# For each square metre, a vaulted floor can truly weigh ten times a timber roof. Tonnes for kilograms give a thousand.
_MOST_MASS_CONTRAST = 30.0
# Three times the usual damping.
_MOST_DAMPING_RATIO = 0.15
# The code's limits are at most 0.3 % for masonry and 0.75 % for frames.
_MOST_MASONRY_DRIFT_LIMIT = 0.01
_MOST_DRIFT_LIMIT = 0.02
# At about the drift where damage starts, the published and the generated curves have all fallen below 0.7.
_MASONRY_DAMAGE_DRIFT = 0.002
_FRAME_DAMAGE_DRIFT = 0.005
_HIGHEST_RATIO_AT_DAMAGE = 0.8
# Of any other structure it is only known that it softens before it collapses.
_MOST_OTHER_C2 = 0.02
# The codes' spectra reach their plateau by 0.35 s. Only those of the deepest clays take this long to come near it.
_LONGEST_RISE_S = 1.5
_NEAR_PEAK = 0.95
_MOST_FILES_LISTED = 3


def of_survey(survey: Survey) -> Iterator[Doubt]:
    """The doubts about storey heights and masses that look like slips."""
    if cause := _odd_heights(survey):
        notice = warning("storey_height_implausible", cause=capitalised(cause))
        yield Doubt(cause, notice=notice, confirmation=Confirmation.STOREY_HEIGHTS)
    if cause := _odd_masses(survey):
        notice = warning("mass_implausible", cause=capitalised(cause))
        yield Doubt(cause, notice=notice, confirmation=Confirmation.MASSES)


def _odd_heights(survey: Survey) -> Reason | None:
    lowest_m, highest_m = _STOREY_HEIGHTS_M
    odd = [
        (number, storey.height_m)
        for number, storey in enumerate(survey.storeys, 1)
        if not lowest_m <= storey.height_m <= highest_m
    ]
    if not odd:
        return None
    number, height_m = odd[0]
    others = phrase("more_like_it", count=len(odd) - 1) if len(odd) > 1 else ""
    return because(
        "odd_storey_height", storey=number, height_m=height_m, others=others, lowest_m=lowest_m, highest_m=highest_m
    )


def _odd_masses(survey: Survey) -> Reason | None:
    masses_kg_m2 = [storey.whole.mass_kg / storey.area_m2 for storey in survey.storeys]
    lightest = min(masses_kg_m2)
    heaviest = max(masses_kg_m2)
    if heaviest > _MOST_MASS_CONTRAST * lightest:
        return because(
            "odd_masses",
            light_storey=masses_kg_m2.index(lightest) + 1,
            light_kg_m2=lightest,
            heavy_storey=masses_kg_m2.index(heaviest) + 1,
            heavy_kg_m2=heaviest,
        )
    return None


def of_criteria(criteria: Criteria) -> Iterator[Doubt]:
    """The doubts about a drift limit, a damping and a shift curve that do not suit the structure."""
    limit = max([criteria.drift_limit, *criteria.drift_limits.values()])
    most_limit = _MOST_MASONRY_DRIFT_LIMIT if structure_of(criteria).is_masonry else _MOST_DRIFT_LIMIT
    if limit > most_limit:
        cause = because("odd_drift_limit", limit=limit)
        notice = warning("drift_limit_implausible", cause=capitalised(cause))
        yield Doubt(cause, notice=notice, confirmation=Confirmation.DRIFT_LIMIT)
    if criteria.damping_ratio > _MOST_DAMPING_RATIO:
        cause = because("odd_damping", damping_ratio=criteria.damping_ratio)
        notice = warning("damping_implausible", cause=capitalised(cause))
        yield Doubt(cause, notice=notice, confirmation=Confirmation.DAMPING_RATIO)
    yield from of_shift_curve(criteria)


def of_shift_curve(criteria: Criteria) -> Iterator[Doubt]:
    """The doubt about a shift curve that does not suit the structure. Either of the two may be the slip."""
    if criteria.shift is None:
        return
    if cause := _odd_curve(criteria.shift, structure_of(criteria)):
        notice = warning("shift_curve_implausible", cause=capitalised(cause))
        yield Doubt(cause, notice=notice, confirmation=Confirmation.FREQUENCY_SHIFT)


def _odd_curve(curve: ShiftCurve, structure: Structure) -> Reason | None:
    """Why a shift curve does not suit a structure, or None if it does. To be elastic is the engineer's own word."""
    if curve == ELASTIC:
        return None
    if structure is Structure.OTHER:
        if curve.c2 > _MOST_OTHER_C2 and curve.c1 < 1:
            return because("odd_shift_curve.percentage", c2=curve.c2)
        return None
    if curve.made_for is not None:
        return _other_kind(curve.made_for, structure)
    drift = _MASONRY_DAMAGE_DRIFT if structure.is_masonry else _FRAME_DAMAGE_DRIFT
    ratio = float(curve.ratio(drift))
    if ratio > _HIGHEST_RATIO_AT_DAMAGE:
        return because("odd_shift_curve.too_stiff", c1=curve.c1, c2=curve.c2, fall=1 - ratio, drift=drift)
    return None


def _other_kind(made_for: Structure, structure: Structure) -> Reason | None:
    if made_for.is_masonry == structure.is_masonry:
        return None
    words = structure.value.replace("_", " ")
    if made_for.is_masonry:
        return because("odd_shift_curve.for_masonry", structure=words)
    return because("odd_shift_curve.for_frames", structure=words)


def of_action(name: str, action: Action) -> Iterator[Doubt]:
    """The doubts about the records or the spectrum table of an action that look as if they were in another unit."""
    for cause in _odd_units(name, action):
        notice = warning("action_unit_implausible", cause=capitalised(cause))
        yield Doubt(cause, notice=notice, confirmation=Confirmation.ACTION_UNITS)


def _odd_units(name: str, action: Action) -> Iterator[Reason]:
    if isinstance(action, TabulatedSpectrum):
        is_near_peak = action.accelerations_m_s2 >= _NEAR_PEAK * action.accelerations_m_s2.max()
        rise_s = action.periods_s[np.argmax(is_near_peak)]
        if rise_s > _LONGEST_RISE_S:
            yield because("spectrum_peaks_late", action=name, period_s=rise_s)
        if action.doubtful_unit:
            yield because("action_very_weak.spectrum", action=name, unit=action.doubtful_unit)
    elif isinstance(action, Accelerograms):
        weak = [motion for motion in action.motions if motion.doubtful_unit]
        if weak:
            files = listing((motion.name for motion in weak), _MOST_FILES_LISTED)
            yield because("action_very_weak.records", action=name, files=files, unit=weak[0].doubtful_unit)
