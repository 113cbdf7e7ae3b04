"""Sweeping the width of an infilled frame's struts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from brusio.arrays import Floats
from brusio.infills.model import InfilledFrame, bay_of
from brusio.infills.widths import Width, strut_widths
from brusio.modal.modes import Mode
from brusio.opensees import Call
from brusio.problems import Progress, no_progress
from brusio.survey import Sensor
from brusio.updating.calibration import sideways
from brusio.updating.infilled import FrameSpace
from brusio.updating.objective import Objective, objective_value, paired

SWEPT_RATIOS = np.linspace(0, 0.40, 41)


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
