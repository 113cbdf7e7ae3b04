"""Model updating for any kind of structure: bounded least squares with priors, from several starts.

A kind of structure takes part by giving a `Space`. Every number here is this project's choice.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.modal.modes import Mode
from brusio.problems import InputError, Progress, no_progress
from brusio.survey import Sensor
from brusio.updating.estimates import Estimate, estimate_notices, estimates_at
from brusio.updating.fit import NOTHING_ALIKE, Fit, Solution
from brusio.updating.measured import sideways_modes
from brusio.updating.objective import Objective, Pairing
from brusio.updating.parameters import Parameter, Quantity
from brusio.updating.space import Space

Model = TypeVar("Model")

# A space first learns the model at this many deviations to either side of each parameter. With many parameters that
# costs too much, and it learns only the lower side.
_LEARNT_DEVIATIONS = 1.5
_MANY_PARAMETERS = 6
# A floor that is far too soft has many modes of its own, which can pass for the measured ones. So one search starts
# from floors that are stiffer by this many deviations.
_STIFF_FLOOR_DEVIATIONS = 3
# A search starts at least this far inside the bounds.
_INSIDE_BOUNDS = 1e-6
# The best search is repeated so many times, each with the space made exact and the modes weighed where the last ended.
_REFINEMENTS = 2


@dataclass(frozen=True, eq=False)
class Calibration(Generic[Model]):
    """A calibrated `model`, and the `estimates` of the factors that are in it.

    `measured` holds the indices of the modes that were compared, and `weights` their weights in H. `before` and `after`
    pair them with the modes of the surveyed model and of the calibrated one, and `objective_before` and
    `objective_after` are the H of those two pairings.
    """

    model: Model
    estimates: tuple[Estimate, ...]
    measured: tuple[int, ...]
    weights: Floats
    before: Pairing
    after: Pairing
    objective_before: float
    objective_after: float
    notices: tuple[Notice, ...]


def fitted(
    space: Space[Model],
    sensors: Sequence[Sensor],
    modes: Sequence[Mode],
    parameters: Sequence[Parameter],
    objective: Objective = Objective.FREQUENCIES_AND_SHAPES,
    *,
    start: Floats | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Calibration[Model]:
    """The calibration of a space's model to the lowest measured modes that move the floors sideways.

    The space must have been made for these sensors and parameters. `start` holds the logarithms of the factors from
    which the first search starts, by default zeros. `seed` draws the starts of later searches.
    """
    measured = sideways_modes(sensors, modes)
    surveyed = np.zeros(len(parameters))
    space.learn(surveyed, *_points_to_learn(parameters))
    measured = measured.lowest(len(space.modes(surveyed).frequencies_hz))
    fit = Fit(space, measured, parameters, objective)

    stiff_floors = _with_stiff_floors(parameters)
    space.learn(stiff_floors)
    from_priors = np.random.default_rng(seed).normal(0, fit.deviations, (space.starts, len(parameters)))
    starts = [surveyed if start is None else start, stiff_floors, *from_priors]
    best = _best_solution(fit, starts[: space.starts], progress)
    for _ in range(_REFINEMENTS):
        space.learn(best.point)
        fit.weigh(best.point)
        best = fit.solved(best.point)

    before = fit.pairing(surveyed)
    after = fit.pairing(best.point)
    covariance = fit.covariance(best)
    estimates = estimates_at(parameters, best.point, covariance)
    return Calibration(
        model=space.model(best.point),
        estimates=estimates,
        measured=measured.indices,
        weights=fit.weights,
        before=before,
        after=after,
        objective_before=fit.objective_of(before),
        objective_after=fit.objective_of(after),
        notices=(*estimate_notices(estimates, covariance), *fit.notices(best.point)),
    )


def _points_to_learn(parameters: Sequence[Parameter]) -> list[Floats]:
    """Points that each move one parameter away from the surveyed model."""
    signs = (-1, 1) if len(parameters) < _MANY_PARAMETERS else (-1,)
    one_deviation_each = np.diag([parameter.deviation for parameter in parameters])
    return [sign * _LEARNT_DEVIATIONS * step for step in one_deviation_each for sign in signs]


def _with_stiff_floors(parameters: Sequence[Parameter]) -> Floats:
    """The point that stiffens the floors and changes nothing else."""
    point = np.zeros(len(parameters))
    for index, parameter in enumerate(parameters):
        if parameter.quantity is Quantity.FLOOR_STIFFNESS:
            point[index] = _STIFF_FLOOR_DEVIATIONS * parameter.deviation
    return point


def _best_solution(fit: Fit, starts: Sequence[Floats], progress: Progress) -> Solution:
    """The best end of a search from each start. A start at which no mode resembles a measured one is passed over."""
    within_bounds = np.clip(starts, fit.lowest + _INSIDE_BOUNDS, fit.highest - _INSIDE_BOUNDS)
    solutions = []
    for number, start in enumerate(within_bounds):
        # The refinements that follow count as one more search.
        progress(number / (len(starts) + 1))
        with suppress(InputError):
            fit.weigh(start)
            solutions.append(fit.solved(start))
    if not solutions:
        raise InputError(NOTHING_ALIKE)
    return min(solutions, key=fit.cost_with_unmatched)
