"""What a calibration found for each parameter."""

from dataclasses import dataclass

import numpy as np

from brusio.updating.parameters import Parameter

_UNFIXED = 0.7


@dataclass(frozen=True)
class Estimate:
    """The factor found for a parameter, and the standard deviation of its logarithm."""

    parameter: Parameter
    factor: float
    log_std: float
    on_bound: bool

    @property
    def interval(self) -> tuple[float, float]:
        """It holds the true factor with a probability of 95 %."""
        return self.factor * float(np.exp(-1.96 * self.log_std)), self.factor * float(np.exp(1.96 * self.log_std))

    @property
    def fixed_by_data(self) -> bool:
        return self.log_std < _UNFIXED * self.parameter.deviation
