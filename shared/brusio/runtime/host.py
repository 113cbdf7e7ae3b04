"""Running services: one gRPC server with health and reflection, and their consumers."""

import asyncio
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import entry_points

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from brusio.problems import InputError, suggestion
from brusio.runtime.channels import is_loopback
from brusio.runtime.consuming import consume, declare
from brusio.runtime.errors import ServiceError
from brusio.runtime.rpc import MESSAGE_OPTIONS, Guard
from brusio.runtime.service import Platform, Service

_MOST_CALLS = 256
_GRACE_S = 2.0


def load_services(names: Sequence[str] = ()) -> list[Service]:
    """The installed services with these names, or all of them."""
    installed = {entry.name: entry for entry in entry_points(group="brusio.services")}
    for name in names:
        if name not in installed:
            raise InputError(f"there is no service '{name}'; {suggestion(name, sorted(installed))}")
    return [installed[name].load() for name in names or sorted(installed)]


def check_listening(address: str) -> None:
    port = address.rpartition(":")[2]
    if not (is_loopback(address) and port.isdecimal() and int(port) < 65536):
        raise InputError(f"cannot listen on {address}: with no authentication, only on loopback, as in 127.0.0.1:50051")


@contextmanager
def hosting(platform: Platform, services: Sequence[Service], address: str) -> Iterator[str]:
    """Run services until the block ends. Gives the address, with the port that was chosen if it was 0."""
    check_listening(address)
    options = (*MESSAGE_OPTIONS, ("grpc.so_reuseport", 0))
    pool = ThreadPoolExecutor(_MOST_CALLS, "brusio-call")
    server = grpc.server(pool, interceptors=[Guard()], options=options, maximum_concurrent_rpcs=_MOST_CALLS)
    status = health.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    for service in services:
        service.attach(platform, server)
        status.set(service.api, health_pb2.HealthCheckResponse.SERVING)
    reflection.enable_server_reflection(
        [*(s.api for s in services), health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    try:
        port = server.add_insecure_port(address)
    except RuntimeError as error:
        raise ServiceError(f"cannot listen on {address}; is the port in use?") from error
    workers = platform.bus.run(_start(platform, services))
    server.start()
    try:
        yield f"{address.rpartition(':')[0]}:{port}"
    finally:
        platform.stopping.set()
        status.enter_graceful_shutdown()
        stopped = server.stop(_GRACE_S)
        platform.bus.run(_stop(workers))
        stopped.wait()
        pool.shutdown(wait=False, cancel_futures=True)


async def _start(platform: Platform, services: Sequence[Service]) -> list[asyncio.Task[None]]:
    consumers = [consumer for service in services for consumer in service.consumers]
    await asyncio.gather(*(declare(platform, consumer) for consumer in consumers))
    return [asyncio.create_task(consume(platform, consumer)) for consumer in consumers for _ in range(consumer.workers)]


async def _stop(workers: list[asyncio.Task[None]]) -> None:
    # A cancellation that meets a timeout inside the NATS client can be lost, so it is repeated.
    while running := [worker for worker in workers if not worker.done()]:
        for worker in running:
            worker.cancel()
        await asyncio.wait(running, timeout=4)
