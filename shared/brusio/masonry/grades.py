"""EMS-98 damage grades of a masonry building, from its panels and from its roof drift (Sivori 2021, §4.4.2).

The panels' damage levels give each wall a level, and the walls' levels give the building a grade. Its roof drift gives
it another. Both are found along x and along y, and the highest of the four is the building's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from brusio.arrays import Flags, Floats, Integers
from brusio.masonry.assembly import Assembly
from brusio.masonry.model import PIER, SPANDREL, FrameModel
from brusio.structures.n2 import bilinear_of
from brusio.structures.pushover import Pushover


class _WallRule(NamedTuple):
    """A building has at least this `grade` if its walls at this `level` or above have this `share` of the weight."""

    grade: int
    level: int
    share: float


class _DriftMark(NamedTuple):
    """A grade starts at the roof drift at which the pushover rises, or else falls, to this share of its peak."""

    share: float
    falling: bool


# These are from Sivori 2021, §4.4.2.
# A wall, or one storey of it, has level 1 to 5 when the mean level of its panels is above each of these.
_LEVEL_THRESHOLDS = (0.7, 1.6, 2.5, 3.4, 4.3)
_WALL_RULES = (
    _WallRule(grade=1, level=1, share=0.2),
    _WallRule(grade=2, level=2, share=0.35),
    _WallRule(grade=3, level=3, share=0.5),
    _WallRule(grade=3, level=4, share=0.1),
    _WallRule(grade=4, level=4, share=0.35),
    _WallRule(grade=4, level=5, share=0.1),
    _WallRule(grade=5, level=5, share=0.5),
)
# This one is applied to the level of each wall's worst storey.
_LOST_STOREY_RULE = _WallRule(grade=5, level=5, share=0.75)
# There is one for each grade from 1 to 5.
_DRIFT_MARKS = (
    _DriftMark(share=0.4, falling=False),
    _DriftMark(share=0.8, falling=False),
    _DriftMark(share=0.7, falling=True),
    _DriftMark(share=0.4, falling=True),
    _DriftMark(share=0.2, falling=True),
)

# The rest are this project's own choices.
# The thesis gives no figure for the weight of spandrels without ties.
_SPANDREL_WEIGHT = 0.25
# Weights that sum exactly to a threshold reach it, however their sum is rounded.
_ROUNDING = 1e-9
# Grades belong to no site, so pushovers are ranked for a spectrum with this usual corner period, TC.
_CORNER_PERIOD_S = 0.5
# It is above any capacity, and so ranks last a pushover that never got to near collapse.
_UNKNOWN_CAPACITY = 1e6


@dataclass(frozen=True, eq=False)
class Grading:
    """The rule that grades the damage of one `model`.

    `wall_weights` is by axis and wall, and sums to 1 on each axis. `drift_thresholds` has the roof drifts at which
    grades 1 to 5 start, by axis and grade. It is infinite where the pushover did not get that far.
    """

    model: FrameModel
    wall_weights: Floats
    drift_thresholds: Floats

    def grade(self, panel_levels: Integers | None, roof_drifts: Sequence[float] = (0.0, 0.0)) -> int:
        """The grade from 0 to 5: the highest that the walls or the drift give on either axis (Sivori 2021, §4.4.2).

        `panel_levels` has each panel's damage level, from an analysis or from a survey, and may be None.
        `roof_drifts` has the peaks along x and y.
        """
        thresholds_reached = np.array(roof_drifts)[:, None] >= self.drift_thresholds
        by_drift = int(thresholds_reached.sum(axis=1).max())
        if panel_levels is None:
            return by_drift
        walls, worst_storeys = wall_levels(self.model, panel_levels)
        by_walls = max(_grade_by_walls(weights, walls, worst_storeys) for weights in self.wall_weights)
        return max(by_drift, by_walls)


def wall_levels(model: FrameModel, panel_levels: Integers) -> tuple[Integers, Integers]:
    """The damage level from 0 to 5 of each wall, and that of its worst storey, both by wall (Sivori 2021, §4.4.2).

    A wall's comes from the mean level of its piers, weighted by their areas, plus a share of its spandrels' mean level.
    A storey's comes from its piers alone. A wall with no piers has level 0.
    """
    panels = model.panels
    pier_areas = panels["length"] * panels["thickness"] * (panels["kind"] == PIER)
    wall_means = np.zeros(len(model.wall_names))
    worst_storey_means = np.zeros(len(model.wall_names))
    for wall in np.unique(panels["wall"][pier_areas > 0]):
        in_wall = panels["wall"] == wall
        areas = pier_areas * in_wall
        piers_mean = np.average(panel_levels, weights=areas)
        wall_means[wall] = piers_mean + _SPANDREL_WEIGHT * _spandrels_mean(panels, panel_levels, in_wall)
        storeys = np.unique(panels["storey"][areas > 0])
        storey_means = [np.average(panel_levels, weights=areas * (panels["storey"] == storey)) for storey in storeys]
        worst_storey_means[wall] = max(storey_means)
    return np.searchsorted(_LEVEL_THRESHOLDS, wall_means), np.searchsorted(_LEVEL_THRESHOLDS, worst_storey_means)


def _spandrels_mean(panels: np.ndarray, panel_levels: Integers, in_wall: Flags) -> float:
    """The mean level of a wall's spandrels, in which those with a tie or a ring beam count as undamaged."""
    spandrels = in_wall & (panels["kind"] == SPANDREL)
    if not spandrels.any():
        return 0.0
    untied_levels = np.where(panels["tie_capacity"] == 0, panel_levels, 0)
    return float(untied_levels[spandrels].mean())


