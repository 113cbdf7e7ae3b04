"""What SMAV concludes, and on what grounds."""

from dataclasses import dataclass
from enum import Enum

from brusio.arrays import Floats
from brusio.problems import Notice
from brusio.smav.model import ModalModel


class Verdict(Enum):
    OPERATIONAL = "operational"
    CANNOT_TELL = "cannot_tell"
    NOT_OPERATIONAL = "not_operational"


def worst(*verdicts: Verdict) -> Verdict:
    """Failure outweighs doubt, and doubt outweighs a pass."""
    return max(verdicts, key=list(Verdict).index)


def chance(probability: float | None) -> str | None:
    """A probability in words. Sampling cannot show that anything is certain."""
    if probability is None:
        return None
    return "over 99 %" if probability > 0.99 else "under 1 %" if probability < 0.01 else f"{100 * probability:.0f} %"


@dataclass(frozen=True)
class DirectionResult:
    """`drift` is the largest interstorey drift along this axis. `reason` is empty only for a pass."""

    verdict: Verdict
    drift: float | None
    reason: str


@dataclass(frozen=True, eq=False)
class ActionResult:
    """The response to one action. What could not be computed, or must not be relied on, is None.

    `storey_drifts` is by storey and axis. The action times `limit_scale` just reaches the drift limit.
    """

    action: str
    x: DirectionResult
    y: DirectionResult
    frequency_ratio: float | None = None
    roof_drift: float | None = None
    storey_drifts: Floats | None = None
    probability_operational: float | None = None
    limit_scale: float | None = None

    @property
    def verdict(self) -> Verdict:
        return worst(self.x.verdict, self.y.verdict)

    @property
    def max_interstorey_drift(self) -> float | None:
        return None if self.storey_drifts is None else float(self.storey_drifts.max())


@dataclass(frozen=True, eq=False)
class Assessment:
    """`models` holds one modal model for each profile up the height that was tried, the linear one first."""

    results: tuple[ActionResult, ...]
    models: tuple[ModalModel, ...]
    assumptions: tuple[str, ...]
    notices: tuple[Notice, ...]
