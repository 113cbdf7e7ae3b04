"""Keeping linear algebra on one thread, so that the same data give the same last digits however busy a service is.

In most builds of BLAS the count of threads is the whole process's, and `threadpoolctl` lets only the thread that set it
put it back. So a thread of its own holds the limit for as long as any work needs it.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def _held_by_another_thread() -> Iterator[None]:
    with ThreadPoolExecutor(1, "brusio-blas-limit") as holder:
        limit = holder.submit(threadpool_limits, 1, "blas").result()
        try:
            yield
        finally:
            holder.submit(limit.restore_original_limits).result()


class _SharedLimit:
    """It is set by the first of its users, and lifted when the last has left."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._user_count = 0
        self._held = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._user_count == 0:
                self._held.enter_context(_held_by_another_thread())
            self._user_count += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._user_count -= 1
            if self._user_count == 0:
                self._held.close()


_shared_limit = _SharedLimit()


@contextmanager
def one_thread() -> Iterator[None]:
    """A block in which linear algebra uses one thread. Blocks in different threads may overlap in any way."""
    # The second limit is for the builds in which each thread has a count of its own.
    with _shared_limit, threadpool_limits(1):
        yield
