"""Talking to a Dask scheduler. Dask would wait for ever on one that is frozen, so every question has a time limit."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from brusio.problems import InputError
from brusio.runtime import tls
from brusio.runtime.errors import UnavailableError
from brusio.runtime.settings import settings

_CONNECT_LIMIT_S = 15.0
_CLOSE_LIMIT_S = 5.0
# A question is put several times, since it may be this process that stood still and not the scheduler.
_ANSWER_LIMIT_S = 5.0
_TIMES_ASKED = 3
# Under this topic, a nanny tells the scheduler that it ends its worker for taking 95 % of its memory.
_MEMORY_TOPIC = "worker-restart-memory"

T = TypeVar("T")


@dataclass(frozen=True)
class Worker:
    """What the scheduler knows of one worker."""

    address: str
    heard_at_s: float
    """When its last heartbeat came, by the scheduler's clock."""
    is_short_of_memory: bool
    """Whether it runs nothing and takes nothing, which Dask makes it do above 80 % of its memory."""
    memory_limit_bytes: int
    task_keys: frozenset[str]
    """The tasks that it has been given, begun or not."""


def quieten_dask() -> None:
    """Silence Dask, which tells of every connection and shows a traceback as each closes. Load Dask first."""
    if not settings().debug:
        logging.getLogger("distributed").handlers[:] = [logging.NullHandler()]
        logging.getLogger("distributed").propagate = False


@asynccontextmanager
async def connected(address: str) -> AsyncIterator[Any]:
    """An asynchronous Dask client. When it closes, the scheduler drops whatever it still had to do for it."""
    from distributed import Client

    quieten_dask()
    client: Any = Client(  # type: ignore[no-untyped-call]
        address, security=_security(address), set_as_default=False, asynchronous=True
    )
    try:
        try:
            await asyncio.wait_for(client, _CONNECT_LIMIT_S)
        except (OSError, ValueError) as error:
            raise _no_answer(address) from error
        yield client
    finally:
        with suppress(OSError):
            await client.close(timeout=_CLOSE_LIMIT_S)


async def answer_to(client: Any, question: Callable[[], Awaitable[T]]) -> T:
    """What the scheduler answers. Raises `UnavailableError` if it is gone, frozen or cut off."""
    for _ in range(_TIMES_ASKED):
        check_connection(client)
        with suppress(OSError):
            return await asyncio.wait_for(question(), _ANSWER_LIMIT_S)
    check_connection(client)
    raise _no_answer(client.scheduler.address)


def check_connection(client: Any) -> None:
    """Raise `UnavailableError` if the connection is known to be broken."""
    if client.status != "running":
        raise UnavailableError("the Dask scheduler was lost")


async def workers_of(client: Any) -> list[Worker]:
    """Every worker that is connected to the scheduler."""
    identity = await answer_to(client, lambda: client.scheduler.identity())
    task_keys = await answer_to(client, client.processing)
    return [_worker(address, facts, task_keys.get(address, ())) for address, facts in identity["workers"].items()]


async def was_ended_for_memory(client: Any, worker: Any) -> bool:
    """Whether its nanny ended the worker that a `KilledWorker` names. When the system ends one, nothing tells why."""
    events = await answer_to(client, lambda: client.get_events(_MEMORY_TOPIC))
    # After a quick restart, a nanny may go on giving the address of the worker before. The process id is always right.
    return any(event["pid"] == worker.pid for _time, event in events)


def _worker(address: str, facts: dict[str, Any], task_keys: tuple[str, ...]) -> Worker:
    is_executing = facts["metrics"].get("task_counts", {}).get("executing", 0) > 0
    return Worker(
        address=address,
        heard_at_s=facts["last_seen"],
        is_short_of_memory=facts["status"] == "paused" and not is_executing,
        memory_limit_bytes=facts["memory_limit"],
        task_keys=frozenset(task_keys),
    )


def _no_answer(address: str) -> UnavailableError:
    return UnavailableError(f"no Dask scheduler answers at {address}")


def _security(address: str) -> Any:
    """Dask's TLS is mutual, and is all that keeps strangers from running code on the workers."""
    from distributed import Security

    if not address.startswith("tls://"):
        return None
    identity = tls.identity()
    authority = settings().tls_authority
    if identity is None or authority is None:
        raise InputError("a tls:// scheduler needs BRUSIO_TLS_CERT, BRUSIO_TLS_KEY and BRUSIO_TLS_CA")
    certificate, key = identity
    return Security(  # type: ignore[no-untyped-call]
        require_encryption=True, tls_ca_file=authority, tls_client_cert=certificate, tls_client_key=key
    )
