"""What SMAV concludes, and on what grounds."""

from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import overload

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.smav.model import ModalModel


class Verdict(Enum):
    OPERATIONAL = "operational"
    CANNOT_TELL = "cannot_tell"
    NOT_OPERATIONAL = "not_operational"


class Basis(Enum):
    """What a verdict rests on. With `SMAV_AND_CLASS`, the lower of the two probabilities counts."""

    SMAV = "smav"
    SMAV_AND_BOX_BEHAVIOUR = "smav_and_box_behaviour"
    SMAV_AND_CLASS = "smav_and_class"
    CLASS = "class"


BASES_WITH_CLASS = (Basis.SMAV_AND_CLASS, Basis.CLASS)


def worst(*verdicts: Verdict) -> Verdict:
    """Failure outweighs doubt, and doubt outweighs a pass."""
    return max(verdicts, key=list(Verdict).index)


@overload
def chance(probability: float) -> str: ...
@overload
def chance(probability: None) -> None: ...
def chance(probability: float | None) -> str | None:
    """A probability in words. Sampling cannot show that anything is certain."""
    if probability is None:
        return None
    return "over 99 %" if probability > 0.99 else "under 1 %" if probability < 0.01 else f"{100 * probability:.0f} %"


@dataclass(frozen=True)
class DirectionResult:
    """`drift` is the largest interstorey drift along this axis.

    `reason` is empty only for a pass. Unless the drift is beyond the limit, it ends with what to do next.
    """

    verdict: Verdict
    drift: float | None
    reason: str


@dataclass(frozen=True, eq=False)
class ActionResult:
    """The response to one action. What could not be computed, or must not be relied on, is None.

    `storey_drifts` is by storey and axis. The action times `limit_scale` just reaches the drift limit.
    `probability_operational` is the lower of the probabilities by SMAV and by class, of those that count.
    `damage_grade_probabilities` holds those of the EMS-98 grades from 0 to 5, where the building has a class.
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
        return worst(self.x.verdict, self.y.verdict)

    @property
    def max_interstorey_drift(self) -> float | None:
        return None if self.storey_drifts is None else float(self.storey_drifts.max())


@dataclass(frozen=True, eq=False)
class Assessment:
    """`models` holds one modal model for each profile up the height that was tried, the linear one first.

    `mode_sources` is, for each mode of those models, the index in rising order of the given mode that it came from.
    Twins that were identified as one mode share an index.
    """

    results: tuple[ActionResult, ...]
    models: tuple[ModalModel, ...]
    assumptions: tuple[str, ...]
    notices: tuple[Notice, ...]
    _: KW_ONLY
    mode_sources: tuple[int, ...] = ()
