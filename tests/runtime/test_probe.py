"""The probe that the chart runs in a service's pod, against a gRPC server whose health the test sets."""

import base64
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import grpc
import pytest
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from brusio.runtime.serving import probe
from brusio.runtime.serving.health import LIVENESS
from tests.support import chart

NAME = "brusio-registry"
SERVING = health_pb2.HealthCheckResponse.SERVING
NOT_SERVING = health_pb2.HealthCheckResponse.NOT_SERVING
MOST_CALLS = 4


@pytest.fixture(scope="module")
def files():
    (secret,) = (one for one in chart.rendered(chart.VALUES) if one["metadata"]["name"] == "brusio-tls")
    return {name: base64.b64decode(text) for name, text in secret["data"].items()}


@pytest.fixture
def service(servers, files, tmp_path, monkeypatch):
    (tmp_path / "ca.crt").write_bytes(files["ca.crt"])
    monkeypatch.setenv("BRUSIO_TLS_CA", str(tmp_path / "ca.crt"))
    states = health.HealthServicer()
    states.set(LIVENESS, SERVING)
    server = grpc.server(ThreadPoolExecutor(MOST_CALLS), maximum_concurrent_rpcs=MOST_CALLS)
    health_pb2_grpc.add_HealthServicer_to_server(states, server)
    port = server.add_secure_port("127.0.0.1:0", grpc.ssl_server_credentials([(files["tls.key"], files["tls.crt"])]))
    server.start()
    yield SimpleNamespace(address=f"127.0.0.1:{port}", states=states, server=server)
    server.stop(0).wait()


def test_a_service_that_is_not_ready_is_still_alive(service, monkeypatch):
    assert probe.fault_of("ready", service.address, NAME) is None
    service.states.set("", NOT_SERVING)
    assert probe.fault_of("alive", service.address, NAME) is None
    monkeypatch.setattr(sys, "argv", ["probe", "ready", service.address, NAME])
    with pytest.raises(SystemExit, match="brusio-registry is not ready"):
        probe.main()
    service.states.set(LIVENESS, NOT_SERVING)
    assert probe.fault_of("alive", service.address, NAME)


def test_a_service_with_another_name_or_one_that_has_stopped_fails(service):
    assert probe.fault_of("alive", service.address, "another").startswith("UNAVAILABLE")
    service.server.stop(0).wait()
    assert probe.fault_of("alive", service.address, NAME).startswith("UNAVAILABLE")


def test_a_service_that_is_full_of_calls_is_alive_but_not_ready(service, files):
    released = threading.Event()

    def hold(_request, _context):
        yield b"held"
        released.wait(60)

    handlers = {"Hold": grpc.unary_stream_rpc_method_handler(hold)}
    service.server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("Slow", handlers)])
    with grpc.secure_channel(service.address, grpc.ssl_channel_credentials(files["ca.crt"])) as channel:
        calls = [channel.unary_stream("/Slow/Hold")(b"") for _ in range(MOST_CALLS)]
        assert [next(call) for call in calls] == [b"held"] * MOST_CALLS
        faults = [probe.fault_of(question, service.address, NAME) for question in ("alive", "ready")]
        released.set()
    assert faults[0] is None
    assert faults[1].startswith("RESOURCE_EXHAUSTED")
