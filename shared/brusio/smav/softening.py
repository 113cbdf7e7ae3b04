"""The frequency ratio that agrees with the drift which it brings, and the intensity at which the limit is reached."""

import numpy as np

from brusio.arrays import Floats
from brusio.smav.response import Cases, Demand
from brusio.smav.shift import LOWEST_RATIO, ShiftCurve, first_fixed_point


def shifted_ratios(demand: Demand, cases: Cases, c1: Floats, c2: Floats, steps: int) -> Floats:
    """The frequency ratio of each case that agrees with the roof drift which it brings, or NaN if none does."""
    if np.all(c1 == 1):
        return np.ones(len(c1))

    def excess(ratios: Floats) -> Floats:
        roof = demand.roof_drift(cases, ratios)
        return np.asarray((c1[:, None] * roof + c2[:, None]) / (roof + c2[:, None]) - ratios)

    return first_fixed_point(excess, c1, steps)


def scale_at_limit(
    demand: Demand, nominal: Cases, curve: ShiftCurve, limit: float, steps: int
) -> tuple[float, float] | None:
    """The factor on the action at which the drift first reaches the limit, and the frequency ratio there.

    Each ratio is the fixed point for just one factor, so the ratios are followed down instead of the factors up.
    """

    def state(ratios: Floats) -> tuple[Floats, Floats]:
        scales = curve.roof_drift(ratios) / np.maximum(demand.roof_drift(nominal, ratios), 1e-30)
        return scales, scales * demand.storey_drifts(nominal, ratios).max(axis=(2, 3))

    if curve.c1 == 1:
        drift = float(demand.storey_drifts(nominal, np.ones((1, 1))).max())
        return (limit / drift, 1.0) if drift > 0 else None
    # No storey drifts less than the roof does on average, so the limit comes before this ratio.
    lowest = max(float(curve.ratio(2 * limit)), LOWEST_RATIO)
    ratio = first_fixed_point(lambda ratios: state(ratios)[1] - limit, np.array([lowest]), steps // 4)[0]
    if np.isnan(ratio):
        return None
    # Where the factor falls for a while, the building jumps past those ratios at the highest factor so far.
    return float(state(np.linspace(1, ratio, steps // 4)[None])[0].max()), float(ratio)
