"""Nonlinear time histories.

Eight records run at once, and a lane takes the next record as soon as its own has ended.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from brusio.arrays import Floats
from brusio.hazard.motions import GroundMotion
from brusio.masonry.assembly import Assembly, Matrix
from brusio.masonry.kernel import lanes
from brusio.masonry.kernel.layout import damage_of, frame_of, motion_of, restart
from brusio.masonry.kernel.loops import Newmark, shake_steps
from brusio.masonry.kernel.sparse import rows_of
from brusio.masonry.model import FrameModel
from brusio.masonry.vibration import frame_modes
from brusio.problems import Progress, no_progress
from brusio.structures.damage import Damage
from brusio.structures.history import DAMPING_RATIO, STILL_S, Ending, ground_steps, rayleigh_of

COLLAPSE_DRIFT = 0.02
# Newmark's rule lengthens a period by 0.13 % at this step, which moves a lightly damped peak by under 1 %.
_STEPS_PER_PERIOD = 50
_LONGEST_STEP_S = 0.01
_CHUNK = 64
_TOLERANCE, _MOST_ITERATIONS = 1e-2, 60
# A step that ends this far from balance, about a fifth of one panel's strength, ends its run.
_UNBALANCED = 0.2
_LONGEST_RINGING_S, _AT_REST = 14.0, 0.01
_CORNERS = 3


@dataclass(frozen=True, eq=False)
class History:
    """`ground_m_s2` and `roof_m` are by axis and step. `storey_drifts` holds peaks at any corner, by storey and axis.

    `watched` holds whatever else was asked for, by output and step.
    """

    ending: Ending
    step_s: float
    ground_m_s2: Floats
    roof_m: Floats
    roof_drifts: Floats
    storey_drifts: Floats
    damage: Damage
    watched: Floats


@dataclass(frozen=True, eq=False)
class _Run:
    number: int
    ground: Floats
    chunks: list[Floats]

    @property
    def done(self) -> int:
        return len(self.chunks) * _CHUNK

    def is_at_rest(self, step_s: float) -> bool:
        """The shear that stays in a panel decides its stiffness afterwards, so the building is left to ring down."""
        if self.done < self.ground.shape[1]:
            return False
        roof = np.vstack([chunk[:, :2] for chunk in self.chunks])
        still = np.ptp(roof[-round(STILL_S / step_s) :], axis=0).max() <= _AT_REST * np.abs(roof).max()
        return bool(still or (self.done - self.ground.shape[1]) * step_s > _LONGEST_RINGING_S)


class Shaker:
    """A model made ready for time histories: Newmark's average acceleration, with Rayleigh damping on modes 1 and 4.

    Damping is in proportion to the mass and the elastic stiffness. The step resolves the leading modes along x and y.
    """

    def __init__(
        self,
        model: FrameModel,
        step_s: float | None = None,
        damping_ratio: float = DAMPING_RATIO,
        tolerance: float = _TOLERANCE,
    ) -> None:
        self.assembly = assembly = Assembly(model)
        self.modes = frame_modes(assembly)
        frequencies = self.modes.frequencies_hz
        highest_hz = max(frequencies[self.modes.leading(axis)] for axis in (0, 1))
        self.step_s = step_s or min(_LONGEST_STEP_S, float(f"{1 / (_STEPS_PER_PERIOD * highest_hz):.2g}"))
        self.rayleigh = rayleigh_of(frequencies, damping_ratio)
        self.height_m = float(model.levels_m[assembly.roof_level])
        rate = 2 / self.step_s
        effective = (1 + rate * self.rayleigh[1]) * assembly.stiffness + rate * (
            rate + self.rayleigh[0]
        ) * assembly.mass
        self.frame = frame_of(assembly, effective, tolerance)
        self._unbalanced = _UNBALANCED / tolerance
        self._drifts = _corner_drifts(assembly)

    def run(
        self, motions: Iterable[GroundMotion], *, watch: Matrix | None = None, progress: Progress = no_progress
    ) -> Iterator[tuple[int, History]]:
        """Each record's number and its history, in the order in which they end.

        `watch` turns displacements into outputs.
        """
        assembly, motion = self.assembly, motion_of(self.frame)
        outputs = sparse.vstack(
            [assembly.floor_mean(assembly.roof_level), self._drifts, *([] if watch is None else [watch])]
        )
        matrices = map(rows_of, (assembly.mass, -assembly.driving[:, :2], outputs))
        newmark = Newmark(self.step_s, *self.rayleigh, next(matrices), next(matrices), next(matrices), _MOST_ITERATIONS)
        ground, recorded = np.zeros((_CHUNK, 2, lanes.WIDTH)), np.zeros((_CHUNK, outputs.shape[0] + 1, lanes.WIDTH))
        waiting, running = enumerate(motions), dict[int, _Run]()
        while True:
            for lane in set(range(lanes.WIDTH)) - set(running):
                if (following := next(waiting, None)) is not None:
                    running[lane] = _Run(following[0], ground_steps(following[1], self.step_s), [])
            if not running:
                return
            ground[:] = 0
            for lane, run in running.items():
                steps = run.ground[:, run.done : run.done + _CHUNK]
                ground[: steps.shape[1], :, lane] = steps.T
            shake_steps(self.frame, newmark, motion, ground, recorded)
            collapsed = np.abs(recorded[:, 2 : 2 + self._drifts.shape[0]]).max(axis=(0, 1)) > COLLAPSE_DRIFT
            unbalanced = ~(recorded[:, -1].max(axis=0) < self._unbalanced) | ~np.isfinite(recorded[-1, 0])
            for lane, run in list(running.items()):
                run.chunks.append(recorded[:, :-1, lane].copy())
                if collapsed[lane] or unbalanced[lane] or run.is_at_rest(self.step_s):
                    ending = Ending.NOT_CONVERGED if unbalanced[lane] else Ending.COMPLETED
                    yield (
                        run.number,
                        self._history(Ending.COLLAPSED if collapsed[lane] else ending, run, damage_of(motion, lane)),
                    )
                    restart(self.frame, motion, lane)
                    del running[lane]
            progress(min([1.0, *(run.done / run.ground.shape[1] for run in running.values())]))

    def _history(self, ending: Ending, run: _Run, damage: Damage) -> History:
        outputs, ground = np.nan_to_num(np.vstack(run.chunks).T), np.pad(run.ground, ((0, 0), (0, run.done)))
        roof, drifts, watched = np.split(outputs, [2, 2 + self._drifts.shape[0]])
        storeys = np.abs(drifts).max(axis=1).reshape(-1, 2, _CORNERS).max(axis=2)
        return History(
            ending,
            self.step_s,
            ground[:, : roof.shape[1]],
            roof,
            np.abs(roof).max(axis=1) / self.height_m,
            storeys,
            damage,
            watched,
        )


def _corner_drifts(assembly: Assembly) -> Matrix:
    """By storey and axis: the drift at each side of the floor and at its middle."""
    model, rows, below = assembly.model, [], 0
    for level in np.unique(model.membranes["level"]).tolist():
        points = model.bodies["position"][assembly.floor_points(level), :2]
        for axis, direction in enumerate(np.eye(2)):
            sideways = points[:, 1 - axis]
            places = [points[np.abs(sideways - edge) < 0.3].mean(axis=0) for edge in (sideways.min(), sideways.max())]
            for place in (*places, points.mean(axis=0)):
                change = assembly.floor_movement(level, place, direction) - assembly.floor_movement(
                    below, place, direction
                )
                rows.append(change / (model.levels_m[level] - model.levels_m[below]))
        below = level
    drifts = sparse.vstack(rows).toarray()
    # Far points of the floor count for next to nothing, and would slow every step.
    return sparse.csr_array(np.where(np.abs(drifts) > 1e-4 * np.abs(drifts).max(axis=1, keepdims=True), drifts, 0))


def shake(model: FrameModel, motion: GroundMotion, step_s: float | None = None) -> History:
    """One record. The first component acts along x and the second along y."""
    return next(Shaker(model, step_s).run([motion]))[1]
