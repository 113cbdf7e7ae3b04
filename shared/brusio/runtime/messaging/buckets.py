"""Key-value buckets, with compare-and-set."""

from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, Protocol, TypeVar

from nats.aio.client import Client
from nats.js import JetStreamContext
from nats.js import errors as js_errors
from nats.js.kv import KeyValue

_ANSWER_S = 3
_LISTING_TRIES = 5
T = TypeVar("T")


class Link(Protocol):
    """What the buckets need of the bus."""

    connection: Client
    jetstream: JetStreamContext
    replicas: int

    def run(self, call: Coroutine[Any, Any, T]) -> T: ...


class Buckets:
    """Every bucket on the bus. Each is made when it is first used."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._buckets: dict[str, KeyValue] = {}

    def entry(self, bucket: str, key: str) -> tuple[bytes | None, int]:
        """A key's content and revision."""

        async def ask() -> tuple[bytes | None, int]:
            with suppress(js_errors.KeyNotFoundError):
                found = await (await self._bucket(bucket)).get(key)
                return found.value or b"", found.revision or 0
            return None, 0

        return self._link.run(ask())

    def swap(self, bucket: str, key: str, content: bytes | None, revision: int) -> bool:
        """False if the key is no longer at that revision."""

        async def write() -> bool:
            values = await self._bucket(bucket)
            try:
                if content is None:
                    await values.delete(key, last=revision)
                else:
                    await (values.update(key, content, revision) if revision else values.create(key, content))
            except (js_errors.KeyWrongLastSequenceError, js_errors.KeyNotFoundError):
                # In a cluster, a key that another writer is just making is both taken and not found.
                return False
            except js_errors.APIError as error:
                if "wrong last sequence" not in str(error):
                    raise
                return False
            return True

        return self._link.run(write())

    def entries(self, bucket: str, pattern: str) -> dict[str, bytes]:
        """The value of every key that matches a pattern, by key."""

        async def collect() -> dict[str, bytes]:
            for _ in range(_LISTING_TRIES):
                latest = await self._latest_changes(bucket, pattern)
                # A watcher can mark its end before its first entry arrives (nats.py #842), so "nothing" is checked.
                if latest or not await self._has_changes(bucket, pattern):
                    return {key: entry.value or b"" for key, entry in latest.items() if entry.operation is None}
            raise TimeoutError("it lists none of the entries that it holds")

        return self._link.run(collect())

    async def _latest_changes(self, bucket: str, pattern: str) -> dict[str, KeyValue.Entry]:
        """The last change to each key that matches, deletions included."""
        watcher = await (await self._bucket(bucket)).watch(pattern, inactive_threshold=5)
        latest = {}
        try:
            while (entry := await watcher.updates(_ANSWER_S)) is not None:  # type: ignore[no-untyped-call]
                latest[entry.key] = entry
        finally:
            await watcher.stop()  # type: ignore[no-untyped-call]
        return latest

    async def _has_changes(self, bucket: str, pattern: str) -> bool:
        """Whether the bucket's stream holds anything for the keys that match."""
        subjects = f"$KV.brusio-{bucket}.{pattern}"
        stream = await self._link.jetstream.stream_info(f"KV_brusio-{bucket}", subjects_filter=subjects)
        return bool(stream.state.subjects)

    async def _bucket(self, name: str) -> KeyValue:
        if name not in self._buckets:
            try:
                self._buckets[name] = await self._link.jetstream.key_value(f"brusio-{name}")
            except js_errors.BucketNotFoundError:
                self._buckets[name] = await self._link.jetstream.create_key_value(
                    bucket=f"brusio-{name}", replicas=self._link.replicas
                )
        return self._buckets[name]
