"""How often a caller may call, and how many streams a tenant may keep open."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from brusio.runtime.errors import BusyError
from brusio.runtime.settings import settings

_MOST_REMEMBERED = 10_000
_USUAL_CALLS_A_SECOND = 200
_TENANT_STREAMS = 200
_MOST_STREAMS = 450


def _callers_rate() -> int:
    """With no authentication all callers go by one name, so they have no limit unless one is set."""
    given = settings()
    if given.rate_limit is not None:
        return given.rate_limit
    return _USUAL_CALLS_A_SECOND if given.has_authentication else 0


class RateLimit:
    """So many calls a second for each name, with two seconds' worth at once. 0 is no limit."""

    def __init__(self, rate: int | None = None) -> None:
        self._rate = _callers_rate() if rate is None else rate
        self._lock = threading.Lock()
        self._due: dict[str, float] = {}

    def allows(self, name: str) -> bool:
        if not self._rate:
            return True
        with self._lock:
            now = time.monotonic()
            if len(self._due) > _MOST_REMEMBERED:
                self._due = {other: due for other, due in self._due.items() if due > now}
            due = max(self._due.get(name, now), now)
            if due > now + 2:
                return False
            self._due[name] = due + 1 / self._rate
            return True

    def check(self, name: str) -> None:
        if not self.allows(name):
            raise BusyError(f"more than the limit of {self._rate} calls a second; wait, and try again")


class StreamLimit:
    """Each open stream holds a thread, so no tenant may take them all, and some are always left for other calls."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._open = Counter[str]()

    @contextmanager
    def held(self, tenant: str) -> Iterator[None]:
        with self._lock:
            if self._open[tenant] >= _TENANT_STREAMS or self._open.total() >= _MOST_STREAMS:
                raise BusyError(f"too many streams are open here, of which a tenant may have {_TENANT_STREAMS}")
            self._open[tenant] += 1
        try:
            yield
        finally:
            with self._lock:
                self._open -= Counter([tenant])
