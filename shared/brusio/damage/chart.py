"""From runs to the chance of each grade: the control chart in its two forms, and fragility (Sivori 2021, §4.4.3).

A *decay* is the share of its frequency that a mode has lost. Every function takes its values and `grades` by run.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import minimize

from brusio.arrays import Floats, Integers

GRADES = (1, 2, 3, 4, 5)
"""The damage grades that have a curve. Every run reaches grade 0."""

# The rest are this project's own choices.
FEWEST_RUNS = 8
"""A curve needs this many runs. With fewer, its grade reads as unknown."""
_FOLDS = 5
# Runs that all but coincide would give a step, so a curve's spread is at least this, relatively or in the logarithm.
_LEAST_SPREAD = 0.05
# Where the features separate the grades perfectly, this penalty keeps the weights finite.
_RIDGE = 1e-3
# Each grade's threshold lies at least this far above the one before.
_LEAST_STEP = 1e-3
# The fit of fragility starts from this dispersion, and from steps that are widened so that none is zero.
_FIRST_LOG_STD = 0.4
_FIRST_WIDENING = 0.01
# These only keep logarithms finite.
_LEAST_VALUE = 1e-12
_LEAST_DRIFT = 1e-7
_LEAST_ORDINAL_LIKELIHOOD = 1e-12
_LEAST_FRAGILITY_LIKELIHOOD = 1e-300


@dataclass(frozen=True)
class Lognormal:
    """A log-normal distribution, by its `median` and the standard deviation of its natural logarithm."""

    median: float
    log_std: float

    @classmethod
    def of_moments(cls, mean: float, variance: float) -> "Lognormal":
        """The one with this mean m and variance v: its median is m/√(1 + v/m²), and its log variance ln(1 + v/m²)."""
        spread = 1 + variance / mean**2
        return cls(median=mean / float(np.sqrt(spread)), log_std=float(np.sqrt(np.log(spread))))

    def probability(self, values: Floats | float) -> Floats:
        """The distribution function at each value. On a chart it is the probability that the grade is reached."""
        log_ratios = np.log(np.maximum(values, _LEAST_VALUE) / self.median)
        return np.asarray(special.ndtr(log_ratios / self.log_std))


def lognormals(values: Floats, grades: Integers) -> list[Lognormal | None]:
    """The thesis's chart: for each grade from 1 to 5, the distribution of the values of the runs that ended in it.

    A grade with too few runs has None. Such curves can cross, and depend on which intensities were run.
    """
    return [_lognormal_of(values[grades == grade]) for grade in GRADES]


def _lognormal_of(values: Floats) -> Lognormal | None:
    if len(values) >= FEWEST_RUNS and values.mean() > 0:
        mean = values.mean()
        variance = max(values.var(ddof=1), (_LEAST_SPREAD * mean) ** 2)
        return Lognormal.of_moments(float(mean), float(variance))
    return None


def lognormal_reached(curves: Sequence[Sequence[Lognormal | None]], values: Floats) -> Floats:
    """The probability of reaching each grade, by case and grade, from `values` by case and direction.

    `curves` is by direction and grade. The higher of the directions counts, and it is NaN where none has a curve.
    """
    unknown = np.full(len(values), np.nan)
    by_direction = []
    for own_curves, own_values in zip(curves, values.T, strict=True):
        by_direction.append([unknown if curve is None else curve.probability(own_values) for curve in own_curves])
    return np.asarray(np.fmax.reduce(np.array(by_direction), axis=0).T)


@dataclass(frozen=True, eq=False)
class Ordinal:
    """The chart whose curves cannot cross: logit P(grade ≥ k) = weights·features − thresholds[k].

    `weights` is by feature, and `thresholds` by grade from 1, with NaN for a grade that is unknown.
    """

    weights: Floats
    thresholds: Floats

    def reached(self, features: Floats) -> Floats:
        """The probability of reaching each grade, by case and grade, from `features` by case and feature."""
        scores = np.atleast_2d(features) @ self.weights
        return np.asarray(special.expit(scores[:, None] - self.thresholds))


def decay_features(decays: Floats) -> Floats:
    """The features of decays along x and y, by case and feature: the square roots of each, and of the larger.

    The larger is a feature of its own, since one direction can collapse while the other keeps its frequency.
    """
    by_axis = np.clip(np.atleast_2d(decays), 0, 1)
    return np.sqrt(np.column_stack([by_axis, by_axis.max(axis=1)]))


def drift_features(drifts: Floats | float) -> Floats:
    """The one feature of roof drifts, by case and feature, which is their logarithm."""
    return np.asarray(np.log(np.maximum(np.reshape(drifts, (-1, 1)), _LEAST_DRIFT)))


def ordinal(features: Floats, grades: Integers) -> Ordinal:
    """The proportional-odds regression of the grades on features by run and feature, by maximum likelihood.

    No weight is negative: more decay never reads as less damage.
    """
    feature_count = features.shape[1]
    known = _grades_with_curves(grades)
    thresholds = np.full(len(GRADES), np.nan)
    if not known:
        return Ordinal(np.zeros(feature_count), thresholds)
    bands = _bands(grades, known)
    centre = features.mean(axis=0)

    def cost(unknowns: Floats) -> float:
        weights = unknowns[:feature_count]
        steps = unknowns[feature_count:]
        scores = (features - centre) @ weights
        likelihoods = _band_probabilities(scores, bands, steps, special.expit)
        log_likelihood = np.log(np.maximum(likelihoods, _LEAST_ORDINAL_LIKELIHOOD)).sum()
        return float(-log_likelihood + _RIDGE * weights @ weights)

    bounds = [(0.0, np.inf)] * feature_count + _step_bounds(len(known))
    fitted = minimize(cost, np.ones(len(bounds)), bounds=bounds).x
    weights = fitted[:feature_count]
    thresholds[np.array(known) - 1] = np.cumsum(fitted[feature_count:]) + centre @ weights
    return Ordinal(weights, thresholds)


def fragilities(intensities: Floats, grades: Integers) -> list[Lognormal | None]:
    """For each grade from 1 to 5, the distribution of the intensity that brings it, or None with too few runs.

    The curves are fitted by maximum likelihood, with one dispersion for all grades so that they cannot cross.
    """
    known = _grades_with_curves(grades)
    if not known or np.ptp(intensities) == 0:
        return [None] * len(GRADES)
    bands = _bands(grades, known)
    log_intensities = np.log(intensities)

    def cost(unknowns: Floats) -> float:
        log_std = unknowns[0]
        steps = unknowns[1:]
        likelihoods = _band_probabilities(log_intensities, bands, steps, lambda excess: special.ndtr(excess / log_std))
        return float(-np.log(np.maximum(likelihoods, _LEAST_FRAGILITY_LIKELIHOOD)).sum())

    # If the grades rose strictly with the intensity, each median would lie at the share of the runs under its grade.
    first_log_medians = [np.quantile(log_intensities, np.mean(grades < grade)) for grade in known]
    first_steps = np.diff(first_log_medians, prepend=0) + _FIRST_WIDENING
    bounds = [(_LEAST_SPREAD, np.inf), *_step_bounds(len(known))]
    log_std, *steps = minimize(cost, np.append(_FIRST_LOG_STD, first_steps), bounds=bounds).x
    medians = np.exp(np.cumsum(steps))
    curves = {grade: Lognormal(float(median), float(log_std)) for grade, median in zip(known, medians, strict=True)}
    return [curves.get(grade) for grade in GRADES]


def _grades_with_curves(grades: Integers) -> list[int]:
    """The grades that enough runs reached, and enough did not."""
    known = []
    for grade in GRADES:
        reached = np.count_nonzero(grades >= grade)
        not_reached = np.count_nonzero(grades < grade)
        if min(reached, not_reached) >= FEWEST_RUNS:
            known.append(grade)
    return known


def _bands(grades: Integers, known: Sequence[int]) -> Integers:
    """How many of the known grades each run reached. Their thresholds divide the runs into these bands."""
    return np.searchsorted(known, grades, "right")


def _step_bounds(count: int) -> list[tuple[float, float]]:
    """Thresholds are fitted as the lowest one and then the steps up to each next, so that they keep their order."""
    return [(-np.inf, np.inf)] + [(_LEAST_STEP, np.inf)] * (count - 1)


def _band_probabilities(scores: Floats, bands: Integers, steps: Floats, reached: Callable[[Floats], Floats]) -> Floats:
    """The probability that each run ends in its own band. `reached` gives that of being past a threshold."""
    edges = np.concatenate([[-np.inf], np.cumsum(steps), [np.inf]])
    return reached(scores - edges[bands]) - reached(scores - edges[bands + 1])


def held_out_scores(decays: Floats, grades: Integers, records: Integers) -> tuple[float, float] | None:
    """The Brier scores of the log-normal and the ordinal chart, or None if there are too few runs. Lower is better.

    `decays` is by run and direction, and `records` the index of each run's record. Each run is predicted by charts
    that were fitted without its record. Only the grades that both charts can predict count.
    """
    by_lognormal = np.full((len(grades), len(GRADES)), np.nan)
    by_ordinal = np.full((len(grades), len(GRADES)), np.nan)
    for fold in range(_FOLDS):
        is_held_out = records % _FOLDS == fold
        if not is_held_out.any() or is_held_out.all():
            continue
        fitted_decays = decays[~is_held_out]
        fitted_grades = grades[~is_held_out]
        curves = [lognormals(one_direction, fitted_grades) for one_direction in fitted_decays.T]
        regression = ordinal(decay_features(fitted_decays), fitted_grades)
        by_lognormal[is_held_out] = lognormal_reached(curves, decays[is_held_out])
        by_ordinal[is_held_out] = regression.reached(decay_features(decays[is_held_out]))
    predictions = np.array([by_lognormal, by_ordinal])
    is_predicted_by_both = np.isfinite(predictions).all(axis=0)
    if not is_predicted_by_both.any():
        return None
    was_reached = grades[:, None] >= GRADES
    lognormal_errors, ordinal_errors = (predictions - was_reached)[:, is_predicted_by_both] ** 2
    return float(lognormal_errors.mean()), float(ordinal_errors.mean())
