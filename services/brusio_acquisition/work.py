"""Making recordings, each only once."""

from brusio.api import v1 as pb
from brusio.disk import scratch_folder
from brusio.documents.messages import in_field, provenance
from brusio.documents.recordings import recording_message, setup_requests, wall_requests
from brusio.problems import Progress, part_of
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.artifacts import ArtifactStore


def acquire(
    artifacts: ArtifactStore, request: pb.AcquireRecordingRequest, progress: Progress
) -> tuple[str, pb.Recording]:
    def compute() -> pb.Recording:
        from brusio.steps.acquisition.recordings import acquire_recording

        with artifacts.sources(request.files) as sources, scratch_folder() as scratch:
            samples = scratch / "samples.npy"
            recording = recording_message(acquire_recording(request, sources, samples, progress))
            recording.samples_sha256 = artifacts.put_file(samples)
        recording.provenance.CopyFrom(provenance(request, {file.name: file.sha256 for file in request.files}))
        return recording

    return artifacts.reused(
        "acquire", [request], pb.Recording, compute, lambda known: artifacts.has_file(known.samples_sha256)
    )


def acquire_building(job: Job) -> None:
    if job.event.goal == pb.GOAL_MODEL:
        return
    job.progress(0)
    dossier = job.dossier()
    setups = list(setup_requests(dossier))
    requests, made = [*setups, *wall_requests(dossier)], []
    for number, (field, request) in enumerate(requests):
        with in_field(field):
            progress = part_of(job.progress, number / len(requests), (number + 1) / len(requests))
            made.append(acquire(job.artifacts, request, progress)[0])
    recordings = job.artifacts.put(pb.Recordings(setups=made[: len(setups)], wall_points=made[len(setups) :]))
    job.publish("recordings.acquired", pb.Event(artifacts=pb.Artifacts(recordings=recordings)))
