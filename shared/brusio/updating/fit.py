"""One fit of a model to measured modes: H and the priors as a problem of bounded least squares.

Every number here is this project's choice.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, listing
from brusio.updating.measured import MeasuredModes
from brusio.updating.objective import (
    FAINT_SHARE,
    LEAST_MAC,
    Objective,
    Pairing,
    frequency_errors,
    mode_weights,
    objective_value,
    paired,
)
from brusio.updating.parameters import Parameter
from brusio.updating.space import Space

NOTHING_ALIKE = "no mode of the model resembles a measured one; check the walls, and the sensors' directions"

# No identification has smaller relative errors than these: the weather moves a frequency, and the sensors' gains and
# directions spoil a shape's norm.
_FREQUENCY_ERROR = 0.01
_SHAPE_ERROR = 0.05

# The step of the finite differences, in a factor's logarithm. It is large enough to stand clear of a solver's rounding.
_DIFFERENCE_STEP = 1e-4
# The search ends when the point or the cost hardly changes, or after so many trials.
_POINT_TOLERANCE = 1e-4
_COST_TOLERANCE = 1e-5
_MOST_TRIALS = 25

# A mode of the model should have been measured if it lies under this share of the lowest measured frequency, and has
# more than this share of the participating mass.
_CLEARLY_LOWER = 0.9
_NOTABLE_MASS_SHARE = 0.05
# Each mode that is left without a partner costs as much as a misfit of ten deviations, which is 10²/2.
_UNMATCHED_COST = 50.0

# The fit is poor if a mode with more than this weight in H is still further off than this share of its frequency.
_NOTABLE_WEIGHT = 0.1
_POOR_FREQUENCY_ERROR = 0.05


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a search ended.

    `cost` is half the sum of the squared residuals at the `point`, and `jacobian` is by residual and parameter.
    """

    point: Floats
    cost: float
    jacobian: Floats


