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
    """The id and the document of the recording that a request asks for. It is made again if its samples are gone."""

    def compute() -> pb.Recording:
        from brusio.steps.acquisition.recordings import acquire_recording

        with artifacts.sources(request.files) as sources, scratch_folder() as scratch:
            samples = scratch / "samples.npy"
            recording = recording_message(acquire_recording(request, sources, samples, progress))
            recording.samples_sha256 = artifacts.put_file(samples)
        inputs = {file.name: file.sha256 for file in request.files}
        recording.provenance.CopyFrom(provenance(request, inputs))
        return recording

    def has_samples(recording: pb.Recording) -> bool:
        return artifacts.has_file(recording.samples_sha256)

    return artifacts.reused("acquire", [request], pb.Recording, compute, has_samples)


def acquire_building(job: Job) -> None:
    """Make the recording of each of a building's setups and of each point of its wall tests, and publish their ids."""
    # A model alone is made from the building file.
    if job.event.goal == pb.GOAL_MODEL:
        return
    job.progress(0)
    dossier = job.dossier()
    setups = list(setup_requests(dossier))
    requests = [*setups, *wall_requests(dossier)]
    recording_ids = []
    for number, (field, request) in enumerate(requests):
        progress = part_of(job.progress, number / len(requests), (number + 1) / len(requests))
        with in_field(field):
            recording_id, _ = acquire(job.artifacts, request, progress)
        recording_ids.append(recording_id)
    recordings = pb.Recordings(setups=recording_ids[: len(setups)], wall_points=recording_ids[len(setups) :])
    made = pb.Artifacts(recordings=job.artifacts.put(recordings))
    job.publish("recordings.acquired", pb.Event(artifacts=made))
