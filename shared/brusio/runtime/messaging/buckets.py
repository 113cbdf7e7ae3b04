"""Key-value buckets, with compare-and-set.

A bucket is a stream that keeps the last change to each key. A deletion is a change too, and is called a tombstone.
"""

import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from nats.js import errors as js_errors
from nats.js.kv import KV_OP, KeyValue

from brusio.runtime.messaging.link import Link
from brusio.runtime.messaging.reading import Record, next_record, next_records

# The key of an entry has a dot after its tenant. These two have none, so no release takes them for entries.
_FENCE_KEY = "v1-fence"
"""Written to, and never read: its sequence is later than that of every write that had been acknowledged."""

PURGED_KEY = "v1-purged"
"""Holds a sequence, in decimal digits. Tombstones up to it may have been purged, and none after it has."""

# NATS's nodes elect no new leader until the old one has been silent for 4 s.
_LEASE_S = 2.0

T = TypeVar("T")


class Change(NamedTuple):
    """The last change to a key. The `content` of a tombstone is None, and `time_s` is a Unix time."""

    sequence: int
    key: str
    content: bytes | None
    time_s: float


@dataclass(frozen=True)
class Extent:
    """The sequences that a bucket spans. One that was lost and made again has another `birth`.

    If it is `fenced`, a change is known to stand at `last` or after it.
    """

    birth: str
    first: int
    last: int
    fenced: bool


class _Lease(NamedTuple):
    """A fence that a majority took: when it was sent, by `time.monotonic`, and after how many changes of node."""

    sent_at: float
    reconnects: int


class Buckets:
    """Every bucket on the bus. Each is made when it is first used."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._opened: dict[str, KeyValue] = {}
        self._replicated: set[str] = set()
        self._leases: dict[str, _Lease] = {}

    def entry(self, bucket: str, key: str) -> tuple[bytes | None, int]:
        """A key's content and revision. One that is absent or deleted has None and 0."""

        async def ask() -> tuple[bytes | None, int]:
            values = await self._open(bucket)
            with suppress(js_errors.KeyNotFoundError):
                found = await values.get(key)
                return found.value or b"", found.revision or 0
            return None, 0

        return self._link.run(self._from_the_true_leader(bucket, ask))

    def knows(self, bucket: str, key: str) -> bool:
        """Whether the bucket holds a key, or the tombstone that says that it was deleted."""

        async def ask() -> bool:
            return await next_record(self._link, _stream_of(bucket), _subject_of(bucket, key), after=0) is not None

        return self._link.run(self._from_the_true_leader(bucket, ask))

    def swap(self, bucket: str, key: str, content: bytes | None, revision: int) -> bool:
        """Write a key, or delete it with None. Gives False if the key is no longer at that revision."""

        async def write() -> bool:
            values = await self._open(bucket)
            try:
                if content is None:
                    await values.delete(key, last=revision)
                elif revision:
                    await values.update(key, content, revision)
                else:
                    await values.create(key, content)
            except (js_errors.KeyWrongLastSequenceError, js_errors.KeyNotFoundError):
                # In a cluster, a key that another writer is just making is both taken and not found.
                return False
            except js_errors.APIError as error:
                if "wrong last sequence" not in str(error):
                    raise
                return False
            return True

        return self._link.run(write())

    def extent(self, bucket: str, *, certain: bool) -> Extent:
        """The bucket's extent. If `certain`, it takes in every write that was acknowledged before this call.

        In a cluster, a leader that has just been replaced, or has just taken over, may answer from an earlier state.
        Only a write needs a majority of the nodes, so there a fence is written.
        """

        async def ask() -> Extent:
            await self._open(bucket)
            stream = await self._link.jetstream.stream_info(_stream_of(bucket))
            fenced = certain and (stream.config.num_replicas or 1) > 1
            last = await self._fence(bucket) if fenced else stream.state.last_seq
            return Extent(birth=str(stream.created), first=stream.state.first_seq, last=last, fenced=fenced)

        return self._link.run(ask())

    def next_change(self, bucket: str, after: int) -> Change | None:
        """The first change after a sequence, or None if the bucket's leader holds none."""
        record = self._link.run(next_record(self._link, _stream_of(bucket), _subject_of(bucket, ">"), after))
        return None if record is None else _change_of(record)

    def next_changes(self, bucket: str, after: int, most: int) -> list[Change]:
        """Some of the next changes after a sequence, with none left out between them. They prove no end."""
        records = self._link.run(next_records(self._link, _stream_of(bucket), _subject_of(bucket, ">"), after, most))
        return [_change_of(record) for record in records]

    def announce_purge(self, bucket: str, sequence: int) -> None:
        """Tell whoever follows the bucket that its tombstones up to a sequence are about to go."""
        while True:
            announced, revision = self.entry(bucket, PURGED_KEY)
            if int(announced or 0) >= sequence or self.swap(bucket, PURGED_KEY, str(sequence).encode(), revision):
                return

    def purge(self, bucket: str, key: str, sequence: int) -> None:
        """Remove a key's tombstone. If the key has been made again since that sequence, it stays."""
        subject = _subject_of(bucket, key)
        self._link.run(self._link.jetstream.purge_stream(_stream_of(bucket), seq=sequence + 1, subject=subject))

    async def _from_the_true_leader(self, bucket: str, ask: Callable[[], Awaitable[T]]) -> T:
        """The answer to a question, from a leader that has not been replaced.

        A leader that is cut off from its peers goes on answering for ten seconds or more, while another takes writes.
        It can store nothing, so an answer counts only if a fence was stored through the same node just before.
        """
        await self._open(bucket)
        if bucket not in self._replicated:
            return await ask()
        lease = self._leases.get(bucket)
        if lease is not None and self._holds(lease):
            answer = await ask()
            if self._holds(lease):
                return answer
        while True:
            reconnects = self._reconnects
            await self._fence(bucket)
            answer = await ask()
            if self._reconnects == reconnects:
                return answer

    async def _fence(self, bucket: str) -> int:
        """Write a fence, and give its sequence."""
        lease = _Lease(sent_at=time.monotonic(), reconnects=self._reconnects)
        sequence = await self._opened[bucket].put(_FENCE_KEY, b"")
        self._leases[bucket] = lease
        return sequence

    def _holds(self, lease: _Lease) -> bool:
        return lease.reconnects == self._reconnects and time.monotonic() - lease.sent_at < _LEASE_S

    @property
    def _reconnects(self) -> int:
        return self._link.connection.stats["reconnects"]

    async def _open(self, bucket: str) -> KeyValue:
        if bucket not in self._opened:
            jetstream = self._link.jetstream
            name = f"brusio-{bucket}"
            try:
                values = await jetstream.key_value(name)
            except js_errors.BucketNotFoundError:
                values = await jetstream.create_key_value(bucket=name, replicas=self._link.replicas)
            stream = await jetstream.stream_info(_stream_of(bucket))
            if (stream.config.num_replicas or 1) > 1:
                self._replicated.add(bucket)
            self._opened[bucket] = values
        return self._opened[bucket]


def _stream_of(bucket: str) -> str:
    return f"KV_brusio-{bucket}"


def _subject_of(bucket: str, key: str) -> str:
    return f"$KV.brusio-{bucket}.{key}"


def _change_of(record: Record) -> Change:
    _, _, key = record.subject.split(".", 2)
    is_tombstone = record.headers is not None and KV_OP in record.headers
    time_s = time.time() if record.time is None else record.time.timestamp()
    return Change(record.sequence, key, None if is_tombstone else record.content, time_s)
