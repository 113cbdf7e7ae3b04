"""NATS JetStream behind blocking calls: the streams of events and of audit records, and key-value buckets."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

import nats
from nats.aio.client import Client
from nats.js import api
from nats.js import errors as js_errors
from nats.js.kv import KeyValue

from brusio.api import v1 as pb
from brusio.runtime import tls
from brusio.runtime.errors import UnavailableError
from brusio.runtime.names import subject_of
from brusio.runtime.settings import settings
from brusio.runtime.storage.artifacts import FORMAT_VERSION
from brusio.runtime.telemetry import traceparent

STREAM = "BRUSIO"
AUDIT_STREAM = "BRUSIO_AUDIT"
_CONNECT_S = 15
_ANSWER_S = 3
_LISTING_TRIES = 5
_ELECTION_S = 45
_DAY_S = 86_400.0
T = TypeVar("T")
log = logging.getLogger("brusio")


class Bus:
    """Owns a thread on which the connection lives, so that heartbeats go on while other threads compute."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self._replicas = settings().nats_replicas
        # Messages name the server without any password that its address holds.
        self._where = url.rpartition("@")[2]
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, name="brusio-bus", daemon=True)
        self._thread.start()
        self._buckets: dict[str, KeyValue] = {}
        self.connection = Client()
        self.jetstream = self.connection.jetstream(timeout=_ANSWER_S)
        try:
            self.run(asyncio.wait_for(self._connect(url, token), _CONNECT_S))
            self.set_up(self._make_streams)
        except BaseException:
            self.close()
            raise

    async def _connect(self, url: str, token: str | None) -> None:
        async def note(error: Exception) -> None:
            log.warning("NATS: %r", error)

        secure = tls.client_context() if url.startswith("tls://") else None
        await self.connection.connect(
            url.split(","), token=token, tls=secure, error_cb=note, max_reconnect_attempts=-1, reconnect_time_wait=1
        )

    def set_up(self, step: Callable[[], Coroutine[Any, Any, Any]]) -> None:
        """A cluster that is starting, or choosing its leaders, does not answer at once."""
        deadline = time.monotonic() + _ELECTION_S * (self._replicas > 1)
        while True:
            try:
                self.run(step())
                return
            except UnavailableError:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(0.5)

    async def _make_streams(self) -> None:
        await self._make_stream(STREAM, "brusio.v1.>", settings().event_days)
        await self._make_stream(AUDIT_STREAM, "brusio-audit.v1.>", settings().audit_days)

    async def _make_stream(self, name: str, subjects: str, kept_days: int) -> None:
        """A stream that exists already takes the new age, and keeps its count of replicas."""
        age_s = _DAY_S * kept_days
        try:
            config = (await self.jetstream.stream_info(name)).config
            if config.max_age != age_s:
                await self.jetstream.update_stream(config, max_age=age_s)
        except js_errors.NotFoundError:
            config = api.StreamConfig(name=name, subjects=[subjects])
            await self.jetstream.add_stream(config, max_age=age_s, num_replicas=self._replicas)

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
        event.format_version, event.traceparent = FORMAT_VERSION, traceparent() or event.traceparent
        headers = {"Nats-Msg-Id": f"{event.tenant}.{event.operation_id}.{event.replays}.{topic}.{distinct}"}
        self.run(self.jetstream.publish(subject_of(event.tenant, topic), event.SerializeToString(), headers=headers))

    def following(self, stream: str, subject: str, sequence: int) -> api.RawStreamMsg | None:
        """The first message on a subject after a sequence. Asking keeps no state, so any replica can go on from it."""

        async def ask() -> api.RawStreamMsg | None:
            with suppress(js_errors.NotFoundError):
                return await self.jetstream.get_msg(stream, seq=sequence + 1, subject=subject, next=True)
            return None

        return self.run(ask())

    def is_idle(self) -> bool:
        """True when every event has been dealt with, and none came while looking."""
        last = self.run(self.jetstream.stream_info(STREAM)).state.last_seq
        busy = any(one.num_pending or one.num_ack_pending for one in self.run(self.jetstream.consumers_info(STREAM)))
        return not busy and last == self.run(self.jetstream.stream_info(STREAM)).state.last_seq

    def entry(self, bucket: str, key: str) -> tuple[bytes | None, int]:
        """A key's content and revision."""

        async def ask() -> tuple[bytes | None, int]:
            with suppress(js_errors.KeyNotFoundError):
                found = await (await self._bucket(bucket)).get(key)
                return found.value or b"", found.revision or 0
            return None, 0

        return self.run(ask())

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

        return self.run(write())

    def entries(self, bucket: str, pattern: str) -> dict[str, bytes]:
        """The value of every key that matches a pattern, by key."""

        async def collect() -> dict[str, bytes]:
            for _ in range(_LISTING_TRIES):
                latest = await self._latest_changes(bucket, pattern)
                # A watcher can mark its end before its first entry arrives (nats.py #842), so "nothing" is checked.
                if latest or not await self._has_changes(bucket, pattern):
                    return {key: entry.value or b"" for key, entry in latest.items() if entry.operation is None}
            raise TimeoutError("it lists none of the entries that it holds")

        return self.run(collect())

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
        stream = await self.jetstream.stream_info(f"KV_brusio-{bucket}", subjects_filter=subjects)
        return bool(stream.state.subjects)

    async def _bucket(self, name: str) -> KeyValue:
        if name not in self._buckets:
            try:
                self._buckets[name] = await self.jetstream.key_value(f"brusio-{name}")
            except js_errors.BucketNotFoundError:
                self._buckets[name] = await self.jetstream.create_key_value(
                    bucket=f"brusio-{name}", replicas=self._replicas
                )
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
