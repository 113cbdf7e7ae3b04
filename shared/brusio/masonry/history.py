"""Nonlinear time histories of an equivalent frame.

Eight records run at once, each in a lane of the kernel, and a lane takes the next record as soon as its own has ended.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from brusio.arrays import Floats
from brusio.hazard.motions import GroundMotion
from brusio.masonry.assembly import Assembly
from brusio.masonry.kernel import lanes
from brusio.masonry.kernel.newmark import Newmark, shake_steps
from brusio.masonry.kernel.sparse import rows_of
from brusio.masonry.kernel_layout import damage_of, frame_of, motion_of, restart
from brusio.masonry.matrices import Matrix
from brusio.masonry.model import FrameModel
from brusio.masonry.vibration import frame_modes
from brusio.problems import Progress, no_progress
from brusio.structures.damage import Damage
from brusio.structures.history import DAMPING_RATIO, STILL_S, Ending, ground_steps, rayleigh_of
from brusio.structures.vibration import FrameModes

# All of these are this project's own choices.
COLLAPSE_DRIFT = 0.02
"""The storey drift that counts as a collapse. It is well past the last drop of the published backbones."""
# Newmark's rule lengthens a period by 0.13 % at this step, which moves a lightly damped peak by under 1 %.
_STEPS_PER_PERIOD = 50
# However slow the building is, the step must still resolve the record.
_LONGEST_STEP_S = 0.01
# The kernel takes this many steps at a call. Whether a run has ended is judged between calls.
_CHUNK = 64
# The error that a panel's shear may have, as a share of its strength.
_TOLERANCE = 1e-2
# A step that ends this far from balance, about a fifth of one panel's strength, ends its run.
_UNBALANCED = 0.2
# After its record, a run goes on until the roof's swing is this share of its peak, but for no longer than this.
_AT_REST = 0.01
_LONGEST_RINGING_S = 14.0
# The points of a floor within this distance of its edge stand for that edge.
_EDGE_M = 0.3
# A freedom with under this share of the largest weight in a drift counts for next to nothing, and would slow each step.
_NEGLIGIBLE_WEIGHT = 1e-4

# The outputs of each step are the roof's displacements along x and y, then the storeys' drifts, then what is watched.
_ROOF_OUTPUTS = 2
# A storey's drift along an axis is read at the two edges of its floor, and at its middle.
_DRIFT_PLACES = 3


@dataclass(frozen=True, eq=False)
class History:
    """What one record did to a building, up to its `ending`, in steps of `step_s`.

    `ground_m_s2` and `roof_m` are by axis and step. The roof's displacement is that of its centre of mass, from the
    ground. `roof_drifts` has its peak over the height, by axis. `storey_drifts` has the peaks at the worst place in
    plan, by storey and axis. `damage` is that at the end. `watched` has what else was asked for, by output and step.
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
    """A record while it runs. `ground` is by axis and step, and each of the `chunks` by step and output."""

    number: int
    ground: Floats
    chunks: list[Floats] = field(default_factory=list)

    @property
    def steps_done(self) -> int:
        """The steps taken so far, which go on past the record's end."""
        return len(self.chunks) * _CHUNK

    @property
    def share_done(self) -> float:
        """The share of the record that has run, from 0 to 1."""
        return min(1.0, self.steps_done / int(self.ground.shape[1]))

    def is_at_rest(self, step_s: float) -> bool:
        """Whether the record is over and the building has rung down.

        That matters because the shear that stays in a panel decides its stiffness afterwards.
        """
        steps_past_record = self.steps_done - self.ground.shape[1]
        if steps_past_record < 0:
            return False
        if steps_past_record * step_s > _LONGEST_RINGING_S:
            return True
        roof = np.vstack([chunk[:, :_ROOF_OUTPUTS] for chunk in self.chunks])
        last_swing = np.ptp(roof[-round(STILL_S / step_s) :], axis=0).max()
        return bool(last_swing <= _AT_REST * np.abs(roof).max())


