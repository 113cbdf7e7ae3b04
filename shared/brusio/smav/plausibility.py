"""Values that are legal and implausible: feet for metres, tonnes for kilograms, per cent for a fraction.

Each of these slips can lower the drift or raise the limit, so each stops a pass until the engineer confirms it.
"""

from collections.abc import Iterator

import numpy as np

from brusio.hazard.motions import Accelerograms
from brusio.hazard.spectra import TabulatedSpectrum
from brusio.problems import listing
from brusio.smav.criteria import Confirmation, Criteria, structure_of
from brusio.smav.doubts import Doubt
from brusio.smav.limits import Structure
from brusio.smav.response import Action
from brusio.smav.shift import ELASTIC, ShiftCurve
from brusio.survey import Survey

# A low storey of 2.2 m is 7.2 feet.
_STOREY_HEIGHTS_M = (1.8, 7.0)
# A timber roof on a vaulted floor can have a tenth of its mass for each square metre.
_MOST_MASS_CONTRAST = 30.0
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
# The codes' spectra reach their plateau by 0.35 s. Only those of the deepest clays take as long as this.
_LONGEST_RISE_S = 1.5
_NEAR_PEAK = 0.95


def of_survey(survey: Survey) -> Iterator[Doubt]:
    """The storey heights and the masses that look like slips."""
    lowest, highest = _STOREY_HEIGHTS_M
    odd = {
        number: storey.height_m
        for number, storey in enumerate(survey.storeys, 1)
        if not lowest <= storey.height_m <= highest
    }
    if odd:
        number, height = next(iter(odd.items()))
        others = f", and {len(odd) - 1} more like it" if len(odd) > 1 else ""
        yield Doubt(
            f"storey {number} has a height of {height:g} m{others}, where {lowest:g} to {highest:g} m is usual",
            "check that it is one storey's, in metres and not in feet",
            warning="storey_height_implausible",
            confirmation=Confirmation.STOREY_HEIGHTS,
        )
    densities = [storey.whole.mass_kg / storey.area_m2 for storey in survey.storeys]
    lightest = min(densities)
    heaviest = max(densities)
    if heaviest > _MOST_MASS_CONTRAST * lightest:
        yield Doubt(
            f"storey {densities.index(lightest) + 1} has {lightest:,.3g} kg/m², "
            f"and storey {densities.index(heaviest) + 1} has {heaviest:,.0f}",
            "check that every mass is in kilograms and every outline in metres",
            warning="mass_implausible",
            confirmation=Confirmation.MASSES,
        )


def of_criteria(criteria: Criteria) -> Iterator[Doubt]:
    """The drift limit, the damping and the shift curve that do not suit the structure."""
    structure = structure_of(criteria)
    limit = max([criteria.drift_limit, *criteria.drift_limits.values()])
    if limit > (_MOST_MASONRY_DRIFT_LIMIT if structure.is_masonry else _MOST_DRIFT_LIMIT):
        yield Doubt(
            f"a drift limit of {limit:.1%} is far beyond that at which a building stays in use",
            "check drift_limit, which is a fraction",
            warning="drift_limit_implausible",
            confirmation=Confirmation.DRIFT_LIMIT,
        )
    if criteria.damping_ratio > _MOST_DAMPING_RATIO:
        yield Doubt(
            f"damping of {criteria.damping_ratio:.0%} is that of a heavily damaged building, or of one with dampers",
            "check damping_ratio, which is a fraction",
            warning="damping_implausible",
            confirmation=Confirmation.DAMPING_RATIO,
        )
    yield from of_shift_curve(criteria)


def of_shift_curve(criteria: Criteria) -> Iterator[Doubt]:
    """A shift curve that does not suit the structure. Either of the two may be the slip."""
    cause = _unsuitable(criteria.shift, structure_of(criteria)) if criteria.shift else None
    if cause:
        yield Doubt(
            cause,
            "check the structure, and the frequency_shift, infill or typology",
            warning="shift_curve_implausible",
            confirmation=Confirmation.FREQUENCY_SHIFT,
        )


def _unsuitable(curve: ShiftCurve, structure: Structure) -> str | None:
    """Why a shift curve does not suit a structure, or None if it does. To be elastic is the engineer's own word."""
    if curve == ELASTIC:
        return None
    if structure is Structure.OTHER:
        if curve.c2 > _MOST_OTHER_C2 and curve.c1 < 1:
            return f"the shift curve's c2 of {curve.c2:g} looks like a percentage"
        return None
    if curve.made_for is not None and curve.made_for.is_masonry != structure.is_masonry:
        made_for = "masonry" if curve.made_for.is_masonry else "infilled frames"
        return f"the shift curve is for {made_for}, and the structure is {structure.value.replace('_', ' ')}"
    drift = _MASONRY_DAMAGE_DRIFT if structure.is_masonry else _FRAME_DAMAGE_DRIFT
    ratio = float(curve.ratio(drift))
    if curve.made_for is None and ratio > _HIGHEST_RATIO_AT_DAMAGE:
        return (
            f"the shift curve, with c1 = {curve.c1:g} and c2 = {curve.c2:g}, lowers the frequencies by only "
            f"{1 - ratio:.0%} at a roof drift of {drift:.1%}, where such a structure is cracked"
        )
    return None


def of_action(name: str, action: Action) -> Iterator[Doubt]:
    """The records or the spectrum table of an action that look as if they were in another unit."""
    if isinstance(action, TabulatedSpectrum):
        is_high = action.accelerations_m_s2 >= _NEAR_PEAK * action.accelerations_m_s2.max()
        rise_s = action.periods_s[np.argmax(is_high)]
        if rise_s > _LONGEST_RISE_S:
            yield Doubt(
                f"under '{name}', the spectrum reaches its peak only at a period of {rise_s:g} s",
                "check that its periods are in seconds, and are not frequencies",
                warning="action_unit_implausible",
                confirmation=Confirmation.ACTION_UNITS,
            )
    units = []
    if isinstance(action, Accelerograms):
        units = [(motion.name, motion.doubtful_unit) for motion in action.motions if motion.doubtful_unit]
    elif isinstance(action, TabulatedSpectrum) and action.doubtful_unit:
        units = [("its spectrum", action.doubtful_unit)]
    if units:
        files = listing((file for file, _ in units), 3)
        yield Doubt(
            f"under '{name}', {files} is very weak if its unit is {units[0][1]}, which the file does not state",
            "check that its unit is not g",
            warning="action_unit_implausible",
            confirmation=Confirmation.ACTION_UNITS,
        )
