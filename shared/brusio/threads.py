"""Keeping linear algebra on one thread, so that the same data give the same last digits however busy a service is."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """The count of threads is the whole process's. So it is put back only when the last of its users has left."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._user_count = 0
        # By its file: each library, and the count of threads that it had.
        self._before: dict[str, tuple[Any, int]] = {}

    def enter(self) -> None:
        # A library may have been loaded since the first user came.
        libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        with self._lock:
            self._user_count += 1
            for library in libraries:
                if library.filepath not in self._before:
                    self._before[library.filepath] = (library, library.num_threads)
                    library.set_num_threads(1)

    def leave(self) -> None:
        with self._lock:
            self._user_count -= 1
            if self._user_count == 0:
                for library, thread_count in self._before.values():
                    library.set_num_threads(thread_count)
                self._before.clear()


_limit = _SharedLimit()


@contextmanager
def one_thread() -> Iterator[None]:
    """A block in which linear algebra uses one thread. Blocks in different threads may overlap in any way."""
    _limit.enter()
    try:
        yield
    finally:
        _limit.leave()
