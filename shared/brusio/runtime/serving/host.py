"""Running services: one gRPC server with health and reflection, their consumers, and their rounds."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import grpc
from grpc_health.v1 import health
from grpc_reflection.v1alpha import reflection

from brusio.problems import InputError, suggestion
from brusio.runtime import tls
from brusio.runtime.addresses import check_listening
from brusio.runtime.errors import ServiceError
from brusio.runtime.platform import Platform
from brusio.runtime.protocol import message_options
from brusio.runtime.serving.consuming import consume, declare
from brusio.runtime.serving.guard import Guard
from brusio.runtime.serving.health import Health
from brusio.runtime.serving.service import Consumer, Service
from brusio.runtime.serving.tenant_queues import TenantQueues

_MOST_CALLS = 512
_ROUND_S = 1.0
_NO_LIMIT = 0
_CONNECTION_OPTIONS = (
    ("grpc.so_reuseport", 0),
    # Callers look a service up again only when a connection ends, so without an age they would miss new replicas.
    ("grpc.max_connection_age_ms", 300_000),
    # Callers ping as often as once a second, to tell a long call from a dead link.
    ("grpc.http2.min_ping_interval_without_data_ms", 500),
    ("grpc.keepalive_permit_without_calls", 1),
    # A caller that has vanished would otherwise hold a thread, and one of its tenant's streams, for hours.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", _NO_LIMIT),
)
log = logging.getLogger("brusio")


def load_services(names: Sequence[str] = ()) -> list[Service]:
    """The installed services with these names, or all of them."""
    installed = {entry.name: entry for entry in entry_points(group="brusio.services")}
    for name in names:
        if name not in installed:
            raise InputError(f"there is no service '{name}'; {suggestion(name, sorted([*installed, 'gateway']))}")
    return [installed[name].load() for name in names or sorted(installed)]


@contextmanager
def hosting(
    platform: Platform, services: Sequence[Service], address: str, *, secure: bool = True, lasting: bool = False
) -> Iterator[str]:
    """Run services until the block ends, and then drain them.

    Gives the address, with the port that was chosen if it was 0. A `lasting` host, unlike that of one command,
    prepares its services and keeps its readiness up to date.
    """
    check_listening(address)
    pool = ThreadPoolExecutor(_MOST_CALLS, "brusio-call")
    options = (*message_options(), *_CONNECTION_OPTIONS)
    server = grpc.server(pool, interceptors=[Guard(platform)], options=options, maximum_concurrent_rpcs=_MOST_CALLS)
    status = Health(platform, services, server)
    for service in services:
        service.attach(platform, server)
    apis = [api for service in services for api in service.apis]
    reflection.enable_server_reflection([*apis, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
    bound = _bound(server, address, tls.identity() if secure else None)
    consumers = [consumer for service in services for consumer in service.consumers]
    platform.bus.set_up(lambda: _declare(platform, consumers))
    workers = platform.bus.run(_start(platform, consumers))
    if lasting:
        status.watch()
    server.start()
    rounds = [threading.Thread(target=_rounds, args=(platform, s.round), daemon=True) for s in services if s.round]
    for thread in rounds:
        thread.start()
    try:
        yield bound
    finally:
        platform.draining.set()
        status.drain()
        stopped = server.stop(platform.drain_s)
        platform.bus.run(_stop(platform, workers))
        stopped.wait()
        for thread in rounds:
            thread.join(platform.drain_s)
        pool.shutdown(wait=False, cancel_futures=True)


def _bound(server: Any, address: str, identity: tuple[str, str] | None) -> str:
    try:
        if identity is None:
            return f"{address.rpartition(':')[0]}:{server.add_insecure_port(address)}"
        credentials = grpc.ssl_server_credentials([(Path(identity[1]).read_bytes(), Path(identity[0]).read_bytes())])
        return f"tls://{address.rpartition(':')[0]}:{server.add_secure_port(address, credentials)}"
    except RuntimeError as error:
        raise ServiceError(f"cannot listen on {address}; is the port in use?") from error


def _rounds(platform: Platform, work: Callable[[Platform], None]) -> None:
    """However much there is to go through, they take at most a tenth of the time."""
    pause_s = _ROUND_S
    while not platform.draining.wait(pause_s):
        began = time.monotonic()
        try:
            work(platform)
        except Exception as error:
            log.warning("a round failed: %r", error)
        pause_s = min(max(_ROUND_S, 9 * (time.monotonic() - began)), 60)


async def _declare(platform: Platform, consumers: Sequence[Consumer]) -> None:
    await asyncio.gather(*(declare(platform, consumer) for consumer in consumers))


async def _start(platform: Platform, consumers: Sequence[Consumer]) -> list[asyncio.Task[None]]:
    """The tasks that take events. The list grows as tenants get queues of their own."""
    workers: list[asyncio.Task[None]] = []
    for consumer in consumers:
        if consumer.needs_own_queue:
            TenantQueues(platform, consumer, consumer.needs_own_queue, workers).start()
        else:
            workers.extend(asyncio.create_task(consume(platform, consumer)) for _ in range(consumer.workers))
    return workers


async def _stop(platform: Platform, workers: list[asyncio.Task[None]]) -> None:
    """Work in hand gets the time of draining to end. What takes longer is handed to another replica."""
    deadline = time.monotonic() + platform.drain_s
    while platform.in_hand and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(0.01)
    platform.stopping.set()
    # A cancellation that meets a timeout inside the NATS client can be lost, so it is repeated.
    while running := [worker for worker in workers if not worker.done()]:
        for worker in running:
            worker.cancel()
        await asyncio.wait(running, timeout=4)
