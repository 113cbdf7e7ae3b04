"""From a campaign's runs to its control chart (Sivori 2021, §4.4.3)."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from brusio.api import v1 as pb
from brusio.catalogue.notices import Notice, warning
from brusio.damage import chart
from brusio.damage.curves import fitted_curve
from brusio.documents.analyses import columns
from brusio.documents.kinds import structure_of
from brusio.documents.messages import enum_number, short_name, short_names, warnings_of
from brusio.documents.shift_curves import curve_message
from brusio.problems import listing
from brusio.steps.assessment.smav_against_runs import compare_with_smav
from brusio.structures.damage import COLLAPSE_GRADES
from brusio.structures.frequency_loss import LOST


def control_chart(building: pb.Building, model: pb.FrameModel, campaign: pb.Runs) -> pb.ControlChart:
    """The curves that turn a decay of frequency or a roof drift into a damage grade, with the runs behind them."""
    structure = structure_of(model)
    runs = campaign.runs
    found = pb.ControlChart(
        period_s=campaign.period_s,
        stripes=campaign.stripes,
        runs=runs,
        assumptions=campaign.assumptions,
        damage_scale=enum_number(pb.DamageScale, structure.damage_scale),
        counts=_counts_by_ending(runs),
    )
    completed = [run for run in runs if run.ending == pb.ENDING_COMPLETED]
    _fit_frequency_curves(found, completed)
    graded = [run for run in runs if run.HasField("damage_grade")]
    _fit_grades(found, graded, highest_grade=COLLAPSE_GRADES[structure.damage_scale])
    compare_with_smav(found, building, structure)
    found.warnings.extend(campaign.warnings)
    found.warnings.extend(warnings_of(_notices(found)))
    return found


def _counts_by_ending(runs: Sequence[pb.Run]) -> dict[str, int]:
    """How many runs ended in each way, with zero for a way in which none did."""
    counts = Counter(short_name(pb.Ending, run.ending) for run in runs)
    return {ending: counts[ending] for ending in short_names(pb.Ending).values()}


def _fit_frequency_curves(found: pb.ControlChart, runs: Sequence[pb.Run]) -> None:
    """Adds the curves of frequency against roof drift along each axis: during the earthquake, and after it."""
    for axis in "xy":
        drifts, ratios, decays = columns(runs, f"roof_drift_{axis}", f"frequency_ratio_{axis}", f"decay_{axis}").T
        # An unknown figure is NaN, so it fails these comparisons too.
        has_ratio = ratios > 0
        kept_its_mode = decays < LOST
        during = fitted_curve(drifts[has_ratio], ratios[has_ratio])
        if during is not None:
            found.shift_curves.append(curve_message(axis, during))
        after = fitted_curve(drifts[kept_its_mode], 1 - decays[kept_its_mode], with_onset=True)
        if after is not None:
            found.decay_curves.append(curve_message(axis, after))


def _fit_grades(found: pb.ControlChart, runs: Sequence[pb.Run], highest_grade: int) -> None:
    """Adds the ordinal and the log-normal charts, the fragility curves, and the two charts' scores."""
    grades = np.array([run.damage_grade for run in runs], int)
    drifts = columns(runs, "roof_drift_x", "roof_drift_y").max(axis=1)
    intensities_g = np.array([run.intensity_g for run in runs])
    # A run that did not converge has a grade and a drift, but no decay.
    all_decays = columns(runs, "decay_x", "decay_y")
    has_decay = np.isfinite(all_decays).all(axis=1)
    decays = all_decays[has_decay]
    decay_grades = grades[has_decay]

    by_decay = chart.ordinal(chart.decay_features(decays), decay_grades)
    by_drift = chart.ordinal(chart.drift_features(drifts), grades)
    found.decay_weights.extend(by_decay.weights)
    found.drift_weights.extend(by_drift.weights)

    of_decay_x = chart.lognormals(decays[:, 0], decay_grades)
    of_decay_y = chart.lognormals(decays[:, 1], decay_grades)
    of_drift = chart.lognormals(drifts, grades)
    fragilities = chart.fragilities(intensities_g, grades)
    for index, grade in enumerate(chart.GRADES[:highest_grade]):
        found.grades.add(
            grade=grade,
            run_count=int(np.count_nonzero(grades == grade)),
            decay_x=_lognormal_message(of_decay_x[index]),
            decay_y=_lognormal_message(of_decay_y[index]),
            roof_drift=_lognormal_message(of_drift[index]),
            fragility=_lognormal_message(fragilities[index]),
            decay_threshold=_if_finite(by_decay.thresholds[index]),
            drift_threshold=_if_finite(by_drift.thresholds[index]),
        )

    _, record_numbers = np.unique([run.record for run in runs], return_inverse=True)
    scores = chart.held_out_scores(decays, decay_grades, record_numbers[has_decay])
    if scores is not None:
        found.lognormal_score, found.ordinal_score = scores


def _lognormal_message(curve: chart.Lognormal | None) -> pb.Lognormal | None:
    return None if curve is None else pb.Lognormal(median=curve.median, log_std=curve.log_std)


def _if_finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def _notices(found: pb.ControlChart) -> Iterator[Notice]:
    if found.counts["not_converged"]:
        yield warning("runs_not_converged.in_campaign", count=found.counts["not_converged"])
    if found.counts["crashed"]:
        causes = [one.message for run in found.runs for one in run.warnings if one.name == "runs_crashed"]
        yield warning("runs_crashed.in_campaign", count=found.counts["crashed"], first=causes[0])
    unknown_grades = [str(curves.grade) for curves in found.grades if not curves.HasField("decay_threshold")]
    if unknown_grades:
        yield warning("grade_unknown", grades=listing(unknown_grades))
