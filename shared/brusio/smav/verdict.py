"""What SMAV concludes, and on what grounds."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import overload

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.smav.model import ModalModel

# Sampling cannot show that anything is certain, so no probability is stated beyond these.
_LEAST_STATED = 0.01
MOST_STATED = 0.99


class Verdict(Enum):
    """Whether a building stays in use after an earthquake, from the best answer to the worst."""

    OPERATIONAL = "operational"
    CANNOT_TELL = "cannot_tell"
    NOT_OPERATIONAL = "not_operational"


class Basis(Enum):
    """What a verdict rests on.

    - `SMAV`: the modes alone, for a structure that is not masonry and states no class.
    - `SMAV_AND_BOX_BEHAVIOUR`: the modes alone, on the engineer's word that the masonry walls are tied. A stated class
      then has its damage reported, but does not count.
    - `SMAV_AND_CLASS`: the lower of the probabilities by the modes and by the vulnerability class.
    - `CLASS`: the class alone, for a building with no sensors.
    """

    SMAV = "smav"
    SMAV_AND_BOX_BEHAVIOUR = "smav_and_box_behaviour"
    SMAV_AND_CLASS = "smav_and_class"
    CLASS = "class"


BASES_WITH_CLASS = (Basis.SMAV_AND_CLASS, Basis.CLASS)


def worst(*verdicts: Verdict) -> Verdict:
    """The worst of some verdicts. Failure outweighs doubt, and doubt outweighs a pass."""
    best_to_worst = list(Verdict)
    return max(verdicts, key=best_to_worst.index)


@overload
def chance(probability: float) -> str: ...
@overload
def chance(probability: None) -> None: ...
def chance(probability: float | None) -> str | None:
    """A probability in words, such as "84 %" or "over 99 %", or None if it is not known."""
    if probability is None:
        return None
    if probability > MOST_STATED:
        return f"over {100 * MOST_STATED:.0f} %"
    if probability < _LEAST_STATED:
        return f"under {100 * _LEAST_STATED:.0f} %"
    return f"{100 * probability:.0f} %"


@dataclass(frozen=True)
class DirectionResult:
    """The verdict along one axis.

    `drift` is the largest nominal interstorey drift along it, as a fraction, or None if there is none to give.
    `reason` is empty only for a pass. Unless the drift is beyond the limit, it ends with what to do next.
    """

    verdict: Verdict
    drift: float | None
    reason: str


@dataclass(frozen=True, eq=False)
class ActionResult:
    """The result under the `action` of this name. What could not be computed, or must not be relied on, is None.

    - `x` and `y` are the verdicts along the two axes, and `rests_on` their grounds.
    - `frequency_ratio` is the nominal frequencies in the earthquake over the measured ones.
    - `roof_drift`, `storey_drifts` and `drift_limit` are fractions. `storey_drifts` is by storey and axis.
    - `limit_scale` is the factor on the action at which the nominal drift just reaches the limit.
    - `probability_by_smav` is that of a drift within the limit, and `probability_by_class` that of a damage grade of
      0 or 1. `probability_operational` is the lower of those that count.
    - `damage_grade_probabilities` holds those of the EMS-98 grades from 0 to 5, where the building has a class.
    """

    action: str
    x: DirectionResult
    y: DirectionResult
    frequency_ratio: float | None = None
    roof_drift: float | None = None
    storey_drifts: Floats | None = None
    probability_operational: float | None = None
    limit_scale: float | None = None
    _: KW_ONLY
    drift_limit: float | None = None
    rests_on: Basis = Basis.SMAV
    probability_by_smav: float | None = None
    probability_by_class: float | None = None
    damage_grade_probabilities: Floats | None = None

    @property
    def verdict(self) -> Verdict:
        """The building's verdict, which is the worse of those along x and y."""
        return worst(self.x.verdict, self.y.verdict)

    @property
    def max_interstorey_drift(self) -> float | None:
        """The largest nominal drift of any storey along either axis, as a fraction."""
        return None if self.storey_drifts is None else float(self.storey_drifts.max())


@dataclass(frozen=True, eq=False)
class Assessment:
    """The `results`, one for each action, with the `assumptions` and the warnings (`notices`) that go with them.

    `models` holds one modal model for each profile up the height that was tried, the linear one first.
    `mode_sources` tells which of the given modes each mode of those models came from, as an index into the given modes
    once they are sorted by frequency. Twins that were identified as one mode share an index.
    """

    results: tuple[ActionResult, ...]
    models: tuple[ModalModel, ...]
    assumptions: tuple[str, ...]
    notices: tuple[Notice, ...]
    _: KW_ONLY
    mode_sources: tuple[int, ...] = ()