class Shaker:
    """A model made ready for time histories: Newmark's average acceleration, with Rayleigh damping on modes 1 and 4.

    Damping is in proportion to the mass and the elastic stiffness, by the two factors in `rayleigh`. Unless it is
    given, the step resolves the leading modes along x and y. `tolerance` is the error that a panel's shear may have, as
    a share of its strength. `height_m` is the roof's.
    """

    def __init__(
        self,
        model: FrameModel,
        step_s: float | None = None,
        damping_ratio: float = DAMPING_RATIO,
        tolerance: float = _TOLERANCE,
    ) -> None:
        self.assembly = Assembly(model)
        self.modes = frame_modes(self.assembly)
        self.step_s = step_s or _step_for(self.modes)
        self.rayleigh = rayleigh_of(self.modes.frequencies_hz, damping_ratio)
        self.height_m = float(model.levels_m[self.assembly.roof_level])
        self.frame = frame_of(self.assembly, self._effective_stiffness(), tolerance)
        self._most_error = _UNBALANCED / tolerance
        self._drifts = _storey_drifts(self.assembly)
        self._drift_outputs = slice(_ROOF_OUTPUTS, _ROOF_OUTPUTS + self._drifts.shape[0])

    def run(
        self, motions: Iterable[GroundMotion], *, watch: Matrix | None = None, progress: Progress = no_progress
    ) -> Iterator[tuple[int, History]]:
        """Each record's number and its history, in the order in which they end.

        `watch` turns displacements into further outputs, and is by output and freedom.
        """
        outputs = self._outputs(watch)
        newmark = self._newmark(outputs)
        motion = motion_of(self.frame)
        recorded = np.zeros((_CHUNK, outputs.shape[0], lanes.WIDTH))
        errors = np.zeros((_CHUNK, lanes.WIDTH))
        waiting = (_Run(number, ground_steps(record, self.step_s)) for number, record in enumerate(motions))
        running: dict[int, _Run] = {}

        _fill_idle_lanes(running, waiting)
        while running:
            shake_steps(self.frame, newmark, motion, _next_ground(running), recorded, errors)
            for lane, run in list(running.items()):
                run.chunks.append(recorded[:, :, lane].copy())
                ending = self._ending(run, errors[:, lane])
                if ending is not None:
                    yield run.number, self._history(ending, run, damage_of(motion, lane))
                    restart(self.frame, motion, lane)
                    del running[lane]
            progress(min((run.share_done for run in running.values()), default=1.0))
            _fill_idle_lanes(running, waiting)

    def _effective_stiffness(self) -> Matrix:
        """K̂ = (1 + r·b)·K + r·(r + a)·M, with r = 2/Δt, as `kernel/newmark.py` derives it."""
        mass_damping, stiffness_damping = self.rayleigh
        rate = 2 / self.step_s
        on_stiffness = 1 + rate * stiffness_damping
        on_mass = rate * (rate + mass_damping)
        return on_stiffness * self.assembly.stiffness + on_mass * self.assembly.mass

    def _outputs(self, watch: Matrix | None) -> Matrix:
        """All that is recorded at each step, by output and freedom."""
        parts = [self.assembly.floor_mean(self.assembly.roof_level), self._drifts]
        if watch is not None:
            parts.append(watch)
        return sparse.vstack(parts)

    def _newmark(self, outputs: Matrix) -> Newmark:
        mass_damping, stiffness_damping = self.rayleigh
        return Newmark(
            step_s=self.step_s,
            mass_damping=mass_damping,
            stiffness_damping=stiffness_damping,
            mass=rows_of(self.assembly.mass),
            driving=rows_of(-self.assembly.driving[:, :2]),
            outputs=rows_of(outputs),
        )

    def _ending(self, run: _Run, errors: Floats) -> Ending | None:
        """How a run has ended in its latest chunk, whose steps had these errors, or None if it goes on."""
        chunk = run.chunks[-1]
        if np.abs(chunk[:, self._drift_outputs]).max() > COLLAPSE_DRIFT:
            return Ending.COLLAPSED
        is_balanced = errors.max() < self._most_error and np.isfinite(chunk[-1, 0])
        if not is_balanced:
            return Ending.NOT_CONVERGED
        if run.is_at_rest(self.step_s):
            return Ending.COMPLETED
        return None

    def _history(self, ending: Ending, run: _Run, damage: Damage) -> History:
        outputs = np.nan_to_num(np.vstack(run.chunks).T)
        roof_m = outputs[:_ROOF_OUTPUTS]
        peak_drifts = np.abs(outputs[self._drift_outputs]).max(axis=1)
        ground_then_stillness = np.pad(run.ground, ((0, 0), (0, run.steps_done)))
        return History(
            ending=ending,
            step_s=self.step_s,
            ground_m_s2=ground_then_stillness[:, : run.steps_done],
            roof_m=roof_m,
            roof_drifts=np.abs(roof_m).max(axis=1) / self.height_m,
            storey_drifts=peak_drifts.reshape(-1, 2, _DRIFT_PLACES).max(axis=2),
            damage=damage,
            watched=outputs[self._drift_outputs.stop :],
        )


