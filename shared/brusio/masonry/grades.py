"""EMS-98 damage grades of a masonry building, from its panels and from its roof drift (Sivori 2021, §4.4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.masonry.assembly import Assembly
from brusio.masonry.model import PIER, SPANDREL, FrameModel
from brusio.structures.n2 import bilinear_of
from brusio.structures.pushover import Pushover

_LEVEL_THRESHOLDS = (0.7, 1.6, 2.5, 3.4, 4.3)
# The thesis gives no figure for the weight of spandrels without ties; it is this project's.
_SPANDREL_WEIGHT = 0.25
# Weights that sum exactly to a threshold reach it, however their sum is rounded.
_ROUNDING = 1e-9
# The share of the pushover's peak at which each grade starts, and whether the curve is falling there.
_DRIFT_MARKS = ((0.4, False), (0.8, False), (0.7, True), (0.4, True), (0.2, True))


@dataclass(frozen=True, eq=False)
class Grading:
    """`wall_weights` is by axis and wall. `drift_thresholds` is by axis and grade, and infinite where there is none."""

    model: FrameModel
    wall_weights: Floats
    drift_thresholds: Floats

    def grade(self, panel_levels: Integers | None, roof_drifts: Sequence[float] = (0.0, 0.0)) -> int:
        """The highest that the walls or the drift give, in either direction.

        Surveyed levels are graded the same way.
        """
        by_drift = int((np.array(roof_drifts)[:, None] >= self.drift_thresholds).sum(axis=1).max())
        if panel_levels is None:
            return by_drift
        walls, storeys = wall_levels(self.model, panel_levels)
        return max(by_drift, *(_by_walls(weights, walls, storeys) for weights in self.wall_weights))


def wall_levels(model: FrameModel, panel_levels: Integers) -> tuple[Integers, Integers]:
    """Each wall's level, and that of its worst storey."""
    panels = model.panels
    areas = panels["length"] * panels["thickness"] * (panels["kind"] == PIER)
    whole, worst = np.zeros((2, len(model.wall_names)))
    for wall in np.unique(panels["wall"][areas > 0]):
        own = panels["wall"] == wall
        untied = (panel_levels * (panels["tie_capacity"] == 0))[own & (panels["kind"] == SPANDREL)]
        whole[wall] = np.average(panel_levels, weights=areas * own) + (
            _SPANDREL_WEIGHT * untied.mean() if len(untied) else 0
        )
        storeys = np.unique(panels["storey"][own & (areas > 0)])
        worst[wall] = max(
            np.average(panel_levels, weights=areas * own * (panels["storey"] == storey)) for storey in storeys
        )
    return np.searchsorted(_LEVEL_THRESHOLDS, whole), np.searchsorted(_LEVEL_THRESHOLDS, worst)


def _by_walls(weights: Floats, walls: Integers, storeys: Integers) -> int:
    share = [weights @ (walls >= level) + _ROUNDING for level in range(6)]
    reached = (
        share[1] >= 0.2,
        share[2] >= 0.35,
        share[3] >= 0.5 or share[4] >= 0.1,
        share[4] >= 0.35 or share[5] >= 0.1,
        share[5] >= 0.5 or weights @ (storeys == 5) + _ROUNDING >= 0.75,
    )
    return max((grade for grade, met in enumerate(reached, 1) if met), default=0)


def grading_of(model: FrameModel, pushovers: Sequence[Pushover]) -> Grading:
    """Walls weigh by their share of an elastic base shear.

    Drifts come from the pushover of least capacity on each axis.
    """
    assembly = Assembly(model)
    shears = model.panel_stiffnesses()[:, 1:2] * (assembly.sway @ assembly.solver.solve(assembly.driving[:, :2]))
    at_base = (model.panels["kind"] == PIER) & model.bodies["fixed"][model.panels["bodies"][:, 0], 0]
    weights, thresholds = [], []
    for axis in (0, 1):
        along = shears[:, axis] * at_base * np.cos(model.panel_angles - axis * np.pi / 2)
        shares = np.abs(np.bincount(model.panels["wall"], along, len(model.wall_names)))
        weights.append(shares / shares.sum())
        governing = min((one for one in pushovers if one.case.axis == axis), key=_capacity)
        marks = [governing.roof_at(share, falling=falling) or np.inf for share, falling in _DRIFT_MARKS]
        thresholds.append(np.array(marks) / model.levels_m[assembly.roof_level])
    return Grading(model, np.array(weights), np.array(thresholds))


def _capacity(pushover: Pushover) -> float:
    """The spectral acceleration at near collapse, for a usual corner period; one that never got there ranks last."""
    curve = bilinear_of(pushover)
    if curve is None:
        return 1e6 + float(pushover.base_shear_n.max())
    return curve.yield_acceleration_m_s2 * ((curve.ductility - 1) * min(1.0, curve.period_s / 0.5) + 1)
