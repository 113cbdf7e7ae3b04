"""From a model and records to graded time histories."""

from collections.abc import Iterator, Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import warning
from brusio.documents.analyses import damage_in, damage_npy, pushover_of
from brusio.documents.kinds import structure_of
from brusio.documents.messages import enum_number, optional, short_name, to_npy, warnings_of
from brusio.hazard.files import read_motion
from brusio.hazard.library import spectra_of
from brusio.hazard.motions import GroundMotion
from brusio.opensees import TIME_LIMIT_S
from brusio.problems import Progress, no_progress
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY, parse_unit
from brusio.structures.damage import COLLAPSE_GRADES, DamageScale, Grader
from brusio.structures.history import Crash, Run, RunOptions, Solver
from brusio.structures.protocol import Engine, Structure


def simulate(
    model: pb.FrameModel,
    pushed: pb.Capacity,
    task: pb.SimulationTask,
    sources: list[Source],
    progress: Progress = no_progress,
) -> pb.Run:
    """One graded run, with its whole history. `pushed` holds the model's pushovers, if its grades need them."""
    scale = task.scale or 1.0
    unit = parse_unit(task.motion.unit) if task.motion.unit else None
    motion = read_motion(sources, sample_rate_hz=optional(task.motion, "sample_rate_hz"), unit=unit, scale=scale)
    structure = structure_of(model)
    engine = structure.engine(run_options(task.engine, task.decay_method, task.time_limit_s))
    ((_, run),) = run_messages(engine, [motion], progress, keep_history=True)
    run.record = motion.name
    run.scale = scale
    first_period_s = 1 / model.modes[0].frequency_hz
    run.intensity_g = spectra_of(motion, np.array([first_period_s]))[0] / GRAVITY
    if run.ending == pb.ENDING_NOT_CONVERGED:
        run.warnings.extend(warnings_of([warning("runs_not_converged.alone")]))
    return graded(run, structure.damage_scale, grader_of(structure, pushed))


def run_options(engine: int, decay_method: int, time_limit_s: float = 0.0) -> RunOptions:
    """The options that a task's `Engine`, `DecayMethod` and time limit ask for. Zero is the default of each."""
    solver_name = short_name(pb.Engine, engine)
    return RunOptions(
        solver=Solver(solver_name) if solver_name else None,
        decay_by_fdd=decay_method == pb.DECAY_METHOD_FDD,
        time_limit_s=time_limit_s or TIME_LIMIT_S,
    )


def run_messages(
    engine: Engine, motions: Sequence[GroundMotion], progress: Progress = no_progress, *, keep_history: bool = False
) -> Iterator[tuple[int, pb.Run]]:
    """Each record's index and its run, not yet graded, in the order in which they end."""
    for index, outcome in engine.run(motions, progress):
        if isinstance(outcome, Crash):
            yield index, crashed_run(outcome.cause)
        else:
            yield index, _run_message(outcome, keep_history)


def crashed_run(cause: str) -> pb.Run:
    """A run that gave nothing, with the cause as its warning."""
    return pb.Run(ending=pb.ENDING_CRASHED, warnings=warnings_of([warning("runs_crashed.alone", cause=cause)]))


def grader_of(structure: Structure, pushed: pb.Capacity) -> Grader:
    """The rule that grades a structure's runs."""
    return structure.grader([pushover_of(analysis) for analysis in pushed.analyses])


def graded(run: pb.Run, scale: DamageScale, grader: Grader) -> pb.Run:
    """The same run, with its grade. One that crashed has none, and one that collapsed has the highest."""
    run.damage_scale = enum_number(pb.DamageScale, scale)
    if run.ending == pb.ENDING_COLLAPSED:
        run.damage_grade = COLLAPSE_GRADES[scale]
    elif run.ending != pb.ENDING_CRASHED:
        grade = grader(damage_in(run).levels, (run.roof_drift_x, run.roof_drift_y))
        if grade is not None:
            run.damage_grade = grade
    return run


def _run_message(run: Run, keep_history: bool) -> pb.Run:
    roof_drift_x, roof_drift_y = run.roof_drifts
    ratio_x, ratio_y = run.frequency_ratios
    decay_x, decay_y = run.decays or (None, None)
    return pb.Run(
        ending=enum_number(pb.Ending, run.ending),
        roof_drift_x=roof_drift_x,
        roof_drift_y=roof_drift_y,
        max_interstorey_drift=run.storey_drift,
        frequency_ratio_x=ratio_x,
        frequency_ratio_y=ratio_y,
        decay_x=decay_x,
        decay_y=decay_y,
        damage_npy=b"" if run.damage is None else damage_npy(run.damage),
        limit_states=None if run.limit_states is None else run.limit_states.tolist(),
        history_npy=_history_npy(run) if keep_history else b"",
    )


def _history_npy(run: Run) -> bytes:
    """A row for each step that was run: the time, the ground's acceleration and the roof's displacement."""
    step_count = run.roof_m.shape[1]
    times_s = run.step_s * np.arange(1, step_count + 1)
    rows = np.vstack([times_s, run.ground_m_s2[:, :step_count], run.roof_m]).T
    return to_npy(rows.astype(np.float32))