def _grade_by_walls(weights: Floats, walls: Integers, worst_storeys: Integers) -> int:
    """The highest grade whose rule is met along one axis. All three arguments are by wall."""
    grades = [rule.grade for rule in _WALL_RULES if _is_met(rule, weights, walls)]
    if _is_met(_LOST_STOREY_RULE, weights, worst_storeys):
        grades.append(_LOST_STOREY_RULE.grade)
    return max(grades, default=0)


def _is_met(rule: _WallRule, weights: Floats, levels: Integers) -> bool:
    return bool(weights @ (levels >= rule.level) + _ROUNDING >= rule.share)


def grading_of(model: FrameModel, pushovers: Sequence[Pushover]) -> Grading:
    """The rule that grades a model's damage, from its pushovers along both axes (Sivori 2021, §4.4.2).

    Walls weigh by their share of an elastic base shear. Drifts come from the pushover of least capacity on each axis.
    """
    assembly = Assembly(model)
    wall_weights = _wall_weights(assembly)
    height_m = model.levels_m[assembly.roof_level]
    drift_thresholds = np.array([_roof_marks_m(pushovers, axis) / height_m for axis in (0, 1)])
    return Grading(model=model, wall_weights=wall_weights, drift_thresholds=drift_thresholds)


def _wall_weights(assembly: Assembly) -> Floats:
    """Each wall's share of the elastic base shear under a uniform acceleration, by axis and wall."""
    model = assembly.model
    panels = model.panels
    sways = assembly.sway @ assembly.solver.solve(assembly.driving[:, :2])
    sway_stiffnesses = model.panel_stiffnesses()[:, 1]
    stands_on_support = model.bodies["fixed"][panels["bodies"][:, 0], 0]
    at_base = (panels["kind"] == PIER) & stands_on_support
    weights = []
    for axis in (0, 1):
        base_shears = sway_stiffnesses * sways[:, axis] * at_base
        along_axis = base_shears * np.cos(model.panel_angles - axis * np.pi / 2)
        by_wall = np.abs(np.bincount(panels["wall"], weights=along_axis, minlength=len(model.wall_names)))
        weights.append(by_wall / by_wall.sum())
    return np.array(weights)


def _roof_marks_m(pushovers: Sequence[Pushover], axis: int) -> Floats:
    """The roof's displacement at which each grade starts along an axis, or infinity if the curve never got there."""
    along_axis = [pushover for pushover in pushovers if pushover.case.axis == axis]
    governing = min(along_axis, key=_capacity)
    return np.array([governing.roof_at(mark.share, falling=mark.falling) or np.inf for mark in _DRIFT_MARKS])


def _capacity(pushover: Pushover) -> float:
    """The spectral acceleration at near collapse in m/s², by N2: R·Fy*/m*, with R = (μ − 1)·min(1, T*/TC) + 1.

    Pushovers that never got there rank after all the others, in the order of their peaks.
    """
    curve = bilinear_of(pushover)
    if curve is None:
        return _UNKNOWN_CAPACITY + float(pushover.base_shear_n.max())
    reduction = (curve.ductility - 1) * min(1.0, curve.period_s / _CORNER_PERIOD_S) + 1
    return curve.yield_acceleration_m_s2 * reduction
