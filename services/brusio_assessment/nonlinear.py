"""Assessing what simulation gives: the capacity from pushovers, and the control chart from a campaign."""

from brusio.api import v1 as pb
from brusio.runtime.serving.service import Job
from brusio_assessment.work import assess


def _capacity(job: Job) -> str:
    artifacts, named = job.artifacts, job.event.artifacts

    def compute() -> pb.Capacity:
        from brusio.documents.actions import code_spectra
        from brusio.steps.assessment.capacity import assess_capacity

        with artifacts.attached(dossier := job.dossier()) as files:
            found = assess_capacity(artifacts.get(named.pushovers, pb.Capacity), code_spectra(dossier.building, files))
        found.provenance.inputs["building"] = named.dossier
        return found

    return artifacts.reused("capacity", [named.dossier, named.pushovers], pb.Capacity, compute)[0]


def _chart(job: Job) -> tuple[str, pb.ControlChart]:
    artifacts, named = job.artifacts, job.event.artifacts

    def compute() -> pb.ControlChart:
        from brusio.steps.assessment.control_charts import control_chart

        runs = artifacts.get(named.runs, pb.Runs)
        found = control_chart(job.dossier().building, artifacts.model(named.calibration or named.model), runs)
        found.provenance.CopyFrom(runs.provenance)
        return found

    return artifacts.reused("chart", [named.dossier, named.runs], pb.ControlChart, compute)


def _with_own_curve(job: Job, chart: pb.ControlChart) -> str:
    """SMAV on the measured modes, with the campaign's shift curve in place of any other."""
    from brusio.steps.assessment.smav_against_runs import own_curve

    dossier, curve = job.dossier(), own_curve(chart)
    has_limit = dossier.building.drift_limit or dossier.building.structure not in (
        pb.STRUCTURE_UNSPECIFIED,
        pb.STRUCTURE_OTHER,
    )
    if curve is None or not has_limit or not job.artifacts.get(job.event.artifacts.modes, pb.Modes).modes:
        return ""
    dossier.building.frequency_shift.CopyFrom(pb.FrequencyShift(c1=curve.c1, c2=curve.c2, origin=curve.origin))
    return assess(job.artifacts, job.artifacts.put(dossier), job.event.artifacts.modes, job.progress)[0]


def assess_simulated(job: Job) -> None:
    job.progress(0)
    made = pb.Artifacts(capacity=_capacity(job))
    if job.event.goal == pb.GOAL_CHART:
        made.chart, chart = _chart(job)
        made.assessment = _with_own_curve(job, chart)
    job.publish("building.charted" if made.chart else "capacity.assessed", pb.Event(artifacts=made))
