"""Assessing and reporting, each only once."""

import datetime

from brusio.api import v1 as pb
from brusio.documents.messages import provenance
from brusio.documents.validation import only_fields
from brusio.problems import Progress
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.artifacts import ArtifactStore

_CRITERIA = (
    "structure",
    "site",
    "frequency_shift",
    "drift_limit",
    "limit_state",
    "damping_ratio",
    "uncertainty",
    "actions",
    "regular_in_elevation",
    "regular_in_plan",
    "box_behaviour",
    "vulnerability_class",
    "required_probability",
    "confirmed",
)


def assess(artifacts: ArtifactStore, dossier_id: str, modes_id: str, progress: Progress) -> tuple[str, pb.Assessment]:
    """The id and the document of a stored building's assessment on stored modes."""

    def compute() -> pb.Assessment:
        from brusio.steps.assessment.verdicts import assess_building

        dossier = artifacts.get(dossier_id, pb.Dossier)
        with artifacts.attached(dossier) as files:
            found = assess_building(dossier.building, artifacts.get(modes_id, pb.Modes), files, progress)
        inputs = {file.name: file.sha256 for attachment in dossier.attachments for file in attachment.files}
        found.provenance.MergeFrom(
            provenance(only_fields(dossier.building, *_CRITERIA), inputs | {"building": dossier_id, "modes": modes_id})
        )
        return found

    return artifacts.reused("assess", [dossier_id, modes_id], pb.Assessment, compute)


def assess_identified(job: Job) -> None:
    """Assess a building whose modes have been identified, if its verdict is what was asked for."""
    if job.event.goal == pb.GOAL_ASSESSMENT:
        job.progress(0)
        made, _ = assess(job.artifacts, job.event.artifacts.dossier, job.event.artifacts.modes, job.progress)
        job.publish("building.assessed", pb.Event(artifacts=pb.Artifacts(assessment=made)))


def report(artifacts: ArtifactStore, named: pb.Artifacts) -> pb.RenderReportResponse:
    """The report on some stored results. It bears the day's date, so it is reused only within a day."""
    today = datetime.date.today()

    def compute() -> pb.RenderReportResponse:
        from brusio.report.page import render_report

        building = artifacts.get(named.dossier, pb.Dossier).building if named.dossier else None
        results = artifacts.with_results(pb.Operation(artifacts=named))
        return pb.RenderReportResponse(html=render_report(building, results, today))

    return artifacts.reused("report", [named, today.isoformat()], pb.RenderReportResponse, compute)[1]
