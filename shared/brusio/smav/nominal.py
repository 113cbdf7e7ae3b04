"""The nominal response of a modal model to one action, with nothing sampled (Sivori 2021, §2.1.2 and §5.2)."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.hazard.motions import Accelerograms
from brusio.smav.doubts import Doubt
from brusio.smav.model import ModalModel
from brusio.smav.response import Action, Cases, Demand, demand_on, nominal_case
from brusio.smav.shift import ShiftCurve
from brusio.smav.softening import scale_at_limit, shifted_ratios

_SCAN_STEPS = 160
# A mode with less of the mass than this may lie below the shortest period of a spectrum table.
_NEGLIGIBLE_MASS_RATIO = 0.05


@dataclass(frozen=True, eq=False)
class Response:
    """Drifts are fractions. `storey_drifts` is the largest at any corner, by storey and axis."""

    model: ModalModel
    action: Action
    curve: ShiftCurve
    demand: Demand
    case: Cases
    frequency_ratio: float
    roof_drift: float
    storey_drifts: Floats

    def limit_scale(self, limit: float) -> float | None:
        """The factor on the action at which the drift first reaches a limit, or None if it cannot be told."""
        found = scale_at_limit(self.demand, self.case, self.curve, limit, _SCAN_STEPS)
        if found is None:
            return None
        scale, frequency_ratio = found
        return None if _beyond_table(self.model, self.action, frequency_ratio) else scale


def respond(model: ModalModel, name: str, action: Action, curve: ShiftCurve, damping_ratio: float) -> Response | Doubt:
    """The response to the action of this name, or the reason why there is none. The model has modes that count."""
    case = nominal_case(model, damping_ratio)
    demand = demand_on(model, action, case)
    ratio = float(shifted_ratios(demand, case, np.array([curve.c1]), np.array([curve.c2]), _SCAN_STEPS)[0])
    if np.isnan(ratio):
        return Doubt(
            f"under '{name}' the frequency shift does not converge: no frequency agrees with the drift that it brings",
            "take the building to be beyond SMAV's range and model it, or check frequency_shift",
            warning="shift_not_converged",
        )
    if doubt := _beyond_table(model, action, ratio):
        return doubt
    at = np.array([[ratio]])
    return Response(
        model=model,
        action=action,
        curve=curve,
        demand=demand,
        case=case,
        frequency_ratio=ratio,
        roof_drift=float(demand.roof_drift(case, at)[0, 0]),
        storey_drifts=demand.storey_drifts(case, at)[0, 0],
    )


def _beyond_table(model: ModalModel, action: Action, frequency_ratio: float) -> Doubt | None:
    """The doubt, if a mode that matters lies outside the periods of a spectrum table."""
    if isinstance(action, Accelerograms):
        return None
    shortest, longest = action.period_range_s
    for use in model.kept:
        period = 1 / (frequency_ratio * use.mode.frequency_hz)
        if period > longest or (period < shortest and max(use.mass_ratios) > _NEGLIGIBLE_MASS_RATIO):
            cause = f"the spectrum covers {shortest:g} to {longest:g} s, and a mode lies at {period:.3g} s"
            return Doubt(cause, "extend the table")
    return None