def shake(model: FrameModel, motion: GroundMotion, step_s: float | None = None) -> History:
    """The history of one record. Its first component acts along x, and its second along y."""
    _, history = next(Shaker(model, step_s).run([motion]))
    return history


def _step_for(modes: FrameModes) -> float:
    """A step in s, rounded to two figures, that resolves the faster of the leading modes along x and y."""
    highest_hz = max(modes.frequencies_hz[modes.leading(axis)] for axis in (0, 1))
    step_s = 1 / (_STEPS_PER_PERIOD * highest_hz)
    return min(_LONGEST_STEP_S, float(f"{step_s:.2g}"))


def _fill_idle_lanes(running: dict[int, _Run], waiting: Iterator[_Run]) -> None:
    """Give each lane that has no run the next one, for as long as any wait."""
    idle_lanes = [lane for lane in range(lanes.WIDTH) if lane not in running]
    running.update(zip(idle_lanes, waiting, strict=False))


def _next_ground(running: dict[int, _Run]) -> Floats:
    """The ground's acceleration in the next chunk, by step, axis and lane. It is zero past a record's end."""
    ground = np.zeros((_CHUNK, 2, lanes.WIDTH))
    for lane, run in running.items():
        steps = run.ground[:, run.steps_done : run.steps_done + _CHUNK]
        ground[: steps.shape[1], :, lane] = steps.T
    return ground


def _storey_drifts(assembly: Assembly) -> Matrix:
    """The interstorey drifts, with a row for each storey, axis and place in that order, and a column a freedom."""
    levels_m = assembly.model.levels_m
    rows = []
    level_below = 0
    for level in assembly.floor_levels:
        height_m = levels_m[level] - levels_m[level_below]
        for axis, direction in enumerate(np.eye(2)):
            for place in _drift_places(assembly.floor_plan_m(level), axis):
                above = assembly.floor_movement(level, place, direction)
                below = assembly.floor_movement(level_below, place, direction)
                rows.append((above - below) / height_m)
        level_below = level
    weights = sparse.vstack(rows).toarray()
    matters = np.abs(weights) > _NEGLIGIBLE_WEIGHT * np.abs(weights).max(axis=1, keepdims=True)
    return sparse.csr_array(np.where(matters, weights, 0))


def _drift_places(points_m: Floats, axis: int) -> list[Floats]:
    """The x and y of a floor's two edges that run along an axis, where torsion adds most, and of its middle."""
    sideways = points_m[:, 1 - axis]
    first_edge = points_m[np.abs(sideways - sideways.min()) < _EDGE_M]
    second_edge = points_m[np.abs(sideways - sideways.max()) < _EDGE_M]
    return [first_edge.mean(axis=0), second_edge.mean(axis=0), points_m.mean(axis=0)]
