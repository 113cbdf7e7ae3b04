"""Which workers can work, and what to tell the user when none can."""

from collections.abc import Sequence

from brusio.runtime.errors import ServiceError, UnavailableError, UnfitWorkersError
from brusio.runtime.settings import settings
from brusio.runtime.workers.scheduler import Worker

# Heartbeats come every half second. A sound worker misses them while it holds Python's lock, so one that is this far
# behind the others is not harmed: its batches are only given to another as well.
_SILENT_AFTER_S = 10.0
# Workers that scale up from none have this long to come before the wait counts as an outage, which is itself waited
# out. It is under the two minutes within which an outage must be counted again for its alert to stay on.
_PATIENCE_S = 90.0
_BYTES_PER_MIB = 1 << 20


def able_workers(workers: Sequence[Worker]) -> list[Worker]:
    """Those that are not short of memory, nor silent while others are heard."""
    latest_s = max((worker.heard_at_s for worker in workers), default=0.0)
    heard = [worker for worker in workers if latest_s - worker.heard_at_s < _SILENT_AFTER_S]
    return [worker for worker in heard if not worker.is_short_of_memory]


class Vigil:
    """It ends a wait for workers that are not there. A wait behind other work, on workers that are able, may go on."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._heard_at_s = 0.0
        self._waited_s = 0.0

    def check(self, workers: Sequence[Worker], interval_s: float) -> None:
        """Call it every `interval_s`. It adds those up and reads no clock, so a laptop's sleep does not count."""
        heard_at_s = max((worker.heard_at_s for worker in able_workers(workers)), default=self._heard_at_s)
        if heard_at_s != self._heard_at_s:
            self._heard_at_s = heard_at_s
            self._waited_s = 0.0
            return
        self._waited_s += interval_s
        if self._waited_s >= _PATIENCE_S:
            raise self._cause(workers)

    def _cause(self, workers: Sequence[Worker]) -> ServiceError:
        for worker in workers:
            if worker.is_short_of_memory:
                return lack_of_memory("Dask has paused them", worker.memory_limit_bytes)
        if workers:
            return UnavailableError(
                f"the workers of the Dask scheduler at {self._address} have been silent for {_PATIENCE_S:.0f} s; "
                "restart them, or mend their network"
            )
        return UnavailableError(
            f"the Dask scheduler at {self._address} has had no workers for {_PATIENCE_S:.0f} s; "
            "start some, or see in their logs why they do not start"
        )


def lack_of_memory(sign: str, limit_bytes: int = 0) -> UnfitWorkersError:
    """The error for workers that are known to lack memory. `sign` says how it shows."""
    if limit_bytes:
        sign += f" at their limit of {limit_bytes / _BYTES_PER_MIB:.0f} MiB"
    return UnfitWorkersError(f"the Dask workers lack memory: {sign}; {_memory_remedy()}")


def unexplained_deaths() -> UnfitWorkersError:
    """The error for workers that end again and again, when nothing tells why."""
    return UnfitWorkersError(
        "the Dask workers end again and again, as they do when the system kills them for lack of memory; "
        f"{_memory_remedy()}, or look for another cause in their logs"
    )


def _memory_remedy() -> str:
    if settings().dask_scheduler:
        return "give each more memory (dask.workerResources in the chart, or --memory-limit)"
    return "set a lower BRUSIO_WORKERS, so that each has more, or use a machine with more memory"
