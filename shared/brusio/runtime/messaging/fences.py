"""Telling whether what a replicated bucket has answered is true, by writes that only its true leader can store.

NATS answers a read from any node that takes itself for the bucket's leader, and two kinds of node do so wrongly:

- One that is cut off from its peers answers its own clients for ten seconds or more, while another takes writes.
- One that wakes from a freeze answers everyone's clients for up to a second, and may be quicker than the true leader.

A write needs a majority of the nodes. So an empty one, a fence, that was stored a moment ago rules out the first kind.
One that is stored only on condition that a key is still as it was read rules out both.
"""

import time
from collections.abc import Awaitable, Callable
from typing import NamedTuple, TypeVar

from nats.js import errors as js_errors

from brusio.runtime.messaging.link import Link

# NATS's nodes elect no new leader until the old one has been silent for 4 s.
_LEASE_S = 2.0
# An earlier server can set a condition only on the subject that is written.
_FIRST_VERSION_WITH_CONDITIONS = (2, 11)

T = TypeVar("T")


class _Lease(NamedTuple):
    """A fence that was stored: when it was sent, by `time.monotonic`, and after how many changes of node."""

    sent_at: float
    reconnects: int


class Fences:
    """The fences of one bucket, which all have one `subject`."""

    def __init__(self, link: Link, subject: str) -> None:
        self._link = link
        self._subject = subject
        self._lease: _Lease | None = None

    async def write(self, headers: dict[str, str] | None = None) -> int:
        """Store a fence, and give its sequence. That is later than every write's that had been acknowledged."""
        lease = _Lease(sent_at=time.monotonic(), reconnects=self._reconnects)
        stored = await self._link.jetstream.publish(self._subject, b"", headers=headers)
        self._lease = lease
        return stored.seq

    async def answer_in_touch(self, ask: Callable[[], Awaitable[T]]) -> T:
        """The answer to a question, through a node that has just been seen to reach the true leader."""
        lease = self._lease
        if lease is not None and self._holds(lease):
            answer = await ask()
            if self._holds(lease):
                return answer
        while True:
            reconnects_before = self._reconnects
            await self.write()
            answer = await ask()
            if self._reconnects == reconnects_before:
                return answer

    async def confirm(self, subject: str, sequence: int) -> bool:
        """Whether the last message on a subject has this sequence, or there is none if it is 0.

        It is also False while another write to that subject is under way. On NATS 2.10 it cannot be told, and is True.
        """
        version = self._link.connection.connected_server_version
        if (version.major, version.minor) < _FIRST_VERSION_WITH_CONDITIONS:
            return True
        condition = {
            "Nats-Expected-Last-Subject-Sequence-Subject": subject,
            "Nats-Expected-Last-Subject-Sequence": str(sequence),
        }
        try:
            await self.write(condition)
        except js_errors.APIError as error:
            if not is_conflict(error):
                raise
            return False
        return True

    def _holds(self, lease: _Lease) -> bool:
        return lease.reconnects == self._reconnects and time.monotonic() - lease.sent_at < _LEASE_S

    @property
    def _reconnects(self) -> int:
        return self._link.connection.stats["reconnects"]


def is_conflict(error: js_errors.APIError) -> bool:
    """Whether a write was refused because its condition did not hold."""
    return "wrong last sequence" in str(error)
