"""What a host says of its health."""

import threading

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.errors import UnavailableError
from brusio.runtime.serving.host import hosting
from brusio.runtime.serving.service import Service
from tests.support.deployment import eventually

pytestmark = pytest.mark.server
API = "brusio.v1.RegistryService"


def is_serving(address, name=""):
    with grpc.insecure_channel(address) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=name), timeout=30)
    return answer.status == health_pb2.HealthCheckResponse.SERVING


def service_with(prepare):
    return Service(apis=(API,), attach=lambda platform, server: None, consumers=(), prepare=prepare)


def test_a_lasting_host_is_alive_but_not_ready_until_it_has_prepared_through_an_outage(tmp_path):
    tries = []
    may_finish = threading.Event()

    def prepare(platform):
        tries.append(platform)
        if len(tries) == 1:
            raise UnavailableError("NATS is away")
        may_finish.wait()

    with (
        workspace_platform(tmp_path) as platform,
        hosting(platform, [service_with(prepare)], "127.0.0.1:0", lasting=True) as address,
    ):
        eventually(lambda: len(tries) == 2)
        assert is_serving(address, "liveness")
        assert not is_serving(address)
        assert not is_serving(address, API)
        may_finish.set()
        eventually(lambda: is_serving(address) and is_serving(address, API))
        assert tries == [platform, platform]


def test_the_host_of_one_command_prepares_nothing(tmp_path):
    tries = []
    with (
        workspace_platform(tmp_path) as platform,
        hosting(platform, [service_with(tries.append)], "127.0.0.1:0") as address,
    ):
        assert is_serving(address)
    assert tries == []
