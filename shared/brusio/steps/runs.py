"""From a model and records to runs: one alone, or the plan of a campaign."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brusio.api import v1 as pb
from brusio.damage.grades import Grading, grading_of
from brusio.damage.runs import Runner, RunResult
from brusio.documents.messages import enum_number, optional, to_npy, warnings_of
from brusio.documents.models import damage_npy, damage_of, model_of, pushover_of
from brusio.hazard.files import read_motion
from brusio.hazard.library import PERIODS_S, Scaled, Selector, paired_motions, prepared, spectra_of
from brusio.hazard.motions import GroundMotion
from brusio.hazard.spectra import CodeSpectrum
from brusio.hazard.synthetic import simulated_motion
from brusio.masonry.export import opensees_script
from brusio.masonry.history import ground_steps
from brusio.masonry.model import Law
from brusio.masonry.n2 import bilinear_of
from brusio.opensees import OpenSeesError, check_opensees, run_opensees
from brusio.problems import InputError, Notice, Progress, no_progress
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY, parse_unit

_MOST_RUNS = 20_000
_STRIPES, _RECORDS, _MOST_SCALE = 10, 20, 8.0


class Engine:
    """A model made ready for the engine and the method of decay that a task asks for."""

    def __init__(self, message: pb.FrameModel, engine: int, decay_method: int) -> None:
        model, self._script = model_of(message), ""
        if engine == pb.ENGINE_OPENSEES:
            if model.law is not Law.ELASTOPLASTIC:
                raise InputError(
                    "OpenSees has only the elastoplastic law; choose it with modelling: {law: elastoplastic}"
                )
            check_opensees()
            self._script = opensees_script(model)
        self.runner = Runner(model, by_fdd=decay_method == pb.DECAY_METHOD_FDD)

    def run(
        self, motions: Sequence[GroundMotion], progress: Progress = no_progress, whole: bool = False
    ) -> Iterator[tuple[int, pb.Run]]:
        """With `whole`, each run keeps its history."""
        if self._script:
            yield from enumerate(self._in_opensees(motion, whole) for motion in motions)
        else:
            yield from ((number, _run_message(result, whole)) for number, result in self.runner.run(motions, progress))

    def _in_opensees(self, motion: GroundMotion, whole: bool) -> pb.Run:
        shaker = self.runner.shaker
        ground = ground_steps(motion, shaker.step_s)
        try:
            roof = np.reshape(
                run_opensees(self._script, "history", ground.tolist(), shaker.step_s, shaker.rayleigh, 1e-6), (-1, 2)
            ).T
        except OpenSeesError as error:
            return pb.Run(ending=pb.ENDING_CRASHED, warnings=warnings_of([Notice("runs_crashed", f"{error}.")]))
        x, y = np.abs(roof).max(axis=1, initial=0) / shaker.height_m
        ending = pb.ENDING_COMPLETED if roof.shape == ground.shape else pb.ENDING_NOT_CONVERGED
        return pb.Run(
            ending=ending,
            roof_drift_x=x,
            roof_drift_y=y,
            history_npy=_history_npy(shaker.step_s, ground, roof) if whole else b"",
        )


def _history_npy(step_s: float, ground: np.ndarray, roof: np.ndarray) -> bytes:
    return to_npy(
        np.vstack([step_s * np.arange(1, roof.shape[1] + 1), ground[:, : roof.shape[1]], roof]).T.astype(np.float32)
    )


def _run_message(result: RunResult, whole: bool) -> pb.Run:
    history, decays = result.history, result.decays or (None, None)
    return pb.Run(
        ending=enum_number(pb.Ending, history.ending),
        roof_drift_x=history.roof_drifts[0],
        roof_drift_y=history.roof_drifts[1],
        max_interstorey_drift=history.storey_drifts.max(),
        frequency_ratio_x=result.frequency_ratios[0],
        frequency_ratio_y=result.frequency_ratios[1],
        decay_x=decays[0],
        decay_y=decays[1],
        damage_npy=damage_npy(history.damage),
        history_npy=_history_npy(history.step_s, history.ground_m_s2, history.roof_m) if whole else b"",
    )


def grading(model: pb.FrameModel, pushed: pb.Capacity) -> Grading:
    return grading_of(model_of(model), list(map(pushover_of, pushed.analyses)))


def graded(run: pb.Run, rule: Grading) -> pb.Run:
    """The elastoplastic law never fails, so it gives no grade."""
    if run.ending == pb.ENDING_COLLAPSED:
        run.damage_grade = 5
    elif run.damage_npy and rule.model.law is not Law.ELASTOPLASTIC:
        run.damage_grade = rule.grade(damage_of(run.damage_npy).levels, (run.roof_drift_x, run.roof_drift_y))
    return run


def simulate(
    model: pb.FrameModel,
    pushed: pb.Capacity,
    task: pb.SimulationTask,
    sources: list[Source],
    progress: Progress = no_progress,
) -> pb.Run:
    unit = parse_unit(task.motion.unit) if task.motion.unit else None
    motion = read_motion(
        sources, sample_rate_hz=optional(task.motion, "sample_rate_hz"), unit=unit, scale=task.scale or 1.0
    )
    ((_, run),) = Engine(model, task.engine, task.decay_method).run([motion], progress, whole=True)
    run.record, run.scale = motion.name, task.scale or 1.0
    run.intensity_g = spectra_of(motion, np.array([1 / model.modes[0].frequency_hz]))[0] / GRAVITY
    if run.ending == pb.ENDING_NOT_CONVERGED:
        run.warnings.add(
            name="runs_not_converged",
            message="The run did not converge. Its figures are those reached by then, and may be too low.",
        )
    return graded(run, grading(model, pushed))


@dataclass(frozen=True, eq=False)
class CampaignPlan:
    """`outline` has the stripes and the assumptions, and each run's record, scale and intensity."""

    motions: list[GroundMotion]
    runs: list[Scaled]
    outline: pb.Runs


