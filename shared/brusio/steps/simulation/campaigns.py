"""The plan of a campaign: which records to run, and at which scales (Sivori 2021, §5.2.1)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, warning
from brusio.documents.analyses import pushover_of
from brusio.documents.kinds import structure_of
from brusio.documents.messages import optional, to_npy, warnings_of
from brusio.hazard.library import paired_motions, prepared, spectra_of
from brusio.hazard.motions import GroundMotion
from brusio.hazard.selection import PERIODS_S, USUAL_MOST_SCALE, Scaled, Selector
from brusio.hazard.spectra import CodeSpectrum
from brusio.hazard.synthetic import simulated_motion
from brusio.problems import InputError, Progress, no_progress
from brusio.readers.source import Source
from brusio.signals.units import GRAVITY, parse_unit
from brusio.structures.history import DAMPING_RATIO
from brusio.structures.n2 import bilinear_of

# The thesis runs ten stripes of twenty records at each site.
_USUAL_STRIPE_COUNT = 10
_USUAL_RECORD_COUNT = 20

# The rest are this project's choices.
_MOST_RUNS = 20_000
# The stripes start under first cracking: at the lesser of a share of the yield acceleration and one of the capacity.
_LOWEST_SHARE_OF_YIELD = 0.15
_CAPACITY_OVER_LOWEST = 10
# They end far enough past the capacity for most runs there to collapse.
_HIGHEST_OVER_CAPACITY = 1.8
# Each seed of a campaign has this many seeds of simulated records to itself.
_SEEDS_A_CAMPAIGN = 1000


@dataclass(frozen=True, eq=False)
class CampaignPlan:
    """`runs` name their records by index in `motions`.

    `outline` has the stripes and the assumptions, and each run's record, scale and intensity.
    """

    motions: list[GroundMotion]
    runs: list[Scaled]
    outline: pb.Runs


@dataclass(frozen=True, eq=False)
class _Library:
    """The `count` records to choose from. Each is prepared or simulated as it is taken from `motions`."""

    motions: Iterator[GroundMotion]
    count: int
    notices: list[Notice]


def plan_campaign(
    model: pb.FrameModel,
    pushed: pb.Capacity,
    task: pb.CampaignTask,
    sources: list[Source],
    spectrum: CodeSpectrum,
    progress: Progress = no_progress,
) -> CampaignPlan:
    """The runs of a campaign, with the records of `sources`, or with simulated ones if there are none.

    Intensity is the spectral acceleration at the model's first period. Records are chosen by their fit to the shape
    of `spectrum`.
    """
    record_count = task.records or _USUAL_RECORD_COUNT
    period_s = 1 / model.modes[0].frequency_hz
    intensities = sorted(GRAVITY * np.unique(task.intensities_g)) or _usual_intensities(pushed, spectrum, period_s)
    wanted_count = record_count * len(intensities)
    if wanted_count > _MOST_RUNS:
        raise InputError(f"{wanted_count:,} runs is more than the limit of {_MOST_RUNS:,}")
    if sources:
        library = _recorded(sources, task)
    else:
        # Simulated records have no natural size, so they are made at that of the strongest stripe.
        peak_m_s2 = spectrum.peak_m_s2 * intensities[-1] / float(spectrum.acceleration(period_s))
        library = _simulated(replace(spectrum, peak_m_s2=peak_m_s2), record_count, task.seed)
    motions, selector = _selector(library, spectrum, period_s, task.most_scale or USUAL_MOST_SCALE, progress)
    runs = _chosen_runs(selector, task, intensities, record_count)
    notices = list(library.notices)
    if len(runs) < wanted_count:
        notices.append(warning("too_few_records", count=len(runs), wanted=wanted_count, scale=selector.most_scale))
    outline = pb.Runs(period_s=period_s, warnings=warnings_of(notices), assumptions=_assumptions(model, period_s))
    for run in runs:
        outline.runs.add(record=motions[run.record].name, scale=run.scale, intensity_g=run.intensity / GRAVITY)
    if task.plan != pb.PLAN_CLOUD:
        outline.stripes.extend(_stripes(selector, runs))
    return CampaignPlan(motions, runs, outline)


def _usual_intensities(pushed: pb.Capacity, spectrum: CodeSpectrum, period_s: float) -> list[float]:
    """Spectral accelerations in m/s², from well below first cracking to well past the capacity that N2 gives."""
    bilinears = [bilinear_of(pushover_of(analysis)) for analysis in pushed.analyses]
    curves = [curve for curve in bilinears if curve is not None]
    if not curves:
        raise InputError("the pushovers give no capacity to set the intensities by; give them")
    least_pga_m_s2 = min(curve.near_collapse_pga_m_s2(spectrum) for curve in curves)
    capacity_m_s2 = least_pga_m_s2 * float(spectrum.acceleration(period_s)) / spectrum.peak_m_s2
    least_yield_m_s2 = min(curve.yield_acceleration_m_s2 for curve in curves)
    lowest_m_s2 = min(_LOWEST_SHARE_OF_YIELD * least_yield_m_s2, capacity_m_s2 / _CAPACITY_OVER_LOWEST)
    highest_m_s2 = _HIGHEST_OVER_CAPACITY * capacity_m_s2
    exact_g = np.geomspace(lowest_m_s2, highest_m_s2, _USUAL_STRIPE_COUNT) / GRAVITY
    # Two significant figures in g read well in the report.
    return [GRAVITY * float(f"{intensity_g:.2g}") for intensity_g in exact_g]


def _recorded(sources: list[Source], task: pb.CampaignTask) -> _Library:
    unit = parse_unit(task.motions.unit) if task.motions.unit else None
    motions, notices = paired_motions(sources, optional(task.motions, "sample_rate_hz"), unit)
    return _Library(map(prepared, motions), len(motions), notices)


def _simulated(spectrum: CodeSpectrum, count: int, seed: int) -> _Library:
    first_seed = _SEEDS_A_CAMPAIGN * seed
    motions = (simulated_motion(spectrum, first_seed + index) for index in range(count))
    return _Library(motions, count, [warning("simulated_motions")])


def _selector(
    library: _Library, target: CodeSpectrum, period_s: float, most_scale: float, progress: Progress
) -> tuple[list[GroundMotion], Selector]:
    """The library's records, and what chooses among them by their spectra."""
    periods_s = np.append(PERIODS_S, period_s)
    motions: list[GroundMotion] = []
    rows = []
    for motion in library.motions:
        progress(len(motions) / library.count)
        motions.append(motion)
        rows.append(spectra_of(motion, periods_s))
    table = np.array(rows)
    spectra = table[:, :-1]
    intensities = table[:, -1]
    return motions, Selector(spectra, intensities, period_s, target.acceleration(PERIODS_S), most_scale)


