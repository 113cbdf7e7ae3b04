"""A Dask scheduler and its workers on this machine, on loopback, for as long as they are needed.

Dask's `LocalCluster` will not do. Fifteen seconds after a worker dies, it looks whether that worker is connected, and
if not, closes it for good. One that came back, died again and is just restarting is thus lost, and work waits for ever.
"""

import asyncio
import logging
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from brusio.disk import scratch_folder
from brusio.runtime.errors import ServiceError
from brusio.runtime.settings import settings
from brusio.runtime.workers.scheduler import quieten_dask

# No worker is given less, unless the machine has less. It is twice what one takes while it compiles the kernel.
_LEAST_WORKER_BYTES = 1 << 30
# A worker that says nothing for so long is restarted. Dask's own default is five minutes.
_LONGEST_SILENCE_S = 60.0
# A worker starts in about a second, and stops in five at most. These leave room for a machine that is overloaded.
_START_LIMIT_S = 120.0
_STOP_LIMIT_S = 20.0
_RESTART_PAUSE_S = 1.0

# Each worker has a core, so its linear algebra takes one thread. The last variable is that of Apple's Accelerate.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_LOOPBACK: dict[str, Any] = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
_WORKER_CONFIGURATION = {
    "distributed.worker.profile.enabled": False,
    "distributed.worker.http.routes": [],
    # Dask pauses a worker at 80 % of its memory, to write results to disk. Ours hold none, so it would never go on.
    "distributed.worker.memory.pause": False,
}


def worker_count(most_workers: int, cores: int, memory_bytes: int) -> int:
    """How many workers to start: one for each core, or BRUSIO_WORKERS, but no more than the memory can hold."""
    wanted = settings().workers or cores
    room_for = memory_bytes // _LEAST_WORKER_BYTES
    return max(1, min(most_workers, wanted, room_for))


@contextmanager
def local_cluster(most_workers: int, *, allowed_failures: int = 1) -> Iterator[str]:
    """The address of a scheduler whose workers share this machine's memory, or its container's, equally.

    Dask itself tries a task again after `allowed_failures` deaths of its worker, and reports the next.
    """
    from dask.system import CPU_COUNT
    from distributed.system import MEMORY_LIMIT

    quieten_dask()
    count = worker_count(most_workers, CPU_COUNT, MEMORY_LIMIT)
    with scratch_folder() as scratch:
        cluster = _Cluster(count, MEMORY_LIMIT // count, allowed_failures, scratch)
        thread = threading.Thread(target=lambda: asyncio.run(cluster.serve()), daemon=True)
        thread.start()
        try:
            yield cluster.address.result()
        finally:
            cluster.stopped.set_result(None)
            thread.join(_STOP_LIMIT_S)


class _Cluster:
    """It lives in a thread of its own, which tells its `address` and is told when it is `stopped`."""

    def __init__(self, count: int, worker_bytes: int, allowed_failures: int, scratch: Path) -> None:
        self.address: Future[str] = Future()
        self.stopped: Future[None] = Future()
        self._count = count
        self._worker_bytes = worker_bytes
        self._allowed_failures = allowed_failures
        self._scratch = scratch
        self._nannies: list[Any] = []

    async def serve(self) -> None:
        try:
            async with self._new_scheduler() as scheduler:
                await self._serve_workers(scheduler.address)
        except Exception as error:
            if not self.address.done():
                self.address.set_exception(ServiceError(f"Dask could not start on this machine: {error}"))

    async def _serve_workers(self, address: str) -> None:
        """Each worker has a nanny, which restarts it when it dies. A nanny that gives up is replaced here."""
        self._nannies = [self._new_nanny(address) for _ in range(self._count)]
        keepers = []
        try:
            await asyncio.gather(*self._nannies)
            self.address.set_result(address)
            keepers = [asyncio.create_task(self._keep(number, address)) for number in range(self._count)]
            await asyncio.wrap_future(self.stopped)
        finally:
            for keeper in keepers:
                keeper.cancel()
            await asyncio.gather(*(nanny.close() for nanny in self._nannies), return_exceptions=True)

    async def _keep(self, number: int, address: str) -> None:
        while True:
            await self._nannies[number].finished()
            await asyncio.sleep(_RESTART_PAUSE_S)
            self._nannies[number] = self._new_nanny(address)
            # One that fails to start has finished, and is replaced in its turn.
            with suppress(RuntimeError, TimeoutError):
                await asyncio.shield(self._nannies[number])

    def _new_scheduler(self) -> Any:
        import dask
        from distributed import Scheduler

        with dask.config.set({"distributed.scheduler.http.routes": []}):
            return Scheduler(
                port=0, allowed_failures=self._allowed_failures, worker_ttl=_LONGEST_SILENCE_S, **_LOOPBACK
            )

    def _new_nanny(self, address: str) -> Any:
        from distributed import Nanny

        return Nanny(
            address,
            nthreads=1,
            memory_limit=self._worker_bytes,
            env=dict.fromkeys(_THREAD_VARIABLES, "1"),
            config=_WORKER_CONFIGURATION,
            local_directory=str(self._scratch),
            death_timeout=_START_LIMIT_S,
            silence_logs=logging.CRITICAL,
            **_LOOPBACK,
        )
