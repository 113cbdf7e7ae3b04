import grpc
import pytest
from google.rpc import error_details_pb2
from grpc_status import rpc_status

import brusio
from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import ensemble
from brusio_registry.operations import _advanced
from tests.support import house


@pytest.fixture(scope="module")
def address(servers, tmp_path_factory):
    with ensemble(tmp_path_factory.mktemp("workspace")) as found:
        yield found


@pytest.fixture
def own(address, request):
    with brusio.Client(address, tenant=request.node.name[:60].lower()) as found:
        yield found


def dossier(folder, **changes):
    return pb.Dossier(building=brusio.load_building(house.write(folder, **changes)).building)


def code_of(call, request):
    with pytest.raises(grpc.RpcError) as caught:
        call(request)
    return caught.value.code().name


def test_buildings_are_created_changed_and_deleted_under_etags(own, tmp_path):
    registry, first = own.registry, dossier(tmp_path)
    assert code_of(registry.UpdateBuilding, pb.UpdateBuildingRequest(dossier=first)) == "NOT_FOUND"
    created = registry.CreateBuilding(pb.CreateBuildingRequest(dossier=first))
    assert code_of(registry.CreateBuilding, pb.CreateBuildingRequest(dossier=first)) == "ALREADY_EXISTS"
    created.building.name = "renamed"
    changed = registry.UpdateBuilding(pb.UpdateBuildingRequest(dossier=created))
    assert registry.GetBuilding(pb.GetBuildingRequest(id="house")) == changed
    assert code_of(registry.UpdateBuilding, pb.UpdateBuildingRequest(dossier=created)) == "ABORTED"
    assert code_of(registry.DeleteBuilding, pb.DeleteBuildingRequest(id="house", etag=created.etag)) == "ABORTED"
    registry.DeleteBuilding(pb.DeleteBuildingRequest(id="house", etag=changed.etag))
    assert code_of(registry.GetBuilding, pb.GetBuildingRequest(id="house")) == "NOT_FOUND"
    assert registry.CreateBuilding(pb.CreateBuildingRequest(dossier=first)).etag == created.etag


def test_any_text_is_an_id_and_pages_hold_each_once(own, tmp_path):
    ids = ["*", ">", "a.b", "../../x", "scuola è 学校", "a b"]
    for name in ids:
        own.save(house.write(tmp_path, id=name))
    found, token = [], ""
    for size in (4, 2):
        page = own.registry.ListBuildings(pb.ListBuildingsRequest(page_size=4, page_token=token))
        found, token = found + [entry.id for entry in page.buildings], page.next_page_token
        assert len(page.buildings) == size
    assert (found, token) == (sorted(ids), "")


def test_a_repeated_request_gets_the_same_operation(own, tmp_path):
    own.save(house.write(tmp_path))
    first, second = (
        own.registry.AssessBuilding(pb.AssessBuildingRequest(id="house", request_id="once")) for _ in range(2)
    )
    assert [operation.id for operation in own.operations()] == [first.id] == [second.id]
    assert (
        code_of(own.registry.IdentifyBuilding, pb.IdentifyBuildingRequest(id="house", request_id="once"))
        == "ALREADY_EXISTS"
    )


def test_tenants_see_nothing_of_each_other(own, address, tmp_path):
    done = own.assess(house.write(tmp_path, house.samples()))
    with brusio.Client(address, tenant="other") as other:
        assert other.operations() == []
        for call, request in (
            (other.registry.GetBuilding, pb.GetBuildingRequest(id="house")),
            (other.registry.GetOperation, pb.GetOperationRequest(id=done.id)),
            (other.registry.AssessBuilding, pb.AssessBuildingRequest(id="house", etag=done.artifacts.dossier)),
            (other.assessment.RenderReport, pb.RenderReportRequest(artifacts=done.artifacts)),
        ):
            assert code_of(call, request) == "NOT_FOUND"
        assert not other.acquisition.GetUpload(
            pb.GetUploadRequest(sha256=done.modes.setups[0].recording.samples_sha256)
        ).complete
    with pytest.raises(brusio.InputError, match="cannot be a tenant"):
        brusio.Client(address, tenant="a.>")


def test_errors_are_structured_and_a_server_opens_no_path(own, tmp_path):
    unattached = dossier(tmp_path, recording=house.samples())
    unattached.building.recordings[0].files[0] = str(tmp_path / "house.npy")
    with pytest.raises(grpc.RpcError) as caught:
        own.registry.CreateBuilding(pb.CreateBuildingRequest(dossier=unattached))
    rpc_status.from_call(caught.value).details[0].Unpack(info := error_details_pb2.ErrorInfo())
    assert (info.reason, info.domain, info.metadata["field"]) == (
        "INVALID_ARGUMENT",
        "brusio",
        "recordings[0].files[0]",
    )
    assert code_of(own.registry.GetBuilding, pb.GetBuildingRequest()) == "INVALID_ARGUMENT"


def test_progress_only_rises_and_ends_at_one(own, tmp_path):
    seen = []
    own.assess(house.write(tmp_path, house.samples(5)), progress=lambda now: seen.append((now.step, now.fraction)))
    fractions = [fraction for step, fraction in seen if step != "upload"]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert "identification" in dict(seen)


def test_the_first_end_of_an_operation_stands():
    event = pb.Event(operation_id="o", goal=pb.GOAL_ASSESSMENT, artifacts=pb.Artifacts(assessment="first"))
    operation = _advanced(None, "building.assessed", event)
    for topic in ("operation.failed", "building.assessed", "operation.progressed", "operation.cancelled"):
        operation = _advanced(operation, topic, pb.Event(artifacts=pb.Artifacts(assessment="second")))
    assert (operation.state, operation.artifacts.assessment) == (pb.OPERATION_STATE_SUCCEEDED, "first")
