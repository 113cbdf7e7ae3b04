"""The frequency ratio that agrees with the drift which it brings, and the intensity at which the limit is reached.

Lower frequencies change the roof drift, and by the shift curve the drift lowers the frequencies (Sivori 2021, §2.2.2).
The building settles at the first ratio below 1 at which the two agree: a fixed point. The thesis iterates towards it.
Here it is found as a root, by `first_fixed_point`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.smav.response import Cases, Demand
from brusio.smav.shift import ShiftCurve, frequency_ratio, never_softens

# These are this project's own choices. The search ends at this ratio, since periods grow without bound towards 0.
_LOWEST_RATIO = 0.02
_REFINEMENTS = 2
# The roof drift is a mean of the storeys' drifts, so some storey reaches a limit well before the roof drifts twice it.
_MOST_ROOF_DRIFT_OVER_LIMIT = 2
# These only guard against rounding in a comparison with zero, and against a division by zero.
_ROUNDING = 1e-12
_TINY = 1e-30


def shifted_ratios(demand: Demand, cases: Cases, c1: Floats, c2: Floats, steps: int) -> Floats:
    """The frequency ratio of each case that agrees with the roof drift which it brings, or NaN if none does.

    `c1` and `c2` are those of each case's shift curve, and `steps` is the number of steps in the scan for the ratio.
    """
    none_softens = np.all(c1 == 1)
    if none_softens:
        return np.ones(len(c1))

    def excess(ratios: Floats) -> Floats:
        """The ratio that the curve calls for, less the one tried. It is negative while the building must soften."""
        called_for = frequency_ratio(demand.roof_drift(cases, ratios), c1[:, None], c2[:, None])
        return called_for - ratios

    return first_fixed_point(excess, c1, steps)


def scale_at_limit(
    demand: Demand, nominal: Cases, curve: ShiftCurve, limit: float, steps: int
) -> tuple[float, float] | None:
    """The factor on the action at which the drift first reaches the limit, and the frequency ratio there; or None.

    Each ratio is the fixed point for just one factor, so the ratios are followed down instead of the factors up.
    """
    if never_softens(curve):
        drift = float(demand.storey_drifts(nominal, np.ones((1, 1))).max())
        return (limit / drift, 1.0) if drift > 0 else None

    def scales_at(ratios: Floats) -> Floats:
        """The factor on the action that makes each ratio a fixed point."""
        return np.asarray(curve.roof_drift(ratios) / np.maximum(demand.roof_drift(nominal, ratios), _TINY))

    def drift_beyond_limit(ratios: Floats) -> Floats:
        largest_drifts = demand.storey_drifts(nominal, ratios).max(axis=(2, 3))
        return np.asarray(scales_at(ratios) * largest_drifts - limit)

    lowest = float(curve.ratio(_MOST_ROOF_DRIFT_OVER_LIMIT * limit))
    ratio = first_fixed_point(drift_beyond_limit, np.array([lowest]), steps)[0]
    if np.isnan(ratio):
        return None
    # The factor need not grow steadily as the ratio falls. To get down to this ratio, the action must pass every factor
    # on the way, so the highest of them counts.
    on_the_way = np.linspace(1, ratio, steps)[None]
    return float(scales_at(on_the_way).max()), float(ratio)


def first_fixed_point(excess: Callable[[Floats], Floats], lowest: Floats, steps: int) -> Floats:
    """For each case, the highest ratio from 1 down to its `lowest` at which `excess` is not negative; or else NaN.

    `excess` is the function whose root is sought. It takes and returns arrays by case and trial. Plain iteration can
    swing, or skip past the first root. So the ratios are scanned from the top, and the step that holds the root is then
    narrowed by false position.
    """
    spans = 1 - np.maximum(lowest, _LOWEST_RATIO)
    ratios = 1 - np.linspace(0, 1, steps + 1) * spans[:, None]
    excesses = excess(ratios)
    is_reached = excesses >= -_ROUNDING
    first_reached = np.argmax(is_reached, axis=1)
    last_not_reached = np.maximum(first_reached - 1, 0)
    cases = np.arange(len(lowest))
    bracket = _Bracket(
        lower_ratios=ratios[cases, first_reached],
        lower_excesses=excesses[cases, first_reached],
        upper_ratios=ratios[cases, last_not_reached],
        upper_excesses=excesses[cases, last_not_reached],
    )
    if first_reached.any():
        for _ in range(_REFINEMENTS):
            bracket = bracket.narrowed(excess)
    return np.where(is_reached.any(axis=1), bracket.crossing(), np.nan)


@dataclass(frozen=True, eq=False)
class _Bracket:
    """For each case, two ratios with a root between them. The excess is negative at the upper one only."""

    lower_ratios: Floats
    lower_excesses: Floats
    upper_ratios: Floats
    upper_excesses: Floats

    def crossing(self) -> Floats:
        """The ratios at which the straight line between the two ends crosses zero."""
        widths = self.upper_ratios - self.lower_ratios
        excess_spans = np.maximum(self.lower_excesses - self.upper_excesses, _TINY)
        return np.asarray(self.lower_ratios + widths * self.lower_excesses / excess_spans)

    def narrowed(self, excess: Callable[[Floats], Floats]) -> "_Bracket":
        """The bracket with the crossing in place of the end whose excess has the same sign."""
        ratios = self.crossing()
        excesses = excess(ratios[:, None])[:, 0]
        is_reached = excesses >= 0
        return _Bracket(
            lower_ratios=np.where(is_reached, ratios, self.lower_ratios),
            lower_excesses=np.where(is_reached, excesses, self.lower_excesses),
            upper_ratios=np.where(is_reached, self.upper_ratios, ratios),
            upper_excesses=np.where(is_reached, self.upper_excesses, excesses),
        )