def plan_campaign(
    model: pb.FrameModel,
    pushed: pb.Capacity,
    task: pb.CampaignTask,
    sources: list[Source],
    spectrum: CodeSpectrum,
    progress: Progress = no_progress,
) -> CampaignPlan:
    """Records are chosen by their fit to the shape of `spectrum`."""
    count, period_s = task.records or _RECORDS, 1 / model.modes[0].frequency_hz
    levels = sorted(GRAVITY * np.unique(task.intensities_g)) or _usual_intensities(pushed, spectrum, period_s)
    if count * len(levels) > _MOST_RUNS:
        raise InputError(f"{count * len(levels):,} runs is more than the limit of {_MOST_RUNS:,}")
    if sources:
        unit = parse_unit(task.motions.unit) if task.motions.unit else None
        found, notices = paired_motions(sources, optional(task.motions, "sample_rate_hz"), unit)
        making = map(prepared, found)
    else:
        # Simulated records have no natural size, so they are made at that of the strongest stripe.
        largest = replace(spectrum, peak_m_s2=spectrum.peak_m_s2 * levels[-1] / float(spectrum.acceleration(period_s)))
        found, notices = (
            [],
            [
                Notice(
                    "simulated_motions",
                    "The records are simulated: they scatter less, and shake for longer, than real ones.",
                )
            ],
        )
        making = map(simulated_motion, [largest] * count, range(1000 * task.seed, 1000 * task.seed + count))
    motions, spectra = list[GroundMotion](), []
    for motion in making:
        progress(len(motions) / (len(found) or count))
        motions.append(motion)
        spectra.append(spectra_of(motion, np.append(PERIODS_S, period_s)))
    table = np.array(spectra)
    selector = Selector(
        table[:, :-1], table[:, -1], period_s, spectrum.acceleration(PERIODS_S), task.most_scale or _MOST_SCALE
    )
    plans = {pb.PLAN_INCREMENTAL: selector.incremental, pb.PLAN_CLOUD: selector.cloud}
    runs = plans.get(task.plan, selector.stripes)(levels, count)
    if not runs:
        raise InputError(f"no record reaches the intensities within a scale factor of {selector.most_scale:g}")
    if len(runs) < count * len(levels):
        message = (
            f"Only {len(runs)} of {count * len(levels)} runs have a record "
            f"within a scale factor of {selector.most_scale:g}."
        )
        notices.append(Notice("too_few_records", message))
    outline = pb.Runs(period_s=period_s, warnings=warnings_of(notices))
    outline.runs.extend(
        pb.Run(record=motions[one.record].name, scale=one.scale, intensity_g=one.intensity / GRAVITY) for one in runs
    )
    for level in [] if task.plan == pb.PLAN_CLOUD else sorted({one.intensity for one in runs}):
        mean = np.mean([one.scale * selector.spectra[one.record] for one in runs if one.intensity == level], axis=0)
        outline.stripes.add(intensity_g=level / GRAVITY, spectrum_npy=to_npy(np.column_stack([PERIODS_S, mean])))
    outline.assumptions.append(
        f"Intensity is the spectral acceleration at {period_s:.3g} s and "
        "5 % damping, as the two components' geometric mean."
    )
    outline.assumptions.append(
        "Runs have 3 % Rayleigh damping on modes 1 and 4, and no vertical motion. A storey drift of 2 % is collapse."
    )
    return CampaignPlan(motions, runs, outline)


def _usual_intensities(pushed: pb.Capacity, spectrum: CodeSpectrum, period_s: float) -> list[float]:
    """From well below first cracking to well past the capacity that N2 gives."""
    curves = [curve for analysis in pushed.analyses if (curve := bilinear_of(pushover_of(analysis)))]
    if not curves:
        raise InputError("the pushovers give no capacity to set the intensities by; give them")
    capacity = (
        min(curve.near_collapse_pga_m_s2(spectrum) for curve in curves)
        * float(spectrum.acceleration(period_s))
        / spectrum.peak_m_s2
    )
    lowest = min(0.15 * min(curve.yield_acceleration_m_s2 for curve in curves), capacity / 10)
    return [GRAVITY * float(f"{level / GRAVITY:.2g}") for level in np.geomspace(lowest, 1.8 * capacity, _STRIPES)]
