"""Each service's own step, the reuse of results, and what happens when things go wrong."""

import hashlib
import io

import grpc
import numpy as np
import pytest

import brusio
from brusio.api import v1 as pb
from brusio.runtime.storage.store import FolderStore
from brusio.steps.acquisition import recordings as acquisition
from brusio.steps.assessment import verdicts as assessment
from brusio.steps.identification import setups as identification
from tests.support import house


def test_a_caller_can_take_the_steps_one_by_one(client, tmp_path):
    path = house.write(tmp_path, house.samples())
    files = client.upload(tmp_path / "house.npy")
    assert len(client.acquisition.InspectFiles(pb.InspectFilesRequest(files=files)).channels) == 8
    recording = client.acquisition.AcquireRecording(
        pb.AcquireRecordingRequest(files=files, sample_rate_hz=50, unit="m/s2")
    )
    modes = client.identification.IdentifyModes(
        pb.IdentifyModesRequest(setups=[pb.SetupRequest(recording_id=recording.id)])
    )
    alone = client.assessment.AssessModes(pb.AssessModesRequest(dossier=client.save(path), modes_id=modes.id))
    assert alone.results == client.assess(path).assessment.results

    def download(digest):
        return b"".join(piece.data for piece in client.acquisition.DownloadFile(pb.DownloadFileRequest(sha256=digest)))

    assert download(files[0].sha256) == (tmp_path / "house.npy").read_bytes()
    assert np.load(io.BytesIO(download(recording.samples_sha256))).shape == (8, 30000)
    exported = client.identification.ExportModes(pb.ExportModesRequest(modes_id=modes.id, format=pb.EXPORT_FORMAT_CSV))
    assert exported.content.count(b"\n") == 4
    request = pb.EstimateFloorStiffnessRequest(
        length_m=4, width_m=3, mass_kg=7064, frequencies_hz=[4.23, 3.38, 5.89, 15.6]
    )
    assert client.identification.EstimateFloorStiffness(request).shear_stiffness_n_m == pytest.approx(2.71e6, rel=0.002)


def test_given_modes_need_no_operation(client, tmp_path):
    dossier = pb.Dossier(building=brusio.load_building(house.write(tmp_path)).building)
    assert (
        client.assessment.AssessModes(pb.AssessModesRequest(dossier=dossier)).results[0].verdict
        == pb.VERDICT_OPERATIONAL
    )


def test_only_what_depends_on_a_change_is_computed_again(client, tmp_path, monkeypatch):
    calls = []
    for module, name in (
        (acquisition, "acquire_recording"),
        (identification, "identify_setup"),
        (assessment, "assess_building"),
    ):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, real=real, name=name: calls.append(name) or real(*given))

    def steps(recording, **changes):
        calls.clear()
        client.assess(house.write(tmp_path, recording, **changes))
        return list(calls)

    samples, efdd = (
        house.samples(11),
        [{"files": ["house.npy"], "sample_rate_hz": 50, "unit": "m/s2", "method": "efdd"}],
    )
    assert steps(samples) == ["acquire_recording", "identify_setup", "assess_building"]
    assert steps(samples) == []
    assert steps(samples, drift_limit=0.003) == ["assess_building"]
    assert steps(samples, recordings=efdd) == ["identify_setup", "assess_building"]
    assert steps(house.samples(12)) == ["acquire_recording", "identify_setup", "assess_building"]


def test_results_record_what_they_came_from(client, tmp_path):
    done = client.assess(house.write(tmp_path, house.samples(), uncertainty={"seed": 7}))
    provenance = done.assessment.provenance
    assert provenance.inputs["house.npy"] == hashlib.sha256((tmp_path / "house.npy").read_bytes()).hexdigest()
    assert (provenance.seed, provenance.brusio_version, provenance.inputs["modes"]) == (
        7,
        brusio.__version__,
        done.modes.id,
    )
    assert '"sample_rate_hz": 50' in done.modes.setups[0].recording.provenance.settings


def test_uploads_are_checked_and_stored_once(client, tmp_path, monkeypatch):
    wrong = pb.UploadFileRequest(sha256="0" * 64, size_bytes=3, data=b"abc")
    for request, words in (
        (wrong, "SHA-256"),
        (pb.UploadFileRequest(sha256="0" * 64, size_bytes=1 << 45), "limit"),
        (pb.UploadFileRequest(sha256="../x"), "not a SHA-256"),
    ):
        with pytest.raises(grpc.RpcError, match=words):
            client.acquisition.UploadFile(iter([request]))
    assert not client.acquisition.GetUpload(pb.GetUploadRequest(sha256="0" * 64)).complete
    for name in "ab":
        (tmp_path / name).write_bytes(b"the same bytes")
    first = client.upload(tmp_path / "a")
    monkeypatch.delattr(FolderStore, "put_file")
    assert client.upload(tmp_path / "b")[0].sha256 == first[0].sha256


def test_a_failure_that_is_not_the_inputs_fault_is_retried_then_parked_and_can_be_replayed(
    client, tmp_path, monkeypatch
):
    tries = []

    def broken(*_):
        tries.append(1)
        raise MemoryError("out of memory")

    with monkeypatch.context() as patch:
        patch.setattr(assessment, "assess_building", broken)
        with pytest.raises(brusio.ServiceError, match=r"out of memory.*parked as"):
            client.assess(house.write(tmp_path, drift_limit=0.0031))
    (parked,) = client.parked_events()
    assert (len(tries), parked.consumer, parked.topic) == (2, "assessment", "modes.identified")
    done = client.wait(client.replay(parked.id))
    assert (done.id, done.assessment.results[0].drift_limit) == (parked.event.operation_id, 0.0031)
    assert client.parked_events() == []


def test_cancelling_stops_work_that_is_under_way(client, tmp_path, monkeypatch):
    import threading
    import time

    working, stopped = threading.Event(), threading.Event()

    def endless(_recording, _request, progress):
        working.set()
        try:
            while True:
                progress(0.5)
                time.sleep(0.02)
        finally:
            stopped.set()

    monkeypatch.setattr(identification, "identify_setup", endless)
    client.save(house.write(tmp_path, house.samples(21)))
    operation = client.registry.AssessBuilding(pb.AssessBuildingRequest(id="house"))
    assert working.wait(60)
    with pytest.raises(TimeoutError):
        client.wait(operation, timeout_s=0.1)
    client.cancel(operation.id)
    assert stopped.wait(60)


@pytest.mark.server
def test_damaged_artifacts_never_give_a_wrong_result(tmp_path):
    path = house.write(tmp_path, house.samples())
    with brusio.embedded(tmp_path / "work") as own:
        first = own.assess(path)
        for stored in (tmp_path / "work" / "store" / "default" / "v1").glob("[df]*/*"):
            stored.write_bytes(stored.read_bytes()[:-9] + b"corrupted")
        for _ in range(2):
            with pytest.raises(brusio.ServiceError, match="damaged"):
                own.assess(path)
        assert own.assess(path).assessment == first.assessment
