"""Dask workers: a local cluster for as long as it is needed, or any scheduler by its address."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError as FutureCancelled
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from brusio.disk import scratch_folder
from brusio.problems import InputError, Progress
from brusio.runtime import tls
from brusio.runtime.errors import ServiceError, UnavailableError
from brusio.runtime.settings import settings
from brusio.runtime.storage.artifacts import ArtifactStore, code_fingerprint
from brusio.runtime.storage.store import open_store

# Each worker has a core, so its linear algebra takes one thread. The last variable is that of Apple's Accelerate.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_ONE_THREAD = dict.fromkeys(_THREAD_VARIABLES, "1")
_POLL_S = 0.1
T = TypeVar("T")


@dataclass(frozen=True)
class Place:
    """Where a tenant's artifacts are, in a form that can be sent to a worker. `code` is the sender's fingerprint."""

    store: str
    tenant: str
    code: bytes

    @classmethod
    def of(cls, artifacts: ArtifactStore) -> "Place":
        return cls(artifacts.objects.location, artifacts.tenant, code_fingerprint())

    def artifacts(self) -> ArtifactStore:
        if self.code != code_fingerprint():
            raise ServiceError("the Dask workers run another version of Brusio than the service does")
        return ArtifactStore(open_store(self.store), self.tenant)


def _security(address: str) -> Any:
    """Dask's TLS is mutual, and is all that keeps strangers from running code on the workers."""
    from distributed import Security

    if not address.startswith("tls://"):
        return None
    identity = tls.identity()
    if identity is None or settings().tls_authority is None:
        raise InputError("a tls:// scheduler needs BRUSIO_TLS_CERT, BRUSIO_TLS_KEY and BRUSIO_TLS_CA")
    certificate, key = identity
    return Security(True, tls_ca_file=settings().tls_authority, tls_client_cert=certificate, tls_client_key=key)  # type: ignore[no-untyped-call]


@contextmanager
def dask_client(most_workers: int) -> Iterator[Any]:
    """BRUSIO_DASK_SCHEDULER names a scheduler.

    Without it the workers are local, on loopback, and end with this process.
    """
    import dask
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    if not settings().debug:
        # Dask tells of every connection, and shows a traceback for each one that it closes.
        logging.getLogger("distributed").handlers[:] = [logging.NullHandler()]
        logging.getLogger("distributed").propagate = False
    address = settings().dask_scheduler
    if address:
        try:
            client = Client(address, security=_security(address), set_as_default=False, timeout=15)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise UnavailableError(f"no Dask scheduler answers at {address}") from error
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=5)  # type: ignore[no-untyped-call]
        return
    configuration = {
        "distributed.scheduler.allowed-failures": 1,
        "distributed.worker.profile.enabled": False,
        "distributed.scheduler.http.routes": [],
        "distributed.worker.http.routes": [],
    }
    with (
        dask.config.set(configuration),
        scratch_folder() as scratch,
    ):
        private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        workers = {
            "n_workers": min(most_workers, settings().workers or CPU_COUNT),
            "threads_per_worker": 1,
            "env": _ONE_THREAD,
            "local_directory": str(scratch),
        }
        with (
            LocalCluster(silence_logs=logging.CRITICAL, **private, **workers) as cluster,  # type: ignore[no-untyped-call]
            Client(cluster, set_as_default=False) as client,  # type: ignore[no-untyped-call]
        ):
            yield client


def run_on_workers(work: Callable[[tuple[T, ...]], None], orders: Sequence[T], size: int, progress: Progress) -> None:
    """In batches of about `size`. The work stores its own results.

    Dask blames a worker's death on all that it held. So each suspect batch is tried again alone, and halved if it
    fails. A single order that ends its worker twice even then is left without a result.
    """
    if not orders:
        return
    # Dealt out like cards, every batch has light and heavy orders, so all take about as long.
    count = -(-len(orders) // size)
    batches, running = [tuple(orders[start::count]) for start in range(count)], dict[Any, tuple[T, ...]]()
    with dask_client(count) as client:
        try:
            _attend(client, work, batches, running, lambda done: progress(done / len(orders)))
        except Exception as error:
            if isinstance(error, OSError | FutureCancelled) or (
                client.status != "running" and not isinstance(error, ServiceError)
            ):
                raise UnavailableError(f"the work on Dask was broken off: {error}") from error
            raise
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.cancel(list(running))


def _attend(
    client: Any,
    work: Callable[[tuple[T, ...]], None],
    batches: list[tuple[T, ...]],
    running: dict[Any, tuple[T, ...]],
    progress: Progress,
) -> None:
    from distributed import KilledWorker

    suspects, alone, done = list[tuple[T, ...]](), False, 0
    doubted: tuple[T, ...] | None = None
    running |= {client.submit(work, batch, pure=False): batch for batch in batches}
    while running or suspects:
        if not running:
            batch, alone = suspects.pop(), True
            running[client.submit(work, batch, pure=False)] = batch
        progress(done)
        time.sleep(_POLL_S)
        if client.status != "running" or any(future.cancelled() for future in running):
            raise UnavailableError("the Dask scheduler was lost")
        for future in [future for future in running if future.done()]:
            batch = running.pop(future)
            if (error := future.exception()) is not None and not isinstance(error, KilledWorker):
                raise error
            if error is None or batch is doubted:
                done += len(batch)
            elif alone and len(batch) == 1:
                # A worker that is only just back can be lost through no fault of what it holds.
                suspects.append(doubted := batch)
            else:
                suspects += [batch[::2], batch[1::2]] if alone else [batch]
