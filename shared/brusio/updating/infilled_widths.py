"""The width of an infilled frame's struts from the building's modes: a sweep, and a ranking of the proposals.

The method is that of Bovo 2020, §5.2 and §6.
"""

from collections.abc import Callable, Sequence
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
from brusio.updating.infilled import FrameSpace
from brusio.updating.measured import sideways_modes
from brusio.updating.objective import SHAPE_WEIGHT, Objective, mode_weights, objective_value, paired

SWEPT_RATIOS = np.linspace(0, 0.40, 41)
"""The values of w/d that are swept, over the paper's range."""

# The rest are this project's choices. The least H is refined within one step of the sweep, to this tolerance in w/d.
_SWEEP_STEP = 0.01
_RATIO_TOLERANCE = 5e-4
# The refined ratio stays above zero, since later fits take its logarithm.
_LEAST_RATIO = 1e-3
# Pure torsion carries no mass. It keeps this weight, so that the weights have a sum even if nothing else was measured.
_LEAST_PARTICIPATION = 1e-12
# For the report of progress: refining and ranking take about this many more runs of OpenSees.
_RUNS_AFTER_SWEEP = 20


@dataclass(frozen=True, eq=False)
class Ranked:
    """One proposal: the `widths` that it gives, one for each panel, and the H that they lead to."""

    widths: tuple[Width, ...]
    objective: float


@dataclass(frozen=True, eq=False)
class Sweep:
    """How H depends on the struts' width.

    `values` has a row for each of `SWEPT_RATIOS`, with H on the frequencies alone and H with the shapes. `best_ratio`
    is the w/d of the least H, which is `best_objective`. `proposals` has the best first.
    """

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
    """H for one w/d in all the struts, from 0 to 0.40, then its least value, and then H for each proposal."""
    space = FrameSpace(model, parameters=(), sensors=sensors, call=call)
    measured = sideways_modes(sensors, modes).lowest(len(model.masses))

    def objective_at(ratios: Floats | float, shape_weight: float = objective.shape_weight) -> float:
        found = space.modes_of(model.with_widths(ratios))
        pairing = paired(measured.frequencies_hz, measured.shapes, found.frequencies_hz, found.shapes)
        participation = np.maximum(found.participation[pairing.partners], _LEAST_PARTICIPATION)
        weights = mode_weights(objective, participation)
        return objective_value(pairing, measured.frequencies_hz, weights / weights.sum(), shape_weight)

    on_frequencies = []
    with_shapes = []
    for number, ratio in enumerate(SWEPT_RATIOS):
        progress(number / (len(SWEPT_RATIOS) + _RUNS_AFTER_SWEEP))
        on_frequencies.append(objective_at(ratio, shape_weight=0.0))
        with_shapes.append(objective_at(ratio, shape_weight=SHAPE_WEIGHT))
    swept = on_frequencies if objective is Objective.FREQUENCIES else with_shapes
    best_ratio, best_objective = _refined(objective_at, near=SWEPT_RATIOS[np.argmin(swept)])
    return Sweep(
        values=np.column_stack([on_frequencies, with_shapes]),
        best_ratio=best_ratio,
        best_objective=best_objective,
        proposals=_ranked_proposals(model, objective_at),
    )


def _refined(objective_at: Callable[[float], float], near: float) -> tuple[float, float]:
    """The w/d at which H is least, within one step of a swept ratio, and H there."""
    lowest = max(near - _SWEEP_STEP, _LEAST_RATIO)
    highest = min(near + _SWEEP_STEP, SWEPT_RATIOS[-1])
    best = minimize_scalar(
        objective_at, bounds=(lowest, highest), method="bounded", options={"xatol": _RATIO_TOLERANCE}
    )
    return float(best.x), float(best.fun)


def _ranked_proposals(model: InfilledFrame, objective_at: Callable[[Floats], float]) -> tuple[Ranked, ...]:
    by_panel = [strut_widths(bay_of(infill)) for infill in model.infills]
    proposals = []
    for widths in zip(*by_panel, strict=True):
        ratios = np.array([width.ratio for width in widths])
        proposals.append(Ranked(widths, objective_at(ratios)))
    return tuple(sorted(proposals, key=lambda proposal: proposal.objective))
