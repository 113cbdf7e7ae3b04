"""From a campaign's runs to its control chart, and SMAV set against the runs (Sivori 2021, §4.4.3 and §5.4)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.damage import chart
from brusio.damage.curves import fitted_curve
from brusio.documents.equivalent_frame import model_of
from brusio.documents.infilled_frame import frame_of
from brusio.documents.messages import from_npy, optional, short_name, short_names, warnings_of
from brusio.documents.shift_curves import curve_message
from brusio.documents.surveys import storeys_of
from brusio.hazard.spectra import TabulatedSpectrum
from brusio.infills import vibration
from brusio.masonry.assembly import Assembly
from brusio.masonry.vibration import frame_modes, sensor_readings
from brusio.modal.modes import Mode
from brusio.problems import listing
from brusio.smav.assessment import assess
from brusio.smav.criteria import Criteria, Uncertainty
from brusio.smav.shift import ShiftCurve
from brusio.structures.vibration import FrameModes
from brusio.survey import Sensor, Survey


def columns(runs: Sequence[pb.Run], *fields: str) -> Floats:
    """By run and field, with NaN for what is unknown."""
    return np.array([[optional(run, field) for field in fields] for run in runs], float).reshape(-1, len(fields))


def own_curve(found: pb.ControlChart) -> ShiftCurve | None:
    """SMAV takes one curve, so it gets that of the direction which softens more at a drift of 0.1 %."""
    curves = [
        ShiftCurve(one.c1, one.c2, f"fitted along {one.name} to the building's own campaign")
        for one in found.shift_curves
    ]
    return min(curves, key=lambda curve: float(curve.ratio(1e-3)), default=None)


def control_chart(building: pb.Building, model: pb.FrameModel, campaign: pb.Runs) -> pb.ControlChart:
    runs, endings = campaign.runs, Counter(short_name(pb.Ending, run.ending) for run in campaign.runs)
    found = pb.ControlChart(
        period_s=campaign.period_s, stripes=campaign.stripes, runs=runs, assumptions=campaign.assumptions
    )
    found.damage_scale = pb.DAMAGE_SCALE_INFILL_LIMIT_STATES if model.HasField("infilled") else pb.DAMAGE_SCALE_EMS98
    found.counts.update({name: endings[name] for name in short_names(pb.Ending).values()})
    completed = [run for run in runs if run.ending == pb.ENDING_COMPLETED]
    for axis in "xy":
        drifts, ratios, decays = columns(completed, f"roof_drift_{axis}", f"frequency_ratio_{axis}", f"decay_{axis}").T
        if shift := fitted_curve(drifts[ratios > 0], ratios[ratios > 0]):
            found.shift_curves.append(curve_message(axis, shift))
        if decay := fitted_curve(drifts[decays < 1], 1 - decays[decays < 1], with_onset=True):
            found.decay_curves.append(curve_message(axis, decay))
    _fit_grades(found, [run for run in runs if run.HasField("damage_grade")])
    _compare_with_smav(found, building, model)
    found.warnings.extend([*campaign.warnings, *warnings_of(_notices(found))])
    return found


def _lognormal(curve: chart.Lognormal | None) -> pb.Lognormal | None:
    return pb.Lognormal(median=curve.median, log_std=curve.log_std) if curve else None


def _fit_grades(found: pb.ControlChart, runs: list[pb.Run]) -> None:
    grades, decays = np.array([run.damage_grade for run in runs], int), columns(runs, "decay_x", "decay_y")
    drifts, known = columns(runs, "roof_drift_x", "roof_drift_y").max(axis=1), np.isfinite(decays).all(axis=1)
    by_decay, by_drift = (
        chart.ordinal(chart.decay_features(decays[known]), grades[known]),
        chart.ordinal(chart.drift_features(drifts), grades),
    )
    found.decay_weights.extend(by_decay.weights)
    found.drift_weights.extend(by_drift.weights)
    fragilities = chart.fragilities(np.array([run.intensity_g for run in runs]), grades)
    curves = [
        *(chart.lognormals(column, grades[known]) for column in decays[known].T),
        chart.lognormals(drifts, grades),
        fragilities,
    ]
    for index, grade in enumerate(chart.GRADES if found.damage_scale == pb.DAMAGE_SCALE_EMS98 else chart.GRADES[:4]):
        decay_x, decay_y, roof_drift, fragility = (_lognormal(one[index]) for one in curves)
        one = found.grades.add(
            grade=grade, run_count=int(np.count_nonzero(grades == grade)), decay_x=decay_x, decay_y=decay_y
        )
        one.MergeFrom(pb.GradeCurves(roof_drift=roof_drift, fragility=fragility))
        for field, fit in (("decay_threshold", by_decay), ("drift_threshold", by_drift)):
            if np.isfinite(fit.thresholds[index]):
                setattr(one, field, fit.thresholds[index])
    records = np.unique([run.record for run in runs], return_inverse=True)[1]
    if scores := chart.held_out_scores(decays[known], grades[known], records[known]):
        found.lognormal_score, found.ordinal_score = scores


def _modes_at(message: pb.FrameModel, sensors: Sequence[Sensor]) -> tuple[FrameModes, Floats]:
    if message.HasField("infilled"):
        modes = vibration.modes_from(model := frame_of(message), from_npy(message.infilled.flexibility_npy))
        return modes, (vibration.sensor_readings(model, sensors) @ modes.vectors).T
    modes = frame_modes(assembly := Assembly(model_of(message)))
    return modes, (sensor_readings(assembly, sensors) @ modes.vectors).T


def _compare_with_smav(found: pb.ControlChart, building: pb.Building, message: pb.FrameModel) -> None:
    """SMAV gets the model's own modes, read at the corners of each floor, and the campaign's shift curve."""
    storeys = storeys_of(building)
    sensors = tuple(
        Sensor("", level, (float(x), float(y)), direction)
        for level, storey in enumerate(storeys, 1)
        for polygon in storey.polygons
        for x, y in (*polygon.outline_m, polygon.centre_m)
        for direction in ((1.0, 0.0), (0.0, 1.0))
    )
    frame, shapes = _modes_at(message, sensors)
    # The leading modes count even where the floors bend in them, or there would be nothing to compare.
    leading = frame.leading(0), frame.leading(1)
    modes = [
        Mode(f, None, s.astype(complex), accepted=n in leading)
        for n, (f, s) in enumerate(zip(frame.frequencies_hz, shapes, strict=True))
    ]
    actions = {
        str(n): TabulatedSpectrum(*np.vstack([[0, table[0, 1]], table]).T)
        for n, s in enumerate(found.stripes)
        if len(table := from_npy(s.spectrum_npy))
    }
    criteria = Criteria(1.0, own_curve(found), uncertainty=Uncertainty(samples=1))
    for stripe, result in zip(
        found.stripes, assess(Survey(storeys, sensors), modes, actions, criteria).results, strict=True
    ):
        own = [run for run in found.runs if run.intensity_g == stripe.intensity_g]
        stripe.run_count = len(own)
        for target, values in (
            ("mean_grade", columns(own, "damage_grade")),
            ("mean_interstorey_drift", columns(own, "max_interstorey_drift")),
        ):
            if np.isfinite(values).any():
                setattr(stripe, target, float(np.nanmean(values)))
        if result.max_interstorey_drift is not None:
            stripe.smav_interstorey_drift = result.max_interstorey_drift
    if safe := list(takewhile(lambda s: s.smav_interstorey_drift >= s.mean_interstorey_drift > 0, found.stripes)):
        found.smav_conservative_up_to_g = safe[-1].intensity_g


def _notices(found: pb.ControlChart) -> Iterator[Notice]:
    if count := found.counts["not_converged"]:
        yield Notice(
            "runs_not_converged",
            f"{count} runs did not converge. Each counts with the grade that it had reached, which may be too low.",
        )
    if count := found.counts["crashed"]:
        reason = next(one.message for run in found.runs for one in run.warnings if one.name == "runs_crashed")
        yield Notice("runs_crashed", f"{count} runs crashed, and give nothing to the curves. The first: {reason}")
    if unknown := [str(one.grade) for one in found.grades if not one.HasField("decay_threshold")]:
        yield Notice(
            "grade_unknown",
            f"Too few runs lie on one side of grade {listing(unknown)}, so its chance reads as unknown.",
        )