class Fit:
    """The problem of matching a space's modes to measured ones.

    Its residuals are the frequencies' relative errors, then the shapes' differences mode by mode, and then each
    parameter's distance from its prior. `weights` are the modes' w in H. They stay fixed during a search, until `weigh`
    sets them again. `deviations`, `lowest` and `highest` are the priors' deviations and the bounds, by parameter.
    """

    def __init__(
        self, space: Space[Any], measured: MeasuredModes, parameters: Sequence[Parameter], objective: Objective
    ) -> None:
        self._space = space
        self._measured = measured
        self._objective = objective
        self.deviations = np.array([parameter.deviation for parameter in parameters])
        self.lowest, self.highest = np.transpose([parameter.log_bounds for parameter in parameters])
        mode_count = len(measured.indices)
        self.weights = np.full(mode_count, 1 / mode_count)

    def pairing(self, point: Floats) -> Pairing:
        """The model's partner for each measured mode, at a point."""
        modes = self._space.modes(point)
        return paired(self._measured.frequencies_hz, self._measured.shapes, modes.frequencies_hz, modes.shapes)

    def objective_of(self, pairing: Pairing) -> float:
        """H of a pairing, with the present weights."""
        return objective_value(pairing, self._measured.frequencies_hz, self.weights, self._objective.shape_weight)

    def weigh(self, point: Floats) -> None:
        """Set the weights from the modes at a point. A measured mode that none of them resembles is given no say."""
        pairing = self.pairing(point)
        participation = self._space.modes(point).participation[pairing.partners]
        weights = np.where(pairing.macs >= LEAST_MAC, mode_weights(self._objective, participation), 0.0)
        if not weights.any():
            raise InputError(NOTHING_ALIKE)
        self.weights = weights / weights.sum()

    def solved(self, start: Floats) -> Solution:
        """The least cost that a search from this point finds, with the present weights."""
        found = least_squares(
            self._residuals,
            start,
            jac=self._jacobian,
            bounds=(self.lowest, self.highest),
            xtol=_POINT_TOLERANCE,
            ftol=_COST_TOLERANCE,
            max_nfev=_MOST_TRIALS,
        )
        return Solution(point=found.x, cost=found.cost, jacobian=np.asarray(found.jac))

    def cost_with_unmatched(self, solution: Solution) -> float:
        """A solution's cost, plus a price for each mode without a partner, which the cost itself leaves out."""
        only_in_model = len(self._unmeasured_hz(solution.point))
        only_measured = np.count_nonzero(self.pairing(solution.point).macs < LEAST_MAC)
        return float(solution.cost + _UNMATCHED_COST * (only_in_model + only_measured))

    def covariance(self, solution: Solution) -> Floats:
        """The covariance of the factors' logarithms, by parameter and parameter.

        H's weights are not the inverses of the errors, so the usual (JᵀJ)⁻¹ does not hold. Each residual's error is
        carried through the fit instead.
        """
        jacobian = solution.jacobian
        of_data = self._scales() * self._errors(solution.point)
        of_priors = np.ones(len(solution.point))
        gain = np.linalg.solve(jacobian.T @ jacobian, jacobian.T) * np.append(of_data, of_priors)
        return np.asarray(gain @ gain.T)

    def notices(self, point: Floats) -> Iterator[Notice]:
        """Warnings of the modes that have no partner at a point, and of a frequency that is still far off."""
        measured_hz = self._measured.frequencies_hz
        pairing = self.pairing(point)
        unmeasured_hz = self._unmeasured_hz(point)
        if len(unmeasured_hz):
            yield warning("mode_unmatched.of_model", frequency_hz=unmeasured_hz[0])
        unmatched_hz = measured_hz[pairing.macs < LEAST_MAC]
        if len(unmatched_hz):
            frequencies = listing(f"{frequency_hz:.2f}" for frequency_hz in unmatched_hz)
            yield warning("mode_unmatched.measured", frequencies=frequencies)
        errors = frequency_errors(pairing, measured_hz)
        poor = np.flatnonzero((self.weights > _NOTABLE_WEIGHT) & (np.abs(errors) > _POOR_FREQUENCY_ERROR))
        if len(poor):
            worst = poor[np.abs(errors[poor]).argmax()]
            yield warning("calibration_poor", error=errors[worst], frequency_hz=measured_hz[worst])

    def _residuals(self, point: Floats) -> Floats:
        pairing = self.pairing(point)
        misfits = self._by_residual(frequency_errors(pairing, self._measured.frequencies_hz), pairing.differences)
        return np.concatenate([self._scales() * misfits, point / self.deviations])

    def _jacobian(self, point: Floats) -> Floats:
        """The residuals' slopes by forward differences, by residual and parameter."""
        steps = _DIFFERENCE_STEP * np.eye(len(point))
        stepped = np.array([self._residuals(point + step) for step in steps])
        changes = stepped - self._residuals(point)
        return np.asarray(changes.T / _DIFFERENCE_STEP)

    def _by_residual(self, of_frequencies: Floats, of_shapes: Floats) -> Floats:
        """Values for the frequencies and for the shapes, in the residuals' order.

        Those of the shapes are by mode and sensor, or are one column that holds for every sensor.
        """
        at_each_sensor = np.broadcast_to(of_shapes, self._measured.shapes.shape)
        return np.concatenate([of_frequencies, at_each_sensor.ravel()])

    def _scales(self) -> Floats:
        """The factor on each misfit, such that the squares sum to a multiple of H.

        The weightiest frequency counts as known to `_FREQUENCY_ERROR`, which sets the data against the priors.
        """
        of_frequencies = np.sqrt(self.weights / self.weights.max()) / _FREQUENCY_ERROR
        of_shapes = of_frequencies * np.sqrt(self._objective.shape_weight)
        return self._by_residual(of_frequencies, of_shapes[:, None])

    def _errors(self, point: Floats) -> Floats:
        """The standard deviation of each misfit. A poor fit enlarges it to the misfit that is left."""
        measured = self._measured
        pairing = self.pairing(point)
        of_identification = np.hypot(measured.frequency_stds_hz / measured.frequencies_hz, _FREQUENCY_ERROR)
        of_frequencies = np.maximum(of_identification, np.abs(frequency_errors(pairing, measured.frequencies_hz)))
        typical_nmd = np.sqrt(self.weights @ (pairing.differences**2).sum(axis=1))
        sensor_counts = np.isfinite(measured.shapes).sum(axis=1)
        of_shapes = max(_SHAPE_ERROR, typical_nmd) / np.sqrt(sensor_counts)
        return self._by_residual(of_frequencies, of_shapes[:, None])

    def _unmeasured_hz(self, point: Floats) -> Floats:
        """The frequencies of the model's modes that should have been measured, and were not.

        They carry mass and would have shown at the sensors, yet lie below all that were measured.
        """
        modes = self._space.modes(point)
        is_working = np.isfinite(self._measured.shapes).any(axis=0)
        powers = (modes.shapes[:, is_working] ** 2).sum(axis=1)
        would_show = powers > FAINT_SHARE * np.median(powers)
        is_lower = modes.frequencies_hz < _CLEARLY_LOWER * self._measured.frequencies_hz.min()
        carries_mass = modes.participation > _NOTABLE_MASS_SHARE * modes.participation.sum()
        is_unmeasured = would_show & is_lower & carries_mass
        is_unmeasured[self.pairing(point).partners] = False
        return np.asarray(modes.frequencies_hz[is_unmeasured])
