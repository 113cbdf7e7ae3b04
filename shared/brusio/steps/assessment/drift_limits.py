"""The limit of interstorey drift under each of a building's actions, which follows the action's own limit state."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, warning
from brusio.documents.actions import Files
from brusio.documents.cyclic_tests import fitted_layout
from brusio.documents.messages import in_field, short_name
from brusio.documents.surveys import storeys_of
from brusio.infills.model import limit_drifts
from brusio.infills.strut import PRESET_ASPECT, PRESETS, drift_at
from brusio.infills.tabulation import infilled_frame
from brusio.problems import listing
from brusio.smav.limits import code_drift_limit
from brusio.steps.assessment.criteria import structure_in

# The code has drift limits for these states only.
_STATE_NAMES = {pb.LIMIT_STATE_SLO: "operational", pb.LIMIT_STATE_SLD: "damage"}
# A limit that is the code's but for its rounding, such as 0.00134 for two thirds of 0.002, is no mismatch.
_ROUNDING = 1.01


@dataclass(frozen=True)
class DriftLimit:
    """A limit of interstorey drift. `value` is a fraction, or 0 if there is none.

    `state` is its limit state, which is unspecified for a limit that the user gave. `origin` says whose limit it is.
    """

    value: float
    state: "pb.LimitState.ValueType"
    origin: str


def drift_limits_of(building: pb.Building, files: Files) -> dict[str, DriftLimit]:
    """The limit under each action, by the action's name.

    It is the user's, or else the code's at the first of these that has one: the action's state, the building's, SLO.
    """
    if building.drift_limit:
        given = DriftLimit(building.drift_limit, pb.LIMIT_STATE_UNSPECIFIED, "given by the user")
        return {action.name: given for action in building.actions}
    states = {action.name: _judged_state(building, action) for action in building.actions}
    by_state = {state: _code_limit(building, files, state) for state in set(states.values())}
    return {name: by_state[state] for name, state in states.items()}


def limit_assumptions(limits: Mapping[str, DriftLimit]) -> Iterator[str]:
    """A sentence for each limit, which names its actions if there are several limits."""
    actions = defaultdict(list)
    for name, limit in limits.items():
        actions[limit].append(f"'{name}'")
    for limit, names in actions.items():
        under = f" under {listing(names)}" if len(actions) > 1 else ""
        yield f"The limit of interstorey drift{under} is {limit.value:.3%}, {limit.origin}."


def limit_notices(building: pb.Building) -> Iterator[Notice]:
    """A warning for each action whose own limit state is at odds with the building's, or with its drift limit."""
    for action in building.actions:
        if notice := _mismatch(building, action):
            yield notice


def _mismatch(building: pb.Building, action: pb.Action) -> Notice | None:
    own = _own_state(action)
    if not own:
        return None
    if building.drift_limit:
        return _looser_than_code(building, action)
    if own not in _STATE_NAMES:
        return warning(
            "limit_state_mismatch.no_code_limit",
            action=action.name,
            state=_initials(own),
            judged_state=_initials(_judged_state(building, action)),
        )
    if building.limit_state and building.limit_state != own:
        return warning(
            "limit_state_mismatch.other_state",
            action=action.name,
            state=_initials(own),
            building_state=_initials(building.limit_state),
        )
    return None


def _looser_than_code(building: pb.Building, action: pb.Action) -> Notice | None:
    """The warning, if the user's limit allows more drift than the code does at the action's own state."""
    own = _own_state(action)
    code_limit = code_drift_limit(structure_in(building), operational=own == pb.LIMIT_STATE_SLO)
    if own in _STATE_NAMES and code_limit and building.drift_limit > _ROUNDING * code_limit:
        return warning(
            "limit_state_mismatch.looser_limit",
            action=action.name,
            state=_initials(own),
            code_limit=code_limit,
            given_limit=building.drift_limit,
        )
    return None


def _initials(state: "pb.LimitState.ValueType") -> str:
    return short_name(pb.LimitState, state).upper()


def _own_state(action: pb.Action) -> "pb.LimitState.ValueType":
    return action.limit_state or action.ntc.limit_state


def _judged_state(building: pb.Building, action: pb.Action) -> "pb.LimitState.ValueType":
    own = _own_state(action)
    if own in _STATE_NAMES:
        return own
    return building.limit_state or pb.LIMIT_STATE_SLO


def _code_limit(building: pb.Building, files: Files, state: "pb.LimitState.ValueType") -> DriftLimit:
    """The code's limit for the structure at a state, or that of its infills if it is lower."""
    structure = structure_in(building)
    operational = state == pb.LIMIT_STATE_SLO
    of_code = code_drift_limit(structure, operational=operational) or 0.0
    of_infills = infill_drift_limit(building, files, operational=operational)
    at_state = f"at the {_STATE_NAMES[state]} limit state"
    if of_infills and of_infills < of_code:
        return DriftLimit(of_infills, state, f"that of the infills {at_state}")
    return DriftLimit(of_code, state, f"that of NTC 2018 §7.3.6.1 for {structure.value.replace('_', ' ')} {at_state}")


def infill_drift_limit(building: pb.Building, files: Files, *, operational: bool) -> float | None:
    """The drift at which the infills reach the operational limit state, or else that of damage; None with no infills.

    It is that of the panel which reaches the state first, or else of the preset that gives the shift.
    """
    # An infill's limits are in rising order, and start with these two.
    state = 0 if operational else 1
    if building.frame.infills:
        with in_field("frame"):
            infills = infilled_frame(fitted_layout(building, files)[0], storeys_of(building)).infills
        return min((float(limit_drifts(infill)[state]) for infill in infills), default=None)
    preset = PRESETS.get(short_name(pb.InfillPreset, building.frequency_shift.infill))
    return float(drift_at(preset.limit_strains, PRESET_ASPECT)[state]) if preset else None
