"""What a building is judged against, and what the engineer states of it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum

from brusio.smav.limits import Structure
from brusio.smav.shift import ShiftCurve
from brusio.smav.vulnerability import VulnerabilityClass

# Damping in an earthquake, at which the codes draw their spectra. Ambient damping is far lower, and is not used.
USUAL_DAMPING_RATIO = 0.05
# The margin that a pass needs. It is this project's own choice.
USUAL_REQUIRED_PROBABILITY = 0.9


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations of the logarithm of each sampled quantity. They are judgements, not measurements.

    `frequency` is what weather and amplitude add to each mode's own identification error, the same for all modes.
    `mass` is that of each storey on its own: an error common to all storeys does not change the drift.
    `samples` is how many are drawn, and `seed` makes the draws repeatable.
    """

    frequency: float = 0.03
    damping: float = 0.25
    mass: float = 0.15
    shift_c1: float = 0.20
    shift_c2: float = 0.35
    samples: int = 2000
    seed: int = 0


class Confirmation(Enum):
    """A kind of value that looks like a slip, and that the engineer has checked and found true."""

    STOREY_HEIGHTS = "storey_heights"
    MASSES = "masses"
    PERIODS = "periods"
    FREQUENCY_SHIFT = "frequency_shift"
    DRIFT_LIMIT = "drift_limit"
    DAMPING_RATIO = "damping_ratio"
    ACTION_UNITS = "action_units"


@dataclass(frozen=True)
class Criteria:
    """The limits, the structure's behaviour, and the engineer's word.

    - `drift_limit` is that of interstorey drift, as a fraction. `drift_limits` gives some actions, by name, their own.
    - With no `shift` curve, frequencies are kept as measured: that can fail a building but cannot pass it.
    - `masonry=True` is short for `structure=Structure.MASONRY`.
    - `required_probability` is the probability of staying operational that a pass needs.
    - `regular_in_elevation` and `regular_in_plan` state that there is no soft storey, and no marked eccentricity.
    - `box_behaviour` states that the walls are tied at every floor, so that none can overturn.
    - `confirmed` holds the kinds of implausible value that have been checked.
    """

    drift_limit: float
    shift: ShiftCurve | None = None
    damping_ratio: float = USUAL_DAMPING_RATIO
    masonry: bool = False
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    _: KW_ONLY
    structure: Structure | None = None
    drift_limits: Mapping[str, float] = field(default_factory=dict, hash=False)
    required_probability: float = USUAL_REQUIRED_PROBABILITY
    regular_in_elevation: bool = False
    regular_in_plan: bool = False
    box_behaviour: bool = False
    vulnerability_class: VulnerabilityClass | None = None
    confirmed: frozenset[Confirmation] = frozenset()


def structure_of(criteria: Criteria) -> Structure:
    """The structure that the criteria name, in either of their two ways."""
    if criteria.structure is not None:
        return criteria.structure
    return Structure.MASONRY if criteria.masonry else Structure.OTHER


def drift_limit_of(criteria: Criteria, action: str) -> float:
    """The limit of interstorey drift under the action of this name, as a fraction."""
    return criteria.drift_limits.get(action, criteria.drift_limit)
