"""What a result rests on: SMAV, the building's class, or the lower of the two."""

from dataclasses import dataclass

from brusio.arrays import Floats
from brusio.catalogue.reasons import because
from brusio.hazard.motions import Accelerograms
from brusio.problems import InputError
from brusio.smav.criteria import Criteria, structure_of
from brusio.smav.doubts import Doubt
from brusio.smav.limits import Structure
from brusio.smav.response import Action, log_std_of
from brusio.smav.verdict import BASES_WITH_CLASS, Basis
from brusio.smav.vulnerability import (
    CLASS_PERIOD_S,
    UNKNOWN_FRAME,
    UNKNOWN_MASONRY,
    VulnerabilityClass,
    grade_probabilities,
    operational_share,
)

# Intensity comes from a logarithm, so ground that is still is taken to move this much.
_STILL_M_S2 = 1e-9


@dataclass(frozen=True, eq=False)
class ClassDamage:
    """The damage that a building's class suffers under one action.

    `grades` is the probability of each EMS-98 grade from 0 to 5. There is a `doubt` if the action cannot tell them.
    """

    grades: Floats
    doubt: Doubt | None

    @property
    def probability_operational(self) -> float:
        """The probability of a grade of 0 or 1."""
        return operational_share(self.grades)


def basis_of(criteria: Criteria, *, is_measured: bool) -> Basis:
    """What the verdict on a building rests on.

    Masonry takes its class unless its walls are stated to be tied. A frame takes one only if it states one.
    """
    if not is_measured:
        return Basis.CLASS
    if structure_of(criteria).is_masonry:
        return Basis.SMAV_AND_BOX_BEHAVIOUR if criteria.box_behaviour else Basis.SMAV_AND_CLASS
    return Basis.SMAV if criteria.vulnerability_class is None else Basis.SMAV_AND_CLASS


def classes_of(criteria: Criteria, basis: Basis) -> tuple[VulnerabilityClass, ...]:
    """The classes that the building has in equal shares. There are none if none is known and none is needed."""
    structure = structure_of(criteria)
    if criteria.vulnerability_class is not None:
        return (criteria.vulnerability_class,)
    if basis not in BASES_WITH_CLASS:
        return ()
    if structure is Structure.OTHER:
        raise InputError("a building with no modes needs a vulnerability class, or a structure such as masonry")
    return UNKNOWN_MASONRY if structure.is_masonry else UNKNOWN_FRAME


def class_damage(classes: tuple[VulnerabilityClass, ...], action: Action) -> ClassDamage:
    """The probability of each grade, from the action's spectral acceleration at 0.3 s and its uncertainty."""
    acceleration_m_s2 = max(float(action.acceleration([CLASS_PERIOD_S])[0]), _STILL_M_S2)
    grades = grade_probabilities(classes, acceleration_m_s2, log_std=log_std_of(action, CLASS_PERIOD_S))
    if isinstance(action, Accelerograms) or action.period_range_s[0] <= CLASS_PERIOD_S <= action.period_range_s[1]:
        return ClassDamage(grades, None)
    return ClassDamage(grades, Doubt(because("spectrum_too_short.for_class", period_s=CLASS_PERIOD_S)))
