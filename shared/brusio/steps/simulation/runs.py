"""From a model and records to runs: one alone, or the plan of a campaign."""

from dataclasses import dataclass, replace

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice
from brusio.documents.equivalent_frame import damage_of, model_of, pushover_of
from brusio.documents.messages import optional, to_npy, warnings_of
from brusio.hazard.files import read_motion
from brusio.hazard.library import PERIODS_S, Scaled, Selector, paired_motions, prepared, spectra_of
from brusio.hazard.motions import GroundMotion
from brusio.hazard.spectra import CodeSpectrum
from brusio.hazard.synthetic import simulated_motion
from brusio.masonry.grades import Grading, grading_of
from brusio.masonry.model import Law
from brusio.problems import InputError, Progress, no_progress
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY, parse_unit
from brusio.steps.simulation.engines import engine_for
from brusio.structures.n2 import bilinear_of

_MOST_RUNS = 20_000
_STRIPES, _RECORDS, _MOST_SCALE = 10, 20, 8.0


def grading(model: pb.FrameModel, pushed: pb.Capacity) -> Grading | None:
    """An infilled frame's runs come graded already."""
    return None if model.HasField("infilled") else grading_of(model_of(model), list(map(pushover_of, pushed.analyses)))


def graded(run: pb.Run, rule: Grading | None) -> pb.Run:
    """The elastoplastic law never fails, so it gives no grade."""
    run.damage_scale = pb.DAMAGE_SCALE_EMS98 if rule else pb.DAMAGE_SCALE_INFILL_LIMIT_STATES
    if rule and run.ending == pb.ENDING_COLLAPSED:
        run.damage_grade = 5
    elif rule and run.damage_npy and rule.model.law is not Law.ELASTOPLASTIC:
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
    ((_, run),) = engine_for(model, task.engine, task.decay_method, task.time_limit_s).run(
        [motion], progress, whole=True
    )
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
        "Runs have 3 % Rayleigh damping on modes 1 and 4, and no vertical motion. "
        f"A storey drift of {3 if model.HasField('infilled') else 2} % is collapse."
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
