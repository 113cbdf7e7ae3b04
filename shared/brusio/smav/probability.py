"""Beyond one answer: the chance of staying within the limit, and the intensity at which it is reached."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.smav.model import ModalModel
from brusio.smav.response import Cases, Demand
from brusio.smav.shift import LOWEST_RATIO, ShiftCurve, first_fixed_point

_BATCH = 400
_SCAN_STEPS = 6


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations of the logarithm of each sampled quantity. They are judgements, not measurements.

    `frequency` is what weather and amplitude add to each mode's own identification error, the same for all modes.
    `mass` is that of each storey on its own: an error common to all storeys does not change the drift.
    """

    frequency: float = 0.03
    damping: float = 0.25
    mass: float = 0.15
    shift_c1: float = 0.20
    shift_c2: float = 0.35
    samples: int = 2000
    seed: int = 0


def probability_within(
    model: ModalModel, demand: Demand, curve: ShiftCurve, damping_ratio: float, limit: float, spreads: Uncertainty
) -> float:
    """The share of seeded samples whose drift stays within the limit. One with no fixed point counts as beyond it."""
    random = np.random.default_rng(spreads.seed)
    errors = np.array([(use.mode.frequency_std_hz or 0) / use.mode.frequency_hz for use in model.kept])

    def factors(spread: Floats | float, *shape: int) -> Floats:
        return np.asarray(np.exp(spread * random.standard_normal(shape)))

    within = 0
    for start in range(0, spreads.samples, _BATCH):
        count = min(_BATCH, spreads.samples - start)
        cases = Cases(
            model.frequencies_hz * factors(spreads.frequency, count, 1) * factors(errors, count, len(errors)),
            np.minimum(damping_ratio * factors(spreads.damping, count), 0.5),
            model.participation(factors(spreads.mass, count, len(model.layout.survey.storeys))),
        )
        c1 = np.minimum(curve.c1 * factors(spreads.shift_c1 if curve.c1 < 1 else 0.0, count), 1.0)
        c2 = curve.c2 * factors(spreads.shift_c2, count)
        # No storey drifts less than the roof, so a sample within the limit has its ratio above the limit's own.
        ratios = shifted_ratios(demand, cases, c1, c2, _SCAN_STEPS, (c1 * 1.1 * limit + c2) / (1.1 * limit + c2))
        drifts = demand.storey_drifts(cases, np.nan_to_num(ratios, nan=1.0)[:, None]).max(axis=(1, 2, 3))
        within += int(np.count_nonzero((drifts <= limit) & ~np.isnan(ratios)))
    return within / spreads.samples


def shifted_ratios(
    demand: Demand, cases: Cases, c1: Floats, c2: Floats, steps: int, lowest: Floats | None = None
) -> Floats:
    """The frequency ratio of each case that agrees with the roof drift which it brings."""
    if np.all(c1 == 1):
        return np.ones(len(c1))

    def excess(ratios: Floats) -> Floats:
        roof = demand.roof_drift(cases, ratios)
        return np.asarray((c1[:, None] * roof + c2[:, None]) / (roof + c2[:, None]) - ratios)

    return first_fixed_point(excess, c1 if lowest is None else lowest, steps)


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
