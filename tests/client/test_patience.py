"""Callers of a service that has frozen, or that cannot use what stands behind it."""

import json
import signal
import threading
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

import brusio
from brusio.api import v1 as pb
from brusio.client.patience import Keepalive
from brusio.runtime.errors import UnavailableError
from tests.support import house, live
from tests.support.commands import BRUSIO
from tests.support.deployment import Deployment, eventually

SHORT_PATIENCE_S = 3


@pytest.fixture(scope="module")
def deployment(servers, tmp_path_factory):
    with closing(Deployment(tmp_path_factory.mktemp("deployment"))) as found:
        found.start_servers(s3=False)
        found.start("registry", "acquisition")
        found.start("gateway")
        yield found


@contextmanager
def frozen(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def http_status(deployment, path, body=None):
    url = f"http://{deployment.address_of('gateway')}{path}"
    request = urllib.request.Request(url, body and json.dumps(body).encode(), {"Content-Type": "application/json"})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=50) as answer:
            return answer.status
    except urllib.error.HTTPError as error:
        return error.code


@pytest.mark.parametrize("patience_s", [5, 10, 30, 60, 600])
def test_a_silent_server_is_found_within_the_patience(patience_s):
    assert Keepalive.within(patience_s).longest_silence_s <= patience_s


def test_every_kind_of_call_gives_up_on_a_frozen_service(deployment, tmp_path):
    with brusio.Client(deployment.addresses, patience_s=SHORT_PATIENCE_S) as client, ThreadPoolExecutor(4) as pool:
        # No identification service runs here, so this never ends.
        building = client.save(house.write(tmp_path)).building
        operation = client.registry.AssessBuilding(pb.AssessBuildingRequest(id=building.id))
        is_waiting = threading.Event()
        calls = [
            pool.submit(client.wait, operation, progress=lambda _: is_waiting.set()),
            pool.submit(list, client.watch()),
        ]
        assert is_waiting.wait(60)
        listing = ("/brusio.v1.RegistryService/ListOperations", {"page_size": 1})
        assert http_status(deployment, *listing) == 200
        with frozen(deployment.processes["registry"]):
            calls.append(pool.submit(client.operations))
            assert http_status(deployment, *listing) == 503
            for call in calls:
                with pytest.raises(UnavailableError, match=r"no Brusio service answers .* gave up after 3 s"):
                    call.result(50)
    eventually(lambda: http_status(deployment, *listing) == 200)


def test_a_quiet_call_to_a_live_service_outlasts_the_patience(deployment):
    """A server that took the pings amiss would end the call, which is made without any second try."""
    with brusio.Client(deployment.addresses, patience_s=0) as client:
        events = client.events.WatchEvents(pb.WatchEventsRequest(topics=["alert.raised"]))
        next(events)
        has_ended = threading.Event()
        events.add_done_callback(lambda _: has_ended.set())
        assert not has_ended.wait(Keepalive.within(0).longest_silence_s + 1)
        events.cancel()


def test_the_bridge_tells_of_a_stall_and_loses_nothing_while_the_gateway_is_alive_but_not_ready(deployment, tmp_path):
    with brusio.Client(deployment.addresses) as client:
        live.watch(client, tmp_path, "stalled")
    recorder = tmp_path / "recorder"
    recorder.mkdir()
    state = tmp_path / "sent.json"
    watch = [BRUSIO, "monitor", "watch", "stalled", recorder, "--state", state, "--server", deployment.server]
    deployment.spawn("bridge", watch)
    eventually(state.exists)
    eventually(lambda: http_status(deployment, "/readyz") == 200)

    with frozen(deployment.processes["nats-0"]):
        (recorder / "minute.mseed").write_bytes(live.records(live.ambient(60), 0))
        eventually(lambda: "sending is stalled: NATS at" in deployment.log("bridge"))
        eventually(lambda: http_status(deployment, "/readyz") == 503)
        assert http_status(deployment, "/healthz") == 200
        assert "minute.mseed" not in state.read_text()

    eventually(lambda: "minute.mseed" in state.read_text())
    eventually(lambda: http_status(deployment, "/readyz") == 200)
    deployment.processes["bridge"].send_signal(signal.SIGINT)
    assert deployment.processes["bridge"].wait(60) == 0
    _, resumed, sent = deployment.log("bridge").splitlines()
    assert resumed == "brusio: sending has resumed"
    assert sent == f"Sent {len(house.SENSORS) * 60 * live.RATE_HZ:,} samples."
