"""NATS JetStream behind blocking calls: the stream of events, and key-value buckets with compare-and-set."""

import asyncio
import logging
import threading
from collections.abc import Callable, Coroutine
from typing import Any, Generic, TypeVar

import nats
from google.protobuf.message import Message
from nats.aio.client import Client
from nats.js import api
from nats.js import errors as js_errors
from nats.js.kv import KeyValue

from brusio.api import v1 as pb
from brusio.runtime.artifacts import FORMAT_VERSION, sealed, unsealed
from brusio.runtime.errors import UnavailableError
from brusio.runtime.names import key_of, subject_of

STREAM = "BRUSIO"
_KEPT_S = 30 * 86_400
_CONNECT_S = 10
T = TypeVar("T")
M = TypeVar("M", bound=Message)
log = logging.getLogger("brusio")


class Bus:
    """Owns a thread on which the connection lives, so that heartbeats go on while other threads compute."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, name="brusio-bus", daemon=True)
        self._thread.start()
        self._buckets: dict[str, KeyValue] = {}
        self._where = url.rpartition("@")[2]
        self.connection = Client()
        self.jetstream = self.connection.jetstream()
        try:
            self.run(asyncio.wait_for(self._connect(url, token), _CONNECT_S))
        except BaseException:
            self.close()
            raise

    async def _connect(self, url: str, token: str | None) -> None:
        async def note(error: Exception) -> None:
            log.warning("NATS: %r", error)

        await self.connection.connect(
            url.split(","), token=token, error_cb=note, max_reconnect_attempts=-1, reconnect_time_wait=1
        )
        try:
            await self.jetstream.stream_info(STREAM)
        except js_errors.NotFoundError:
            await self.jetstream.add_stream(api.StreamConfig(name=STREAM, subjects=["brusio.v1.>"], max_age=_KEPT_S))

    def run(self, call: Coroutine[Any, Any, T]) -> T:
        try:
            return asyncio.run_coroutine_threadsafe(call, self.loop).result()
        except (nats.errors.Error, TimeoutError, OSError) as error:
            raise UnavailableError(
                f"NATS at {self._where} cannot be used: {str(error) or 'it does not answer'}"
            ) from error

    def publish(self, topic: str, event: pb.Event, distinct: str = "") -> None:
        """The message id follows from the event, so JetStream drops a repeat.

        `distinct` tells apart those that recur.
        """
        event.format_version = FORMAT_VERSION
        headers = {"Nats-Msg-Id": f"{event.tenant}.{event.operation_id}.{event.replays}.{topic}.{distinct}"}
        self.run(self.jetstream.publish(subject_of(event.tenant, topic), event.SerializeToString(), headers=headers))

    async def bucket(self, name: str) -> KeyValue:
        if name not in self._buckets:
            try:
                self._buckets[name] = await self.jetstream.key_value(name)
            except js_errors.BucketNotFoundError:
                self._buckets[name] = await self.jetstream.create_key_value(bucket=name)
        return self._buckets[name]

    def close(self) -> None:
        async def finish() -> None:
            if self.connection.is_connected or self.connection.is_reconnecting:
                await asyncio.wait_for(self.connection.close(), 2)
            tasks = asyncio.all_tasks() - {asyncio.current_task()}
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

        try:
            self.run(finish())
        except UnavailableError:
            log.warning("NATS did not acknowledge the end of the connection")
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()


class Table(Generic[M]):
    """One tenant's documents of one kind, by name, in a key-value bucket."""

    def __init__(self, bus: Bus, bucket: str, tenant: str, kind: type[M]) -> None:
        self._bus, self._bucket, self._tenant, self._kind = bus, f"brusio-{bucket}", tenant, kind

    def get(self, name: str) -> M | None:
        return self._bus.run(self._entry(key_of(self._tenant, name)))[0]

    def change(self, name: str, changed: Callable[[M | None], M | None]) -> M | None:
        """Replace a document by a function of it, which is called again if another writer came first.

        None is absence.
        """
        key = key_of(self._tenant, name)
        while True:
            current, revision = self._bus.run(self._entry(key))
            before = None if current is None else sealed(current)
            wanted = changed(current)
            after = None if wanted is None else sealed(wanted)
            if after == before or self._bus.run(self._swap(key, after, revision)):
                return wanted

    def page(self, size: int, token: str) -> tuple[list[M], str]:
        """The documents after a token, in order of name, and the token of the next page."""
        size = min(size or 100, 1000)
        keys = sorted(key for key in self._bus.run(self._keys()) if key.partition(".")[2] > token)
        found = [document for key in keys[:size] if (document := self._bus.run(self._entry(key))[0]) is not None]
        return found, keys[size - 1].partition(".")[2] if len(keys) > size else ""

    async def _entry(self, key: str) -> tuple[M | None, int]:
        try:
            entry = await (await self._bus.bucket(self._bucket)).get(key)
        except js_errors.KeyNotFoundError:
            return None, 0
        return unsealed(entry.value or b"", self._kind), entry.revision or 0

    async def _swap(self, key: str, content: bytes | None, revision: int) -> bool:
        bucket = await self._bus.bucket(self._bucket)
        try:
            if content is None:
                await bucket.delete(key, last=revision)
            else:
                await (bucket.update(key, content, revision) if revision else bucket.create(key, content))
        except js_errors.KeyWrongLastSequenceError:
            return False
        except js_errors.APIError as error:
            if "wrong last sequence" not in str(error):
                raise
            return False
        return True

    async def _keys(self) -> list[str]:
        watcher = await (await self._bus.bucket(self._bucket)).watch(
            f"{self._tenant}.*", ignore_deletes=True, meta_only=True
        )
        keys = []
        try:
            while (entry := await watcher.updates(10)) is not None:  # type: ignore[no-untyped-call]
                keys.append(entry.key)
        finally:
            await watcher.stop()  # type: ignore[no-untyped-call]
        return keys
