"""How long a caller waits: for a server that has gone silent, and for the end of an outage."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from brusio.runtime.errors import UnavailableError

DEFAULT_PATIENCE_S = 60.0

_SHORTEST_PING_S = 1.0
# On a slow link a ping waits behind the data that were sent before it. With this, it may wait for 20 s.
_LONGEST_PING_S = 10.0
_RETRY_PAUSE_S = 0.3
# A shorter outage, such as a replica's restart, is not worth a word.
_STALLED_AFTER_S = 5.0

OnStall = Callable[[UnavailableError | None], None]


class UnansweredError(UnavailableError):
    """No service answered at all. `timed_out` tells silence from a connection that was refused or closed."""

    def __init__(self, message: str, timed_out: bool = False) -> None:
        super().__init__(message)
        self.timed_out = timed_out


@dataclass(frozen=True)
class Keepalive:
    """During a call, a quiet connection is pinged every `ping_s`.

    A live server answers pings however long the call takes, so calls need no deadline.
    """

    ping_s: float = _LONGEST_PING_S

    @classmethod
    def within(cls, patience_s: float) -> "Keepalive":
        """The slowest whose `longest_silence_s` fits into a patience, if any does."""
        pings_a_silence = cls(ping_s=1.0).longest_silence_s
        return cls(min(max(patience_s / pings_a_silence, _SHORTEST_PING_S), _LONGEST_PING_S))

    @property
    def answer_s(self) -> float:
        """How long the server has to answer a ping, or a new connection."""
        return 2 * self.ping_s

    @property
    def longest_silence_s(self) -> float:
        """The time to find that a connection is dead, and that a new one gets no answer either."""
        return self.ping_s + 2 * self.answer_s


class Patience:
    """What all the calls of one connection share. `tell` hears of each stall, and of its end."""

    def __init__(self, seconds: float, keepalive: Keepalive) -> None:
        self.seconds = seconds
        self.keepalive = keepalive
        self.tell: OnStall = lambda _: None
        self.was_ever_answered = False
        self._is_stalled = False

    def note_success(self) -> None:
        self.was_ever_answered = True
        if self._is_stalled:
            self._is_stalled = False
            self.tell(None)

    def note_stall(self, error: UnavailableError) -> None:
        if not self._is_stalled:
            self._is_stalled = True
            self.tell(error)


class Outage:
    """The clock of one call's outage, which runs from the last sign of a working service."""

    def __init__(self, patience: Patience) -> None:
        self._patience = patience
        self._began_at: float | None = None

    def end(self) -> None:
        """The call has got further, so a later failure begins a new outage."""
        self._began_at = None
        self._patience.note_success()

    @contextmanager
    def trying(self) -> Iterator[None]:
        """One try. If its service is unavailable the block just ends, to be tried again, until patience ends too."""
        tried_at = time.monotonic()
        try:
            yield
        except UnavailableError as error:
            if not isinstance(error, UnansweredError):
                self._patience.was_ever_answered = True
            if not self._patience.was_ever_answered:
                # The address is more likely wrong than its service away.
                raise
            lasted_s = self._lasted_s(error, time.monotonic() - tried_at)
            if lasted_s >= min(_STALLED_AFTER_S, self._patience.seconds):
                self._patience.note_stall(error)
            if lasted_s >= self._patience.seconds:
                if self._patience.seconds > 0:
                    error.args = (f"{error}; gave up after {self._patience.seconds:g} s",)
                raise
            time.sleep(_RETRY_PAUSE_S)

    def _lasted_s(self, error: UnavailableError, try_s: float) -> float:
        """How long the outage has lasted, now that a try of `try_s` seconds has failed."""
        keepalive = self._patience.keepalive
        silent_s = 0.0
        if isinstance(error, UnansweredError):
            if error.timed_out:
                silent_s = min(keepalive.answer_s, try_s)
            if try_s > keepalive.longest_silence_s:
                # Only a server that answered pings can have kept the call open so long.
                self._began_at = None
        if self._began_at is None:
            self._began_at = time.monotonic() - silent_s
        return time.monotonic() - self._began_at
