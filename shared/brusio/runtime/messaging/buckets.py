"""Key-value buckets, with compare-and-set.

A bucket is a stream that keeps the last change to each key. A deletion is a change too, and is called a tombstone.
"""

import asyncio
import random
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from nats.js import errors as js_errors
from nats.js.kv import KV_OP, KeyValue

from brusio.runtime.messaging.fences import Fences, is_conflict
from brusio.runtime.messaging.link import Link
from brusio.runtime.messaging.reading import Record, next_record, next_records

# The key of an entry has a dot after its tenant. These two have none, so no release takes them for entries.
_FENCE_KEY = "v1-fence"
"""Written to, and never read: its sequence is later than that of every write that had been acknowledged."""

PURGED_KEY = "v1-purged"
"""Holds a sequence, in decimal digits. Tombstones up to it may have been purged, and none after it has."""

_CONFIRMING_S = 3.0
# Readers of one key refuse each other's confirmations, so each pauses for a random time up to this.
_LONGEST_PAUSE_S = 0.05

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


class Buckets:
    """Every bucket on the bus. Each is made when it is first used."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._opened: dict[str, KeyValue] = {}
        # Only a bucket that is replicated has them.
        self._fences: dict[str, Fences] = {}

    def entry(self, bucket: str, key: str, *, certain: bool = False) -> tuple[bytes | None, int]:
        """A key's content and revision. One that is absent or deleted has None and 0.

        Just as a frozen node wakes, the content may be an earlier one. An absence, or any answer if `certain`, is
        confirmed against that, except on NATS 2.10, which cannot do it.
        """
        return self._link.run(self._entry(bucket, key, certain=certain))

    def knows(self, bucket: str, key: str) -> bool:
        """Whether the bucket holds a key, or the tombstone that says that it was deleted."""

        async def ask() -> bool:
            return await next_record(self._link, _stream_of(bucket), _subject_of(bucket, key), after=0) is not None

        return self._link.run(self._answer(bucket, ask))

    def is_still_at(self, bucket: str, key: str, revision: int) -> bool:
        """Whether a revision that `entry` has just given is truly the latest."""
        if bucket not in self._fences or revision == 0:
            return True
        _, latest = self.entry(bucket, key, certain=True)
        return latest == revision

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
                if not is_conflict(error):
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
            values = await self._open(bucket)
            stream = await self._link.jetstream.stream_info(_stream_of(bucket))
            fenced = certain and (stream.config.num_replicas or 1) > 1
            last = await values.put(_FENCE_KEY, b"") if fenced else stream.state.last_seq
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

    async def _entry(self, bucket: str, key: str, *, certain: bool) -> tuple[bytes | None, int]:
        subject = _subject_of(bucket, key)

        async def ask() -> tuple[bytes | None, int]:
            with suppress(js_errors.NotFoundError):
                message = await self._link.jetstream.get_msg(_stream_of(bucket), subject=subject)
                return _content_of(message.data or b"", message.headers), message.seq or 0
            return None, 0

        deadline = time.monotonic() + _CONFIRMING_S
        while True:
            content, sequence = await self._answer(bucket, ask)
            needs_confirming = bucket in self._fences and (certain or content is None)
            if not needs_confirming or await self._fences[bucket].confirm(subject, sequence):
                return content, 0 if content is None else sequence
            if time.monotonic() > deadline:
                raise TimeoutError("its nodes do not agree")
            await asyncio.sleep(random.uniform(0, _LONGEST_PAUSE_S))

    async def _answer(self, bucket: str, ask: Callable[[], Awaitable[T]]) -> T:
        await self._open(bucket)
        if bucket in self._fences:
            return await self._fences[bucket].answer_in_touch(ask)
        return await ask()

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
                self._fences[bucket] = Fences(self._link, _subject_of(bucket, _FENCE_KEY))
            self._opened[bucket] = values
        return self._opened[bucket]


def _stream_of(bucket: str) -> str:
    return f"KV_brusio-{bucket}"


def _subject_of(bucket: str, key: str) -> str:
    return f"$KV.brusio-{bucket}.{key}"


def _change_of(record: Record) -> Change:
    _, _, key = record.subject.split(".", 2)
    time_s = time.time() if record.time is None else record.time.timestamp()
    return Change(record.sequence, key, _content_of(record.content, record.headers), time_s)


def _content_of(data: bytes, headers: dict[str, str] | None) -> bytes | None:
    """That of a message in a bucket's stream, or None if it is a tombstone."""
    return None if headers is not None and KV_OP in headers else data
