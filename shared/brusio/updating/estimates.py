"""What a calibration found for each parameter, and what the data could not fix.

The limits at which it warns are this project's choices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.updating.parameters import Parameter, Quantity

# A normal variable lies within this many deviations of its mean with a probability of 95 %.
_DEVIATIONS_OF_INTERVAL = 1.96
# The data fix a parameter if they narrow its deviation to less than this share of the prior's.
_FIXED_SHARE = 0.7
# A factor whose logarithm is this near to a bound sits on it.
_ON_BOUND = 1e-3
# Two parameters whose correlation is larger than this in size trade off.
_TRADE_OFF_CORRELATION = 0.85
# Frequencies depend only on stiffness over mass, so these trade off against mass even when its narrow prior hides that.
_STIFFNESSES = {Quantity.MODULI, Quantity.STRUT_WIDTH, Quantity.INFILL_MODULUS}


@dataclass(frozen=True)
class Estimate:
    """The `factor` that was found for a parameter.

    `log_std` is the standard deviation of its logarithm, and `on_bound` says whether a bound stopped it.
    """

    parameter: Parameter
    factor: float
    log_std: float
    on_bound: bool

    @property
    def interval(self) -> tuple[float, float]:
        """The least and the greatest factor of a range that holds the true one with a probability of 95 %."""
        reach = _DEVIATIONS_OF_INTERVAL * self.log_std
        return self.factor * float(np.exp(-reach)), self.factor * float(np.exp(reach))

    @property
    def fixed_by_data(self) -> bool:
        """Whether the measured modes made the factor clearly surer than its prior was."""
        return self.log_std < _FIXED_SHARE * self.parameter.deviation


def estimates_at(parameters: Sequence[Parameter], point: Floats, covariance: Floats) -> tuple[Estimate, ...]:
    """Each parameter's estimate, from the logarithms of the factors and their covariance."""
    factors = np.exp(point).tolist()
    log_stds = np.sqrt(covariance.diagonal()).tolist()
    estimates = []
    for index, parameter in enumerate(parameters):
        lowest, highest = parameter.log_bounds
        to_nearer_bound = min(point[index] - lowest, highest - point[index])
        on_bound = bool(to_nearer_bound < _ON_BOUND)
        estimates.append(Estimate(parameter, factor=factors[index], log_std=log_stds[index], on_bound=on_bound))
    return tuple(estimates)


def estimate_notices(estimates: Sequence[Estimate], covariance: Floats) -> Iterator[Notice]:
    """Warnings of the parameters that sit on a bound, that the data cannot fix, or that trade off."""
    for estimate in estimates:
        if estimate.on_bound:
            yield warning("parameter_on_bound", parameter=estimate.parameter.name, factor=estimate.factor)
        elif not estimate.fixed_by_data:
            yield warning("parameter_not_fixed", parameter=estimate.parameter.name)
    for (row, first), (column, second) in combinations(enumerate(estimates), 2):
        if _trade_off(first, second, covariance[row, column]):
            yield warning("parameters_trade_off", first=first.parameter.name, second=second.parameter.name)


def _trade_off(first: Estimate, second: Estimate, covariance: float) -> bool:
    quantities = {first.parameter.quantity, second.parameter.quantity}
    if Quantity.MASS in quantities and quantities & _STIFFNESSES:
        return True
    return abs(covariance) > _TRADE_OFF_CORRELATION * first.log_std * second.log_std
