"""From runs to the chance of each grade: the control chart in its two forms, and fragility (Sivori 2021, §4.4.3)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import minimize

from brusio.arrays import Floats, Integers

GRADES = (1, 2, 3, 4, 5)
FEWEST_RUNS = 8
_FOLDS = 5
_RIDGE = 1e-3


@dataclass(frozen=True)
class Lognormal:
    median: float
    log_std: float

    @classmethod
    def of_moments(cls, mean: float, variance: float) -> "Lognormal":
        return cls(mean / float(np.sqrt(1 + variance / mean**2)), float(np.sqrt(np.log(1 + variance / mean**2))))

    def probability(self, values: Floats | float) -> Floats:
        return np.asarray(special.ndtr(np.log(np.maximum(values, 1e-12) / self.median) / self.log_std))


def lognormals(values: Floats, grades: Integers) -> list[Lognormal | None]:
    """The thesis's chart: for each grade, the distribution of the values of the runs that ended in it."""
    found: list[Lognormal | None] = []
    for own in (values[grades == grade] for grade in GRADES):
        enough = len(own) >= FEWEST_RUNS and own.mean() > 0
        found.append(
            Lognormal.of_moments(float(own.mean()), float(max(own.var(ddof=1), (0.05 * own.mean()) ** 2)))
            if enough
            else None
        )
    return found


@dataclass(frozen=True, eq=False)
class Ordinal:
    """logit P(grade ≥ k) = weights·features − thresholds[k]. The curves cannot cross. A threshold is NaN if unknown."""

    weights: Floats
    thresholds: Floats

    def reached(self, features: Floats) -> Floats:
        """By case and grade."""
        return np.asarray(special.expit((np.atleast_2d(features) @ self.weights)[:, None] - self.thresholds))


def decay_features(decays: Floats) -> Floats:
    """The larger decay is a feature of its own, since one direction can collapse while the other keeps its
    frequency.
    """
    both = np.clip(np.atleast_2d(decays), 0, 1)
    return np.sqrt(np.column_stack([both, both.max(axis=1)]))


def drift_features(drifts: Floats | float) -> Floats:
    return np.asarray(np.log(np.maximum(np.reshape(drifts, (-1, 1)), 1e-7)))


def ordinal(features: Floats, grades: Integers) -> Ordinal:
    """Proportional odds, by maximum likelihood. No weight is negative: more decay never reads as less damage."""
    known = [
        grade
        for grade in GRADES
        if min(np.count_nonzero(grades >= grade), np.count_nonzero(grades < grade)) >= FEWEST_RUNS
    ]
    thresholds, count = np.full(len(GRADES), np.nan), features.shape[1]
    if not known:
        return Ordinal(np.zeros(count), thresholds)
    classes, centre = np.searchsorted(known, grades, "right"), features.mean(axis=0)

    def cost(values: Floats) -> float:
        edges = np.concatenate([[-np.inf], np.cumsum(values[count:]), [np.inf]])
        score = (features - centre) @ values[:count]
        likelihood = special.expit(score - edges[classes]) - special.expit(score - edges[classes + 1])
        return float(-np.log(np.maximum(likelihood, 1e-12)).sum() + _RIDGE * values[:count] @ values[:count])

    bounds = [(low, np.inf) for low in [0.0] * count + [-np.inf] + [1e-3] * (len(known) - 1)]
    values = minimize(cost, np.ones(count + len(known)), bounds=bounds).x
    thresholds[np.array(known) - 1] = np.cumsum(values[count:]) + centre @ values[:count]
    return Ordinal(values[:count], thresholds)


def lognormal_reached(curves: list[list[Lognormal | None]], values: Floats) -> Floats:
    """By case and grade: the higher of the directions' curves, or NaN where neither has one."""
    each = [
        [np.full(len(column), np.nan) if c is None else c.probability(column) for c in one]
        for one, column in zip(curves, values.T, strict=True)
    ]
    return np.asarray(np.fmax.reduce(np.array(each), axis=0).T)


def held_out_scores(decays: Floats, grades: Integers, records: Integers) -> tuple[float, float] | None:
    """Brier scores of the log-normal and the ordinal chart, each on records that were kept out of its fit."""
    fits: tuple[Callable[[Floats, Integers, Floats], Floats], ...] = (
        lambda x, y, new: lognormal_reached([lognormals(column, y) for column in x.T], new),
        lambda x, y, new: ordinal(decay_features(x), y).reached(decay_features(new)),
    )
    predictions = np.full((2, len(grades), len(GRADES)), np.nan)
    for held in (records % _FOLDS == fold for fold in range(_FOLDS)):
        if held.any() and not held.all():
            predictions[:, held] = [fit(decays[~held], grades[~held], decays[held]) for fit in fits]
    both = np.isfinite(predictions).all(axis=0)
    errors = (predictions - (grades[:, None] >= GRADES))[:, both] ** 2
    return (float(errors[0].mean()), float(errors[1].mean())) if both.any() else None


def fragilities(intensities: Floats, grades: Integers) -> list[Lognormal | None]:
    """Log-normal curves by maximum likelihood, with one dispersion for all grades so that they cannot cross."""
    known = [
        grade
        for grade in GRADES
        if min(np.count_nonzero(grades >= grade), np.count_nonzero(grades < grade)) >= FEWEST_RUNS
    ]
    if not known or np.ptp(intensities) == 0:
        return [None] * len(GRADES)
    classes, logs = np.searchsorted(known, grades, "right"), np.log(intensities)

    def cost(values: Floats) -> float:
        edges = np.concatenate([[-np.inf], np.cumsum(values[1:]), [np.inf]])
        likelihood = special.ndtr((logs - edges[classes]) / values[0]) - special.ndtr(
            (logs - edges[classes + 1]) / values[0]
        )
        return float(-np.log(np.maximum(likelihood, 1e-300)).sum())

    start = np.diff([np.quantile(logs, np.mean(grades < grade)) for grade in known], prepend=0) + 0.01
    bounds: list[tuple[float | None, None]] = [(0.05, None), (None, None), *[(1e-3, None)] * (len(known) - 1)]
    deviation, *steps = minimize(cost, np.append(0.4, start), bounds=bounds).x
    medians = dict(zip(known, np.exp(np.cumsum(steps)).tolist(), strict=True))
    return [Lognormal(medians[grade], float(deviation)) if grade in medians else None for grade in GRADES]
