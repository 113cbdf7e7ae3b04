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
    """The identification that a request asks for, under a setup's name. The name plays no part in its reuse."""

    def compute() -> pb.Identification:
        from brusio.steps.identification.setups import identify_setup

        with artifacts.recording(request.recording_id) as recording:
            found = identify_setup(recording, request, progress)
        found.recording.CopyFrom(artifacts.get(request.recording_id, pb.Recording))
        found.recording.id = request.recording_id
        found.provenance.CopyFrom(provenance(request, {"recording": request.recording_id}))
        return found

    _, identification = artifacts.reused("identify", [request], pb.Identification, compute)
    identification.name = name
    return identification


def identify_building(job: Job) -> None:
    """Find the modes of a building and of its tested walls from the event's recordings, and publish their id."""
    job.progress(0)
    building = job.dossier().building
    artifacts = job.artifacts
    recordings_id = job.event.artifacts.recordings
    recordings = artifacts.get(recordings_id, pb.Recordings)
    # Each setup and each wall takes an equal share of the progress.
    count = len(recordings.setups) + len(building.wall_tests)
    shares = (part_of(job.progress, number / count, (number + 1) / count) for number in range(count))

    setups = _identified_setups(artifacts, building, recordings.setups, shares)
    modes = building_modes(building, setups, _spectra_of_floors(artifacts, building, setups))
    point_ids = iter(recordings.wall_points)
    for index, test in enumerate(building.wall_tests):
        own_ids = list(islice(point_ids, len(test.points)))
        with in_field(f"wall_tests[{index}]"):
            modes.MergeFrom(_identified_wall(artifacts, test, own_ids, next(shares)))
    modes.provenance.CopyFrom(provenance(building.review, {"recordings": recordings_id}))
    made = pb.Artifacts(modes=artifacts.put(modes))
    job.publish("modes.identified", pb.Event(artifacts=made))


def _identified_setups(
    artifacts: ArtifactStore, building: pb.Building, recording_ids: Sequence[str], shares: Iterator[Progress]
) -> list[pb.Identification]:
    setups = []
    for index, (name, recording_id) in enumerate(zip(setup_names(building), recording_ids, strict=True)):
        request = setup_request(building, index, recording_id, artifacts.get(recording_id, pb.Recording))
        with in_field(f"recordings[{index}]"):
            setups.append(identify(artifacts, request, name, next(shares)))
    return setups


def _spectra_of_floors(
    artifacts: ArtifactStore, building: pb.Building, setups: Sequence[pb.Identification]
) -> list[pb.FloorBehaviour]:
    """Those of every setup that has a spectrum of its own. A test with a measured input has a response instead."""
    sensors = sensors_of(building, setups)
    floors: list[pb.FloorBehaviour] = []
    for setup in setups:
        if setup.singular_values_npy:
            floors.extend(_spectra_in(artifacts, setup.recording.id, building, sensors))
    return floors


def _spectra_in(
    artifacts: ArtifactStore, recording_id: str, building: pb.Building, sensors: list[pb.PlacedSensor]
) -> Sequence[pb.FloorBehaviour]:
    def compute() -> pb.Modes:
        from brusio.diaphragm.spectra import floor_spectra

        with artifacts.recording(recording_id) as recording:
            spectra = floor_spectra(recording, survey_of(building, sensors))
            return pb.Modes(floors=[floor_spectra_message(floor) for floor in spectra])

    _, document = artifacts.reused("floor spectra", [recording_id, *sensors], pb.Modes, compute)
    return document.floors


def _identified_wall(
    artifacts: ArtifactStore, test: pb.WallTest, recording_ids: list[str], progress: Progress
) -> pb.Modes:
    def recordings() -> Iterator[Recording]:
        """One at a time, so that only one point's samples are open."""
        for number, recording_id in enumerate(recording_ids):
            progress(number / len(recording_ids))
            with artifacts.recording(recording_id) as recording:
                yield recording

    def compute() -> pb.Modes:
        from brusio.steps.identification.setups import wall_modes

        return wall_modes(test, recordings())

    _, document = artifacts.reused("wall", [test, *recording_ids], pb.Modes, compute)
    return document
