"""Model updating: bounded least squares with priors, from several starts, with what the data can and cannot fix."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from scipy.optimize import least_squares

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.modal.modes import Mode
from brusio.problems import InputError, Progress, listing, no_progress
from brusio.survey import Sensor
from brusio.updating.estimates import Estimate
from brusio.updating.objective import LEAST_MAC, Objective, Pairing, objective_value, paired
from brusio.updating.parameters import Parameter, Quantity

MOST_MODES = 6
M = TypeVar("M")
M_co = TypeVar("M_co", covariant=True)
# What no identification gets under, for a frequency and for a shape's norm: weather, and errors of the sensors.
_FREQUENCY_ERROR, _SHAPE_ERROR = 0.01, 0.05
_TRADE_OFF, _POOR_FIT = 0.85, 0.05
_NOTHING_ALIKE = "no mode of the model resembles a measured one; check the walls, and the sensors' directions"


@dataclass(frozen=True, eq=False)
class Calibration(Generic[M]):
    """`measured` holds the indices of the modes that were compared, and `weights` their weights in H."""

    model: M
    estimates: tuple[Estimate, ...]
    measured: tuple[int, ...]
    weights: Floats
    before: Pairing
    after: Pairing
    objective_before: float
    objective_after: float
    notices: tuple[Notice, ...]


class Space(Protocol[M_co]):
    """A model for any logarithms of its parameters' factors. `starts` is how many fits it can afford."""

    starts: int

    def learn(self, *points: Floats) -> None:
        """Become exact at these points."""

    def model(self, point: Floats) -> M_co: ...

    def modes(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """Frequencies, shapes at the sensors, and each mode's participating mass along x and y together."""


def sideways(sensors: Sequence[Sensor], modes: Sequence[Mode]) -> tuple[np.ndarray, list[int]]:
    """Which sensors feel the floors move sideways, and the indices of the lowest modes that show mainly there."""
    felt = np.array([sensor.storey > 0 and not sensor.is_vertical for sensor in sensors])
    chosen = [n for n, mode in enumerate(modes) if np.nansum(mode.shape[felt] ** 2) > 0.5 * np.nansum(mode.shape**2)]
    if not chosen:
        raise InputError("no measured mode moves the floors sideways, so there is nothing to calibrate to")
    return felt, chosen[:MOST_MODES]


def fitted(
    space: Space[M],
    sensors: Sequence[Sensor],
    modes: Sequence[Mode],
    parameters: Sequence[Parameter],
    objective: Objective = Objective.FREQUENCIES_AND_SHAPES,
    *,
    start: Floats | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Calibration[M]:
    (felt, chosen), count = sideways(sensors, modes), len(parameters)
    deviations, (lowest, highest) = (
        np.array([p.deviation for p in parameters]),
        np.transpose([p.log_bounds for p in parameters]),
    )
    space.learn(
        np.zeros(count), *(sign * 1.5 * row for row in np.diag(deviations) for sign in (-1, 1)[: 2 if count < 6 else 1])
    )
    chosen = chosen[: len(space.modes(np.zeros(count))[0])]
    fit = _Fit(space, [modes[n] for n in chosen], felt, deviations, objective)
    # A floor that is far too soft has many modes of its own, which can pass for the measured ones.
    stiff_floors = 3 * deviations * [p.quantity is Quantity.FLOOR_STIFFNESS for p in parameters]
    space.learn(stiff_floors)
    others = np.random.default_rng(seed).normal(0, deviations, (space.starts, count))
    starts, results = [np.zeros(count) if start is None else start, stiff_floors, *others][: space.starts], []
    for number, point in enumerate(np.clip(starts, lowest + 1e-6, highest - 1e-6)):
        progress(number / (len(starts) + 1))
        with suppress(InputError):
            fit.weigh(point)
            results.append(fit.solved(point, (lowest, highest)))
    if not results:
        raise InputError(_NOTHING_ALIKE)
    best = min(results, key=lambda result: result.cost + fit.implausibility(result.x))
    for _ in range(2):
        space.learn(best.x)
        fit.weigh(best.x)
        best = fit.solved(best.x, (lowest, highest))
    before, after, covariance = fit.pairing(np.zeros(count)), fit.pairing(best.x), fit.covariance(best.x, best.jac)
    on_bound = np.minimum(best.x - lowest, highest - best.x) < 1e-3
    estimates = tuple(
        map(Estimate, parameters, np.exp(best.x).tolist(), np.sqrt(covariance.diagonal()).tolist(), on_bound.tolist())
    )
    values = [objective_value(one, fit.measured_hz, fit.weights, objective.shape_weight) for one in (before, after)]
    notices = (*_of_estimates(estimates, covariance), *_of_fit(fit, after, fit.unseen_hz(best.x)))
    return Calibration(
        space.model(best.x),
        estimates,
        tuple(chosen),
        fit.weights,
        before,
        after,
        values[0],
        values[1],
        notices,
    )


class _Fit:
    def __init__(
        self, space: Space[Any], modes: list[Mode], felt: np.ndarray, deviations: Floats, objective: Objective
    ) -> None:
        self._space, self._deviations, self._objective = space, deviations, objective
        self.measured_hz = np.array([mode.frequency_hz for mode in modes])
        self._shapes = np.where(felt, [mode.shape for mode in modes], np.nan)
        self._errors = np.hypot([(mode.frequency_std_hz or 0) / mode.frequency_hz for mode in modes], _FREQUENCY_ERROR)
        self.weights = np.full(len(modes), 1 / len(modes))

    def pairing(self, point: Floats) -> Pairing:
        return paired(self.measured_hz, self._shapes, *self._space.modes(point)[:2])

    def weigh(self, point: Floats) -> None:
        """A measured mode that no mode of the model resembles is given no say."""
        pairing = self.pairing(point)
        weights = self._space.modes(point)[2][pairing.partners] ** (self._objective is not Objective.ALL_MODES)
        weights = weights * (pairing.macs >= LEAST_MAC)
        if not weights.any():
            raise InputError(_NOTHING_ALIKE)
        self.weights = weights / weights.sum()

    def unseen_hz(self, point: Floats) -> Floats:
        """The model's modes that carry mass and would have shown at the sensors, yet lie below all that were
        measured.
        """
        frequencies, shapes, participation = self._space.modes(point)
        powers = (shapes[:, np.isfinite(self._shapes).any(axis=0)] ** 2).sum(axis=1)
        unseen = (frequencies < 0.9 * self.measured_hz.min()) & (participation > 0.05 * participation.sum())
        unseen[self.pairing(point).partners] = False
        return np.asarray(frequencies[unseen & (powers > 0.01 * np.median(powers))])

    def implausibility(self, point: Floats) -> float:
        """Each mode that is left without a partner counts as a misfit of ten deviations."""
        return 50.0 * (len(self.unseen_hz(point)) + np.count_nonzero(self.pairing(point).macs < LEAST_MAC))

    def _scales(self) -> Floats:
        """By residual. The weightiest frequency counts as known to 1 %, which sets the data against the priors."""
        scales = np.sqrt(self.weights / self.weights.max()) / _FREQUENCY_ERROR
        return np.concatenate(
            [scales, np.repeat(scales * np.sqrt(self._objective.shape_weight), self._shapes.shape[1])]
        )

    def _misfits(self, point: Floats) -> Floats:
        pairing = self.pairing(point)
        return np.concatenate([pairing.frequencies_hz / self.measured_hz - 1, pairing.differences.ravel()])

    def solved(self, start: Floats, bounds: tuple[Floats, Floats]) -> Any:
        def residuals(point: Floats) -> Floats:
            return np.concatenate([self._scales() * self._misfits(point), point / self._deviations])

        def slopes(point: Floats) -> Floats:
            """The step is large enough to stand clear of a solver's rounding."""
            return (
                np.transpose([residuals(point + step) for step in 1e-4 * np.eye(len(point))] - residuals(point)) / 1e-4
            )

        return least_squares(residuals, start, bounds=bounds, jac=slopes, xtol=1e-4, ftol=1e-5, max_nfev=25)

    def covariance(self, point: Floats, jacobian: Floats) -> Floats:
        """H's weights are not the errors' inverses, so the errors are carried through the fit.

        A poor fit enlarges them.
        """
        misfits, count = self._misfits(point), len(self.measured_hz)
        norms = np.sqrt(self.weights @ (misfits[count:].reshape(count, -1) ** 2).sum(axis=1))
        of_shapes = max(_SHAPE_ERROR, norms) / np.sqrt(np.isfinite(self._shapes).sum(axis=1))
        errors = np.concatenate(
            [np.maximum(self._errors, np.abs(misfits[:count])), np.repeat(of_shapes, self._shapes.shape[1])]
        )
        gain = np.linalg.solve(jacobian.T @ jacobian, jacobian.T) * np.append(
            self._scales() * errors, np.ones(len(point))
        )
        return np.asarray(gain @ gain.T)


def _of_estimates(estimates: Sequence[Estimate], covariance: Floats) -> Iterator[Notice]:
    for estimate in estimates:
        name = estimate.parameter.name
        if estimate.on_bound:
            yield Notice(
                "parameter_on_bound",
                f"The factor on {name} sits on its bound, {estimate.factor:.3g}; check the survey.",
            )
        elif not estimate.fixed_by_data:
            yield Notice("parameter_not_fixed", f"The measured modes cannot fix {name}; its value rests on the prior.")
    for (i, first), (j, second) in combinations(enumerate(estimates), 2):
        quantities = {first.parameter.quantity, second.parameter.quantity}
        with_mass = Quantity.MASS in quantities and bool(
            quantities & {Quantity.MODULI, Quantity.STRUT_WIDTH, Quantity.INFILL_MODULUS}
        )
        if with_mass or abs(covariance[i, j]) > _TRADE_OFF * first.log_std * second.log_std:
            message = (
                f"The modes cannot tell {first.parameter.name} from {second.parameter.name}: "
                "one trades off against the other."
            )
            yield Notice("parameters_trade_off", message)


def _of_fit(fit: _Fit, pairing: Pairing, unseen_hz: Floats) -> Iterator[Notice]:
    if len(unseen_hz):
        message = f"The model has a mode at {unseen_hz[0]:.2f} Hz, below all that were measured; check the survey."
        yield Notice("mode_unmatched", message)
    errors = pairing.frequencies_hz / fit.measured_hz - 1
    if len(unmatched := fit.measured_hz[pairing.macs < LEAST_MAC]):
        yield Notice(
            "mode_unmatched",
            f"No mode of the model resembles that measured at {listing(f'{f:.2f}' for f in unmatched)} Hz.",
        )
    if len(poor := np.flatnonzero((fit.weights > 0.1) & (np.abs(errors) > _POOR_FIT))):
        worst = poor[np.abs(errors[poor]).argmax()]
        yield Notice(
            "calibration_poor",
            f"The calibrated model is still {errors[worst]:+.0%} off at {fit.measured_hz[worst]:.2f} Hz.",
        )
