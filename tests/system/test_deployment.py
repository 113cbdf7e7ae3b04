"""The chain with each service in its own process, on a real NATS server and a real S3 server."""

import asyncio
import hashlib
import os
from collections import Counter
from contextlib import closing

import grpc
import nats
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import brusio
from brusio.api import v1 as pb
from brusio.runtime.protocol import SERVICES
from brusio_acquisition.uploads import PART_BYTES
from tests.support import house
from tests.support.commands import run_json
from tests.support.deployment import Deployment, eventually


@pytest.fixture(scope="module")
def deployment(servers, tmp_path_factory):
    with closing(Deployment(tmp_path_factory.mktemp("deployment"))) as found:
        found.start_servers()
        found.start(*SERVICES)
        yield found


@pytest.fixture
def remote(deployment):
    with brusio.Client(deployment.addresses, tenant="north") as found:
        yield found


def events_of(deployment, operation_id):
    async def collect():
        async with await nats.connect(deployment.nats_url) as connection:
            stream = connection.jetstream()
            last = (await stream.stream_info("BRUSIO")).state.last_seq
            return [await stream.get_msg("BRUSIO", number) for number in range(1, last + 1)]

    return [m for m in asyncio.run(collect()) if operation_id.encode() in m.data]


def started(remote, path):
    return remote.registry.AssessBuilding(pb.AssessBuildingRequest(id=remote.save(path).building.id))


def state_of(remote, operation):
    return remote.registry.GetOperation(pb.GetOperationRequest(id=operation.id))


def test_a_service_killed_in_mid_job_still_gives_exactly_one_result(deployment, remote, client, tmp_path):
    path = house.write(tmp_path, house.samples(1, duration_s=3000))
    operation = started(remote, path)
    eventually(lambda: state_of(remote, operation).progress.step == "identification")
    deployment.kill("identification")
    assert not state_of(remote, operation).artifacts.modes
    deployment.start("identification")
    done = remote.wait(operation, timeout_s=120)

    subjects = Counter(message.subject for message in events_of(deployment, operation.id))
    del subjects["brusio.v1.north.operation.progressed"]
    topics = ("operation.requested", "recordings.acquired", "modes.identified", "building.assessed")
    assert subjects == {f"brusio.v1.north.{topic}": 1 for topic in topics}
    assert [mode.frequency_hz for mode in done.modes.modes] == pytest.approx(house.FREQUENCIES_HZ, rel=0.005)
    assert done.artifacts == client.assess(path).artifacts


def test_events_delivered_again_change_nothing(deployment, remote, tmp_path):
    done = remote.assess(house.write(tmp_path))
    before = events_of(deployment, done.id)

    async def repeat():
        async with await nats.connect(deployment.nats_url) as connection:
            stream = connection.jetstream()
            for message in [*before, None]:
                await stream.publish(
                    message.subject if message else "brusio.v1.north.modes.identified",
                    message.data if message else b"\xff",
                )
            while any(c.num_pending or c.num_ack_pending for c in await stream.consumers_info("BRUSIO")):  # noqa: ASYNC110
                await asyncio.sleep(0.05)

    asyncio.run(asyncio.wait_for(repeat(), 60))
    assert state_of(remote, done) == done


def test_work_waits_for_a_service_that_is_down_and_can_be_cancelled(deployment, remote, tmp_path):
    deployment.kill("identification")
    kept, dropped = (started(remote, house.write(tmp_path, id=name)) for name in ("kept", "dropped"))
    assert remote.cancel(dropped.id).state == pb.OPERATION_STATE_CANCELLED
    deployment.kill("registry")
    deployment.start("identification", "registry")
    assert remote.wait(kept, timeout_s=120).assessment.results[0].verdict == pb.VERDICT_OPERATIONAL
    with pytest.raises(brusio.ServiceError, match="cancelled"):
        remote.wait(dropped)
    assert not any(message.subject.endswith("identified") for message in events_of(deployment, dropped.id))


def test_an_upload_resumes_on_another_process(deployment, remote, tmp_path):
    content = os.urandom(2 * PART_BYTES + 1000)
    (tmp_path / "large.bin").write_bytes(content)
    digest = hashlib.sha256(content).hexdigest()
    half = [pb.UploadFileRequest(sha256=digest, size_bytes=len(content), data=content[: PART_BYTES + 99])]
    assert remote.acquisition.UploadFile(iter(half)).received_bytes == PART_BYTES
    deployment.kill("acquisition")
    deployment.start("acquisition")
    assert (
        remote.acquisition.GetUpload(pb.GetUploadRequest(sha256=digest), wait_for_ready=True).received_bytes
        == PART_BYTES
    )
    remote.upload(tmp_path / "large.bin")
    assert deployment.store.get(f"north/v1/files/{digest}") == content
    assert not deployment.store.exists(f"north/v1/uploads/{digest}.0")


def test_each_service_has_health_and_reflection(deployment):
    for name, address in deployment.addresses.items():
        api = f"brusio.v1.{name.capitalize()}Service"
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            health = health_pb2_grpc.HealthStub(channel).Check(
                health_pb2.HealthCheckRequest(service=api), wait_for_ready=True
            )
            assert health.status == health.SERVING
            served = [one for one in ProtoReflectionDescriptorDatabase(channel).get_services() if "brusio" in one]
            assert (api in served, len(served)) == (True, 5 if name == "registry" else 1)


def test_the_command_line_reaches_a_deployment(deployment, tmp_path):
    found = run_json(
        "assess", house.write(tmp_path), "--server", deployment.server, "--report", tmp_path / "report.html"
    )
    assert found["results"][0]["verdict"] == "operational"
    assert "Operational" in (tmp_path / "report.html").read_text("utf-8")
