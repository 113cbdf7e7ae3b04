"""Identifying setups, floors and walls, each only once."""

from collections.abc import Iterator, Sequence
from itertools import islice

from brusio.api import v1 as pb
from brusio.documents.measured_modes import floor_spectra_message
from brusio.documents.messages import in_field, provenance
from brusio.documents.surveys import setup_names, survey_of
from brusio.problems import Progress, part_of
from brusio.runtime.serving.service import Job
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.signals.recording import Recording
from brusio.steps.identification.building_modes import building_modes, sensors_of, setup_request


def identify(artifacts: ArtifactStore, request: pb.SetupRequest, name: str, progress: Progress) -> pb.Identification:
    def compute() -> pb.Identification:
        from brusio.steps.identification.setups import identify_setup

        with artifacts.recording(request.recording_id) as recording:
            found = identify_setup(recording, request, progress)
        found.recording.CopyFrom(artifacts.get(request.recording_id, pb.Recording))
        found.recording.id = request.recording_id
        found.provenance.CopyFrom(provenance(request, {"recording": request.recording_id}))
        return found

    found = artifacts.reused("identify", [request], pb.Identification, compute)[1]
    found.name = name
    return found


def _floor_spectra(
    artifacts: ArtifactStore, recording_id: str, building: pb.Building, sensors: list[pb.PlacedSensor]
) -> Sequence[pb.FloorBehaviour]:
    def compute() -> pb.Modes:
        from brusio.diaphragm.spectra import floor_spectra

        with artifacts.recording(recording_id) as recording:
            return pb.Modes(floors=map(floor_spectra_message, floor_spectra(recording, survey_of(building, sensors))))

    return artifacts.reused("floor spectra", [recording_id, *sensors], pb.Modes, compute)[1].floors


def _wall(artifacts: ArtifactStore, test: pb.WallTest, recording_ids: list[str], progress: Progress) -> pb.Modes:
    def recordings() -> Iterator[Recording]:
        for number, recording_id in enumerate(recording_ids):
            progress(number / len(recording_ids))
            with artifacts.recording(recording_id) as recording:
                yield recording

    def compute() -> pb.Modes:
        from brusio.steps.identification.setups import wall_modes

        return wall_modes(test, recordings())

    return artifacts.reused("wall", [test, *recording_ids], pb.Modes, compute)[1]


def _modes(job: Job, building: pb.Building) -> pb.Modes:
    artifacts, setups = job.artifacts, []
    recordings = artifacts.get(job.event.artifacts.recordings, pb.Recordings)
    count = len(recordings.setups) + len(building.wall_tests)
    shares = (part_of(job.progress, number / count, (number + 1) / count) for number in range(count))
    for index, (name, recording_id) in enumerate(zip(setup_names(building), recordings.setups, strict=True)):
        request = setup_request(building, index, recording_id, artifacts.get(recording_id, pb.Recording))
        with in_field(f"recordings[{index}]"):
            setups.append(identify(artifacts, request, name, next(shares)))
    sensors = sensors_of(building, setups)
    steady = [setup.recording.id for setup in setups if setup.singular_values_npy]
    modes = building_modes(
        building, setups, [f for one in steady for f in _floor_spectra(artifacts, one, building, sensors)]
    )
    points = iter(recordings.wall_points)
    for index, test in enumerate(building.wall_tests):
        with in_field(f"wall_tests[{index}]"):
            modes.MergeFrom(_wall(artifacts, test, list(islice(points, len(test.points))), next(shares)))
    modes.provenance.CopyFrom(provenance(building.review, {"recordings": job.event.artifacts.recordings}))
    return modes


def identify_building(job: Job) -> None:
    job.progress(0)
    building = job.dossier().building
    made = job.artifacts.put(_modes(job, building))
    job.publish("modes.identified", pb.Event(artifacts=pb.Artifacts(modes=made)))
