"""The connection to NATS JetStream, behind blocking calls."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

import nats
from nats.js import api
from nats.js import errors as js_errors

from brusio.api import v1 as pb
from brusio.runtime import tls
from brusio.runtime.errors import UnavailableError
from brusio.runtime.messaging.buckets import Buckets
from brusio.runtime.messaging.failover import MovingClient, Watchdog
from brusio.runtime.messaging.streams import STREAM, make_streams
from brusio.runtime.names import subject_of
from brusio.runtime.settings import settings
from brusio.runtime.storage.artifacts import FORMAT_VERSION
from brusio.runtime.telemetry import traceparent

_CONNECT_S = 15
_ANSWER_S = 3
_ELECTION_S = 45
_CLOSE_S = 2
T = TypeVar("T")
log = logging.getLogger("brusio")


class Bus:
    """Owns a thread on which the connection lives, so that heartbeats go on while other threads compute."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self.replicas = settings().nats_replicas
        # Messages name the server without any password that its address holds.
        self._where = url.rpartition("@")[2]
        self.loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self.loop.run_forever, name="brusio-bus", daemon=True)
        self._thread.start()
        self.connection = MovingClient()
        self.jetstream = self.connection.jetstream(timeout=_ANSWER_S)
        self.buckets = Buckets(self)
        self._watchdog = Watchdog(self.connection, self.replicas)
        try:
            secure = tls.client_context() if url.startswith("tls://") else None
            self.run(asyncio.wait_for(self.connection.open(url.split(","), token, secure), _CONNECT_S))
            self.run(self._watchdog.start())
            self.set_up(lambda: make_streams(self.jetstream, self.replicas))
        except BaseException:
            self.close()
            raise

    @property
    def worked_at(self) -> float:
        """When JetStream was last seen able to store events, by `time.monotonic`. It is asked every second."""
        return self._watchdog.worked_at

    def set_up(self, step: Callable[[], Coroutine[Any, Any, Any]]) -> None:
        """A cluster that is starting, or choosing its leaders, does not answer at once."""
        deadline = time.monotonic() + _ELECTION_S * (self.replicas > 1)
        while True:
            try:
                self.run(step())
                return
            except UnavailableError:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(0.5)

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

    def close(self) -> None:
        async def finish() -> None:
            try:
                await asyncio.wait_for(self.connection.close(), _CLOSE_S)
            finally:
                self.connection.drop_socket()
                await _cancel_other_tasks()

        try:
            self.run(finish())
        except UnavailableError:
            log.warning("NATS did not acknowledge the end of the connection")
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()


async def _cancel_other_tasks() -> None:
    """A cancellation can be lost inside the NATS client, so it is repeated."""
    while tasks := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in tasks:
            task.cancel()
        await asyncio.wait([asyncio.gather(*tasks, return_exceptions=True)], timeout=0.1)
