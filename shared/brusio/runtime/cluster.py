"""Dask workers: a local cluster for as long as it is needed, or any scheduler by its address."""

import logging
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from brusio.problems import InputError, Progress
from brusio.runtime.errors import UnavailableError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_S = 0.1
T = TypeVar("T")


def worker_count() -> int:
    from dask.system import CPU_COUNT

    given = os.environ.get("BRUSIO_WORKERS", str(CPU_COUNT))
    if not (given.isdecimal() and int(given) > 0):
        raise InputError(f"BRUSIO_WORKERS must be a number of workers, not '{given}'")
    return int(given)


@contextmanager
def dask_client(most_workers: int) -> Iterator[Any]:
    """BRUSIO_DASK_SCHEDULER names a scheduler.

    Without it the workers are local, on loopback, and end with this process.
    """
    import dask
    from distributed import Client, LocalCluster

    if not os.environ.get("BRUSIO_DEBUG"):
        # Dask tells of every connection, and shows a traceback for each one that it closes.
        logging.getLogger("distributed").handlers[:] = [logging.NullHandler()]
        logging.getLogger("distributed").propagate = False
    if address := os.environ.get("BRUSIO_DASK_SCHEDULER"):
        try:
            client = Client(address, set_as_default=False, timeout=15)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise UnavailableError(f"no Dask scheduler answers at {address}") from error
        with client:
            yield client
        return
    settings = {
        "distributed.scheduler.allowed-failures": 1,
        "distributed.worker.profile.enabled": False,
        "distributed.scheduler.http.routes": [],
    }
    with (
        dask.config.set(settings | {"distributed.worker.http.routes": []}),
        tempfile.TemporaryDirectory(prefix="brusio-") as scratch,
    ):
        private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        workers = {
            "n_workers": min(most_workers, worker_count()),
            "threads_per_worker": 1,
            "env": _ONE_THREAD,
            "local_directory": scratch,
        }
        with (
            LocalCluster(silence_logs=logging.CRITICAL, **private, **workers) as cluster,  # type: ignore[no-untyped-call]
            Client(cluster, set_as_default=False) as client,  # type: ignore[no-untyped-call]
        ):
            yield client


def run_on_workers(work: Callable[[tuple[T, ...]], None], orders: Sequence[T], size: int, progress: Progress) -> None:
    """In batches of about `size`. The work stores its own results.

    Dask blames a worker's death on all that it held. So each suspect batch is tried again alone, and halved if it
    fails. A single order that ends its worker even then is left without a result.
    """
    if not orders:
        return
    from distributed import KilledWorker

    count, suspects, alone, done = -(-len(orders) // size), list[tuple[T, ...]](), False, 0
    with dask_client(count) as client:
        # Dealt out like cards, every batch has light and heavy orders, so all take about as long.
        batches = [tuple(orders[start::count]) for start in range(count)]
        running = {client.submit(work, batch, pure=False): batch for batch in batches}
        try:
            while running or suspects:
                if not running:
                    batch, alone = suspects.pop(), True
                    running[client.submit(work, batch, pure=False)] = batch
                progress(done / len(orders))
                time.sleep(_POLL_S)
                if client.status != "running":
                    raise UnavailableError("the Dask scheduler was lost")
                for future in [future for future in running if future.done()]:
                    batch = running.pop(future)
                    if future.cancelled():
                        raise UnavailableError("the Dask scheduler was lost")
                    if (error := future.exception()) is not None and not isinstance(error, KilledWorker):
                        raise error
                    if error is None or (alone and len(batch) == 1):
                        done += len(batch)
                    else:
                        suspects += [batch[::2], batch[1::2]] if alone else [batch]
        finally:
            if client.status == "running":
                client.cancel(list(running))
