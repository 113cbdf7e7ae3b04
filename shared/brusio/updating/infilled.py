"""Updating an infilled frame: its concrete, its infills class by class, and the width of its struts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.infills import plate
from brusio.infills.hammer import HammerTest, WallFit, fit_wall
from brusio.infills.model import InfilledFrame, bay_of
from brusio.infills.vibration import flexibility_of, modes_from, sensor_readings
from brusio.infills.widths import Width, strut_widths
from brusio.modal.modes import Mode
from brusio.opensees import Call
from brusio.problems import InputError, Progress, no_progress, suggestion
from brusio.survey import Sensor
from brusio.updating.calibration import sideways
from brusio.updating.objective import Objective, objective_value, paired
from brusio.updating.parameters import Parameter, Quantity

SWEPT_RATIOS = np.linspace(0, 0.40, 41)
_OF_INFILLS = (Quantity.STRUT_WIDTH, Quantity.INFILL_MODULUS)


def shares_of(parameter: Parameter, model: InfilledFrame, table: np.ndarray) -> Floats:
    """1 for each row of a table on which a parameter acts. Its `material` names a class of infill."""
    chosen = np.ones(len(table), bool) & (not parameter.storey or table["storey"] == parameter.storey)
    if (parameter.material or parameter.axis is not None) and parameter.quantity not in _OF_INFILLS:
        raise InputError(
            f"in a frame, {parameter.quantity.value} can be updated by storey, not by material or direction"
        )
    if parameter.material:
        if parameter.material not in model.class_names:
            raise InputError(
                f"no infill is of '{parameter.material}'; {suggestion(parameter.material, model.class_names)}"
            )
        chosen &= table["infill_class"] == model.class_names.index(parameter.material)
    if parameter.axis is not None:
        chosen &= np.ptp(table["ends"][:, :, parameter.axis], axis=1) > 0
    return chosen.astype(float)


class FrameSpace:
    """A frame's modes for any parameters. Each set of stiffnesses costs a run of OpenSees, so there is one start."""

    starts = 1

    def __init__(
        self, model: InfilledFrame, parameters: Sequence[Parameter], sensors: Sequence[Sensor], call: Call
    ) -> None:
        tables = dict.fromkeys(_OF_INFILLS, model.infills) | {
            Quantity.MODULI: model.members,
            Quantity.MASS: model.floors,
        }
        for one in parameters:
            unused = one.quantity not in tables or (one.quantity is Quantity.STRUT_WIDTH and model.as_shells)
            if unused or not shares_of(one, model, tables[one.quantity]).any():
                raise InputError(f"the parameter '{one.name}' acts on nothing in this frame")
        self._model, self._parameters, self._call = model, parameters, call
        self._readings, self._known = sensor_readings(model, sensors), dict[bytes, Floats]()

    def learn(self, *points: Floats) -> None:
        """Its modes are exact everywhere."""

    def model(self, point: Floats) -> InfilledFrame:
        def factor(quantity: Quantity, table: np.ndarray) -> Floats:
            pairs = zip(self._parameters, point, strict=True)
            return np.asarray(
                np.exp(sum(value * shares_of(one, model, table) for one, value in pairs if one.quantity is quantity))
            )

        model = self._model
        return model.scaled(
            concrete=factor(Quantity.MODULI, model.members),
            walls=factor(Quantity.MODULI, model.walls),
            infills=factor(Quantity.INFILL_MODULUS, model.infills),
            widths=factor(Quantity.STRUT_WIDTH, model.infills),
            mass=factor(Quantity.MASS, model.floors),
        )

    def modes(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        return self.modes_of(self.model(point))

    def modes_of(self, model: InfilledFrame) -> tuple[Floats, Floats, Floats]:
        if (
            key := b"".join(table.tobytes() for table in (model.members, model.walls, model.infills))
        ) not in self._known:
            self._known[key] = flexibility_of(model, self._call)
        modes = modes_from(model, self._known[key])
        return modes.frequencies_hz, (self._readings @ modes.vectors).T, modes.mass_ratios.sum(axis=1)


def with_tested_walls(
    model: InfilledFrame, tests: Sequence[HammerTest], call: Call, progress: Progress = no_progress
) -> tuple[InfilledFrame, list[WallFit]]:
    """One class after another, each among neighbours that have what is known so far.

    Several tests of a class are averaged.
    """
    fits, classes = list[WallFit](), model.infills["infill_class"]
    for number in dict.fromkeys(classes[test.infill] for test in tests):
        progress(len(fits) / len(tests))
        own = [fit_wall(model, test, call) for test in tests if classes[test.infill] == number]
        modulus = np.exp(np.mean(np.log([fit.modulus for fit in own])))
        model, fits = (
            model.scaled(infills=np.where(classes == number, modulus / model.infills["modulus"], 1)),
            fits + own,
        )
    return model, fits


def wall_notices(fits: Sequence[WallFit]) -> Iterator[Notice]:
    for fit in fits:
        if fit.frequency_misfit > plate.FREQUENCY_LIMIT:
            message = (
                f"Wall {fit.test.name}: at best its frequencies are "
                f"{fit.frequency_misfit:.1%} off, over the limit of 5 %."
            )
            yield Notice("wall_frequencies_poor", message)
        if fit.shape_misfit > plate.SHAPE_LIMIT:
            message = (
                f"Wall {fit.test.name}: its shapes miss by {fit.shape_misfit:.0%}, "
                "over the limit of 25 %; is an edge loose?"
            )
            yield Notice("wall_shapes_poor", message)


@dataclass(frozen=True, eq=False)
class Ranked:
    """A proposal, with one width for each panel, and the H that it gives."""

    widths: tuple[Width, ...]
    objective: float


@dataclass(frozen=True, eq=False)
class Sweep:
    """`values` is H by swept ratio: on frequencies alone, and with the shapes. `proposals` has the best first."""

    values: Floats
    best_ratio: float
    best_objective: float
    proposals: tuple[Ranked, ...]


def sweep_widths(
    model: InfilledFrame,
    sensors: Sequence[Sensor],
    modes: Sequence[Mode],
    objective: Objective,
    call: Call,
    progress: Progress = no_progress,
) -> Sweep:
    """One w/d for all the struts, from 0 to 0.40; then the least H, refined; then each proposal (Bovo 2020, §6)."""
    space, (felt, chosen) = FrameSpace(model, (), sensors, call), sideways(sensors, modes)
    kept = [modes[n] for n in chosen[: len(model.masses)]]
    measured_hz, shapes = (
        np.array([mode.frequency_hz for mode in kept]),
        np.where(felt, [mode.shape for mode in kept], np.nan),
    )

    def value(ratios: Floats | float, shape_weight: float = objective.shape_weight) -> float:
        frequencies, readings, masses = space.modes_of(model.with_widths(ratios))
        pairing = paired(measured_hz, shapes, frequencies, readings)
        weights = np.maximum(masses[pairing.partners], 1e-12) ** (objective is not Objective.ALL_MODES)
        return objective_value(pairing, measured_hz, weights / weights.sum(), shape_weight)

    values = np.zeros((len(SWEPT_RATIOS), 2))
    for number, ratio in enumerate(SWEPT_RATIOS):
        progress(number / (len(SWEPT_RATIOS) + 20))
        values[number] = value(ratio, 0.0), value(ratio, 0.1)
    least = SWEPT_RATIOS[values[:, int(objective.shape_weight > 0)].argmin()]
    bounds = max(least - 0.01, 1e-3), min(least + 0.01, SWEPT_RATIOS[-1])
    best = minimize_scalar(value, bounds=bounds, method="bounded", options={"xatol": 5e-4})
    proposals = zip(*(strut_widths(bay_of(infill)) for infill in model.infills), strict=True)
    ranked = [Ranked(widths, value(np.array([width.ratio for width in widths]))) for widths in proposals]
    return Sweep(values, float(best.x), float(best.fun), tuple(sorted(ranked, key=lambda one: one.objective)))
