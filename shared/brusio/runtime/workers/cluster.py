"""Running work on Dask's workers, so that it always ends: done, or with an error that names the cause."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, Generic, TypeVar

from brusio.problems import Progress
from brusio.runtime.errors import UnavailableError, UnfitWorkersError
from brusio.runtime.settings import settings
from brusio.runtime.workers import health, scheduler
from brusio.runtime.workers.blame import Batch, Inquiry, dealt
from brusio.runtime.workers.local import local_cluster

# How often finished batches are collected, and how often the scheduler is asked about its workers.
_POLL_S = 0.1
_LOOK_S = 1.0

T = TypeVar("T")
Work = Callable[[tuple[T, ...]], None]


def run_on_workers(work: Work[T], orders: Sequence[T], size: int, progress: Progress) -> None:
    """Do the orders in batches of about `size`, on BRUSIO_DASK_SCHEDULER or else on this machine.

    The work stores its own results, and must bear being done twice, even at once. An order that ends its worker each
    time is left without a result. Raises `UnavailableError` if the scheduler or the workers are away, and
    `UnfitWorkersError` if the workers lack memory or keep ending.
    """
    if not orders:
        return
    batches = dealt(orders, size)
    with ExitStack() as stack:
        address = settings().dask_scheduler or stack.enter_context(local_cluster(len(batches)))
        asyncio.run(_run(address, work, batches, progress))


async def _run(address: str, work: Work[T], batches: list[Batch[T]], progress: Progress) -> None:
    order_count = sum(len(batch.orders) for batch in batches)
    vigil = health.Vigil(address)
    async with scheduler.connected(address) as client:
        dispatch = _Dispatch(client, work)
        for batch in batches:
            dispatch.send(batch)
        looked_at = time.monotonic()
        while dispatch.has_work:
            # Reporting may wait for the bus, and the client must go on hearing the scheduler meanwhile.
            await asyncio.to_thread(progress, dispatch.settled_count / order_count)
            await asyncio.sleep(_POLL_S)
            if time.monotonic() - looked_at >= _LOOK_S:
                looked_at = time.monotonic()
                workers = await scheduler.workers_of(client)
                vigil.check(workers, _LOOK_S)
                dispatch.relieve(workers)
            await dispatch.collect()


class _Dispatch(Generic[T]):
    """The batches that are with the scheduler. One may be there several times, as several of Dask's futures."""

    def __init__(self, client: Any, work: Work[T]) -> None:
        self._client = client
        self._work = work
        self._futures: dict[Batch[T], list[Any]] = {}
        self._inquiry: Inquiry[T] = Inquiry()
        self._memory_error: UnfitWorkersError | None = None

    @property
    def has_work(self) -> bool:
        return bool(self._futures)

    @property
    def settled_count(self) -> int:
        """How many orders are finished or given up."""
        return self._inquiry.finished_count + self._inquiry.lost_count

    def send(self, batch: Batch[T], preferred: list[str] | None = None) -> None:
        """Submit a batch, for the workers at the `preferred` addresses as long as any of them is there."""
        scheduler.check_connection(self._client)
        future = self._client.submit(
            self._work, batch.orders, pure=False, workers=preferred, allow_other_workers=bool(preferred)
        )
        self._futures.setdefault(batch, []).append(future)

    def relieve(self, workers: Sequence[scheduler.Worker]) -> None:
        """Give the able workers every batch that only frozen, cut-off or paused ones hold. The first to end counts."""
        able = [worker.address for worker in health.able_workers(workers)]
        if not able:
            return
        stuck_keys = {key for worker in workers if worker.address not in able for key in worker.task_keys}
        for batch, futures in self._futures.items():
            if all(future.key in stuck_keys for future in futures):
                self.send(batch, preferred=able)

    async def collect(self) -> None:
        """Settle the batches that have ended. When nothing else is running, send the next suspect."""
        scheduler.check_connection(self._client)
        for batch in list(self._futures):
            await self._settle(batch)
        if self._inquiry.is_hopeless:
            raise self._memory_error or health.unexplained_deaths()
        if self._futures:
            return
        if self._inquiry.suspects:
            self.send(self._inquiry.suspects.popleft())
        elif self._memory_error and self._inquiry.finished_count == 0:
            raise self._memory_error

    async def _settle(self, batch: Batch[T]) -> None:
        futures = self._futures[batch]
        if any(future.status == "finished" for future in futures):
            self._inquiry.finish(batch)
            for future in self._futures.pop(batch):
                future.release()
            return
        for future in list(futures):
            if future.status == "cancelled":
                raise UnavailableError("the Dask scheduler was lost")
            if future.status == "error":
                await self._examine(await future.exception())
                futures.remove(future)
        if not futures:
            del self._futures[batch]
            self._inquiry.blame(batch)

    async def _examine(self, error: BaseException) -> None:
        """Raise the work's own error. Of a worker's death, only note whether memory was the cause."""
        from distributed import KilledWorker

        if isinstance(error, MemoryError):
            raise health.lack_of_memory("the system refused them more") from error
        if isinstance(error, OSError):
            raise UnavailableError(f"the work on Dask was broken off: {error}") from error
        if not isinstance(error, KilledWorker):
            raise error
        if await scheduler.was_ended_for_memory(self._client, error.last_worker):
            self._memory_error = health.lack_of_memory("Dask keeps ending them", error.last_worker.memory_limit)
