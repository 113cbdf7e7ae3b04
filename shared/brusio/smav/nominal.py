"""The nominal response of a modal model to one action, with nothing sampled (Sivori 2021, §2.2.2)."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import warning
from brusio.catalogue.reasons import because, capitalised
from brusio.hazard.motions import Accelerograms
from brusio.smav.doubts import Doubt
from brusio.smav.histories import HistoryDemand
from brusio.smav.model import ModalModel
from brusio.smav.response import Action, Cases, Demand, SpectrumDemand, nominal_case
from brusio.smav.shift import ShiftCurve
from brusio.smav.softening import scale_at_limit, shifted_ratios

# These are this project's own choices. The scans must be fine enough not to step over the first of two fixed points.
_SHIFT_STEPS = 160
_LIMIT_STEPS = 40
# A mode with less of the mass than this may lie below the shortest period of a spectrum table.
_NEGLIGIBLE_MASS_RATIO = 0.05


@dataclass(frozen=True, eq=False)
class Response:
    """How a `model` that softens along a `curve` responds to an `action`.

    Its frequencies settle at `frequency_ratio` times the measured ones. The drifts there are fractions, and
    `storey_drifts` is the largest at any corner, by storey and axis. `demand` gives those of its nominal `case` at
    other ratios.
    """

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
        found = scale_at_limit(self.demand, self.case, self.curve, limit, _LIMIT_STEPS)
        if found is None:
            return None
        scale, frequency_ratio = found
        return None if _beyond_table(self.model, self.action, frequency_ratio) else scale


def respond(model: ModalModel, name: str, action: Action, curve: ShiftCurve, damping_ratio: float) -> Response | Doubt:
    """The response to the action of this name, or the reason why there is none. The model has modes that count."""
    case = nominal_case(model, damping_ratio)
    demand = demand_on(model, action, case)
    ratio = float(shifted_ratios(demand, case, np.array([curve.c1]), np.array([curve.c2]), _SHIFT_STEPS)[0])
    if np.isnan(ratio):
        cause = because("no_fixed_point", action=name)
        return Doubt(cause, notice=warning("shift_not_converged", cause=capitalised(cause)))
    if doubt := _beyond_table(model, action, ratio):
        return doubt
    one_trial = np.array([[ratio]])
    return Response(
        model=model,
        action=action,
        curve=curve,
        demand=demand,
        case=case,
        frequency_ratio=ratio,
        roof_drift=float(demand.roof_drift(case, one_trial)[0, 0]),
        storey_drifts=demand.storey_drifts(case, one_trial)[0, 0],
    )


def demand_on(model: ModalModel, action: Action, nominal: Cases) -> Demand:
    """What gives the drifts of a model under an action of either kind. `nominal` is the model's own case."""
    if isinstance(action, Accelerograms):
        return HistoryDemand(model, action, nominal)
    return SpectrumDemand(model, action)


def _beyond_table(model: ModalModel, action: Action, frequency_ratio: float) -> Doubt | None:
    """The doubt, if a kept mode's shifted period is beyond a spectrum table's last, or before its first.

    The second is no doubt for a mode of negligible mass.
    """
    if isinstance(action, Accelerograms):
        return None
    shortest_s, longest_s = action.period_range_s
    for use in model.kept:
        period_s = 1 / (frequency_ratio * use.mode.frequency_hz)
        if period_s > longest_s or (period_s < shortest_s and max(use.mass_ratios) > _NEGLIGIBLE_MASS_RATIO):
            cause = because(
                "spectrum_too_short.for_mode", shortest_s=shortest_s, longest_s=longest_s, period_s=period_s
            )
            return Doubt(cause)
    return None
