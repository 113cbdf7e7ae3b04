"""Pushovers (Snoj 2012, §3.3), eight at a time, followed past their peaks."""

from collections.abc import Sequence

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.assembly import Assembly
from brusio.masonry.kernel import lanes
from brusio.masonry.kernel.layout import damage_of, frame_of, motion_of, restart
from brusio.masonry.kernel.loops import Frame, push_step
from brusio.masonry.model import FrameModel
from brusio.masonry.vibration import frame_modes
from brusio.problems import Progress, no_progress
from brusio.structures.damage import Damage
from brusio.structures.pushover import ALL_CASES, NEAR_COLLAPSE, Pattern, Pushover, PushoverCase
from brusio.structures.vibration import FrameModes

LAST_SHARE = 0.2
_TOLERANCE = 1e-3
_PASSES, _MOST_ITERATIONS = 4, 400
# A step that ends this far from balance, about 5 % of one panel's strength, ends its analysis.
_UNBALANCED = 50.0
_FIRST_DRIFT, _GROWTH, _LARGEST_STEP, _LAST_DRIFT = 5e-6, 0.06, 8e-5, 0.03


def pushovers(
    model: FrameModel,
    cases: Sequence[PushoverCase] = ALL_CASES,
    *,
    last_drift: float = _LAST_DRIFT,
    progress: Progress = no_progress,
) -> list[Pushover]:
    """Each goes on until its base shear has fallen to a fifth of its peak, or to a roof drift of `last_drift`."""
    assembly = Assembly(model)
    modes, frame = frame_modes(assembly), frame_of(assembly, assembly.stiffness, _TOLERANCE)
    found = []
    for first in range(0, len(cases), lanes.WIDTH):
        progress(first / len(cases))
        found += _batch(assembly, modes, frame, cases[first : first + lanes.WIDTH], last_drift)
    return found


def forces_of(assembly: Assembly, modes: FrameModes, case: PushoverCase) -> tuple[Floats, float, float]:
    """The force on each entry of the table of masses, for a base shear of 1; then Γ and m*."""
    model, masses = assembly.model, assembly.horizontal_masses()[:, case.axis]
    heights, shape = model.masses["point"][:, 2], np.ones(len(masses))
    if case.pattern is Pattern.MODAL:
        floors = [level for level in range(1, len(model.levels_m)) if len(assembly.floor_points(level))]
        means = np.array(
            [(assembly.floor_mean(level) @ modes.vectors[:, modes.leading(case.axis)])[case.axis] for level in floors]
        )
        shape = np.interp(heights, model.levels_m[[0, *floors]], [0, *np.abs(means / means[-1])])
    forces, sideways = masses * shape, model.masses["point"][:, 1 - case.axis]
    for height in np.unique(heights[forces > 0].round(6)):
        here = (np.abs(heights - height) < 1e-6) & (forces > 0)
        arms = sideways[here] - np.average(sideways[here], weights=forces[here])
        if np.ptp(arms) > 1e-6:
            forces[here] *= 1 + case.eccentricity * np.ptp(arms) * arms / np.average(arms**2, weights=forces[here])
    return case.sign * forces / forces.sum(), float(masses @ shape / (masses @ shape**2)), float(masses @ shape)


def load_of(assembly: Assembly, forces: Floats, axis: int) -> Floats:
    """A mass that moves only along a skew wall takes the force that its share of the ground's push would give."""
    masses = assembly.horizontal_masses()[:, axis]
    scale = np.divide(assembly.model.masses["horizontal"], masses, out=np.zeros(len(masses)), where=masses > 0)
    return np.asarray(assembly.moving[axis].T @ (forces * scale))


def _batch(
    assembly: Assembly, modes: FrameModes, frame: Frame, cases: Sequence[PushoverCase], last_drift: float
) -> list[Pushover]:
    count, levels_m = len(cases), assembly.model.levels_m
    loads, motion = [forces_of(assembly, modes, case) for case in cases], motion_of(frame)
    pattern, response, control = lanes.rows(len(motion.load)), lanes.rows(len(motion.load)), lanes.rows(3)
    pattern[:] = np.transpose(
        [load_of(assembly, loads[n % count][0], cases[n % count].axis) for n in range(lanes.WIDTH)]
    )
    response[:] = assembly.solver.solve(pattern)
    roof, height_m, storey_m = (
        assembly.floor_mean(assembly.roof_level),
        levels_m[assembly.roof_level],
        np.diff(levels_m).max(),
    )
    curves: list[list[tuple[float, float]]] = [[(0.0, 0.0)] for _ in cases]
    damages: dict[int, Damage] = {}
    going, balanced = np.arange(lanes.WIDTH) < count, np.ones(lanes.WIDTH, bool)
    while going.any():
        control[0] += going * np.clip(_GROWTH * control[0], _FIRST_DRIFT * storey_m, _LARGEST_STEP * storey_m)
        push_step(frame, motion, pattern, response, control, _PASSES, _MOST_ITERATIONS)
        moved = roof @ motion.displacement
        for lane in np.flatnonzero(going).tolist():
            case, curve, shear = cases[lane], curves[lane], float(control[1, lane])
            balanced[lane] = control[2, lane] < _UNBALANCED
            if balanced[lane]:
                curve.append((case.sign * float(moved[case.axis, lane]), shear))
            peak = max(point[1] for point in curve)
            going[lane] = (
                balanced[lane]
                and shear > LAST_SHARE * peak
                and max(curve[-1][0], control[0, lane]) < last_drift * height_m
            )
            if shear >= peak:
                damages.pop(lane, None)
            if lane not in damages and (shear <= NEAR_COLLAPSE * peak or not going[lane]):
                damages[lane] = damage_of(motion, lane)
            if not going[lane]:
                restart(frame, motion, lane)
                control[0, lane] = 0
    return [
        Pushover(
            case,
            np.array(curves[n])[:, 0],
            np.array(curves[n])[:, 1],
            loads[n][1],
            loads[n][2],
            damages[n],
            bool(balanced[n]),
        )
        for n, case in enumerate(cases)
    ]
