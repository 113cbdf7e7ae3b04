"""Dask workers: a local cluster for as long as it is needed, or any scheduler by its address."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from brusio.problems import InputError
from brusio.runtime.errors import UnavailableError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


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
