"""Pushing and shaking models, each only once."""

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.documents.kinds import structure_of
from brusio.documents.messages import provenance
from brusio.documents.validation import only_fields
from brusio.problems import Progress, no_progress, part_of
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.artifacts import ArtifactStore


def push(artifacts: ArtifactStore, model_id: str, progress: Progress = no_progress) -> tuple[str, pb.Capacity]:
    def compute() -> pb.Capacity:
        from brusio.steps.simulation.pushovers import push_all
        from brusio_simulation.batches import push_on_workers

        structure = structure_of(artifacts.model(model_id))
        if structure.pushes_in_opensees:
            found = push_on_workers(artifacts, model_id, progress)
        else:
            found = push_all(structure, progress)
        found.provenance.CopyFrom(provenance(pb.PushoverTask(), {"model": model_id}))
        return found

    return artifacts.reused(
        "push", [model_id], pb.Capacity, compute, lambda known: not any(a.failure for a in known.analyses)
    )


def shake(artifacts: ArtifactStore, model_id: str, task: pb.SimulationTask, progress: Progress) -> tuple[str, pb.Run]:
    def compute() -> pb.Run:
        from brusio.steps.simulation.histories import simulate

        with artifacts.sources(task.motion.files) as sources:
            model = artifacts.model(model_id)
            pushed = push(artifacts, model_id)[1] if structure_of(model).grades_need_pushovers else pb.Capacity()
            found = simulate(model, pushed, task, sources, progress)
        found.provenance.CopyFrom(
            provenance(task, {"model": model_id} | {file.name: file.sha256 for file in task.motion.files})
        )
        return found

    return artifacts.reused("shake", [model_id, task], pb.Run, compute, lambda run: run.ending != pb.ENDING_CRASHED)


def _sensitivity(job: Job, progress: Progress) -> pb.Capacity:
    artifacts, named, dossier = job.artifacts, job.event.artifacts, job.dossier()

    def compute() -> pb.Capacity:
        from brusio.documents.actions import code_spectra
        from brusio.steps.simulation.pushovers import study_sensitivity

        with artifacts.attached(dossier) as files:
            spectra = code_spectra(dossier.building, files)
        updating = dossier.building.updating if named.calibration else None
        return study_sensitivity(
            artifacts.model(named.model), artifacts.get(named.modes, pb.Modes), updating, spectra, progress
        )

    inputs: list[Message | str] = [
        named.model,
        named.calibration,
        only_fields(dossier.building, "site", "actions"),
        *dossier.attachments,
    ]
    return artifacts.reused("sensitivity", inputs, pb.Capacity, compute)[1]


def analyse(job: Job) -> None:
    artifacts, named, goal = job.artifacts, job.event.artifacts, job.event.goal
    if goal == pb.GOAL_CALIBRATION:
        return
    job.progress(0)
    model_id = named.calibration or named.model
    if goal == pb.GOAL_SIMULATION:
        made, _ = shake(artifacts, model_id, artifacts.get(named.task, pb.SimulationTask), job.progress)
        job.publish("earthquake.simulated", pb.Event(artifacts=pb.Artifacts(simulation=made)))
        return
    pushed = push(artifacts, model_id, part_of(job.progress, 0, 0.05))[1]
    if goal == pb.GOAL_CAPACITY and artifacts.get(named.task, pb.PushoverTask).sensitivity:
        pushed.MergeFrom(_sensitivity(job, part_of(job.progress, 0.05, 1)))
    topic = "campaign.requested" if goal == pb.GOAL_CHART else "pushovers.simulated"
    job.publish(topic, pb.Event(artifacts=pb.Artifacts(pushovers=artifacts.put(pushed))))


def campaign(job: Job) -> None:
    job.progress(0.05)
    named, dossier = job.event.artifacts, job.dossier()

    def compute() -> pb.Runs:
        from brusio_simulation.batches import run_campaign

        return run_campaign(job)

    inputs: list[Message | str] = [
        named.calibration or named.model,
        named.task,
        only_fields(dossier.building, "site", "actions"),
        *dossier.attachments,
    ]
    made, _ = job.artifacts.reused(
        "campaign", inputs, pb.Runs, compute, lambda known: all(r.ending != pb.ENDING_CRASHED for r in known.runs)
    )
    job.publish("campaign.simulated", pb.Event(artifacts=pb.Artifacts(runs=made)))