def _chosen_runs(selector: Selector, task: pb.CampaignTask, intensities: list[float], count: int) -> list[Scaled]:
    if task.plan == pb.PLAN_INCREMENTAL:
        runs = selector.incremental(intensities, count)
    elif task.plan == pb.PLAN_CLOUD:
        runs = selector.cloud(intensities, count)
    else:
        runs = selector.stripes(intensities, count)
    if not runs:
        raise InputError(f"no record reaches the intensities within a scale factor of {selector.most_scale:g}")
    return runs


def _stripes(selector: Selector, runs: Sequence[Scaled]) -> Iterator[pb.Stripe]:
    """Each intensity, with the mean spectrum of its scaled records."""
    for intensity in sorted({run.intensity for run in runs}):
        spectra = [run.scale * selector.spectra[run.record] for run in runs if run.intensity == intensity]
        table = np.column_stack([PERIODS_S, np.mean(spectra, axis=0)])
        yield pb.Stripe(intensity_g=intensity / GRAVITY, spectrum_npy=to_npy(table))


def _assumptions(model: pb.FrameModel, period_s: float) -> Iterator[str]:
    yield (
        f"Intensity is the spectral acceleration at {period_s:.3g} s and "
        "5 % damping, as the two components' geometric mean."
    )
    yield (
        f"Runs have {100 * DAMPING_RATIO:g} % Rayleigh damping on modes 1 and 4, and no vertical motion. "
        f"A storey drift of {100 * structure_of(model).collapse_drift:g} % is collapse."
    )
