"""Noticing that a NATS node has frozen or is cut off from its cluster, and moving to another.

Neither closes its connections. A frozen node says nothing at all. One that is cut off still answers pings, but can
store nothing, and may give old values.
"""

import asyncio
import logging
import random
import time
from ssl import SSLContext

import nats
from nats.aio.client import Client
from nats.js import api

from brusio.runtime.messaging.streams import STREAM

_PING_S = 1
# A frozen node still accepts connections, so each try of it costs this long.
_HANDSHAKE_S = 2
_RECONNECT_PAUSE_S = 1
_FLUSH_S = 3

# Waits are counted in looks and not by the clock. A process that is too busy to read its socket is also too busy to
# look, so it does not blame the node for its own delay.
_LOOK_S = 0.25
_SILENT_LOOKS = 14
_ROLL_CALL_LOOKS = 4

_PROBE_PAUSE_S = 1.0
_PROBE_ANSWER_S = 2.0
# A stream's leader hears from each follower once a second.
_FOLLOWER_SILENT_NS = 3 * 10**9
# Every node that can be reached answers this, to any client.
_ROLL_CALL_SUBJECT = "$SYS.REQ.ACCOUNT.PING.STATZ"
_ROLL_CALL_REQUEST = b'{"include_unused": true}'

_UNLIMITED_QUEUE = 0
_FOR_EVER = -1
_NEVER = 2**31
log = logging.getLogger("brusio")


class MovingClient(Client):
    """A NATS client that can leave a node which does not answer. Only this class uses the library's internals."""

    async def open(self, urls: list[str], token: str | None, secure: SSLContext | None) -> None:
        """Connect to any of the nodes, and from then on to the next whenever the connection ends."""
        await self.connect(
            random.sample(urls, len(urls)),
            token=token,
            tls=secure,
            error_cb=self._note_error,
            disconnected_cb=self._order_nodes,
            dont_randomize=True,
            connect_timeout=_HANDSHAKE_S,
            max_reconnect_attempts=_FOR_EVER,
            reconnect_time_wait=_RECONNECT_PAUSE_S,
            ping_interval=_PING_S,
            # The library would drop a sound connection on which the answer to a ping waits behind much data.
            max_outstanding_pings=_NEVER,
            flush_timeout=_FLUSH_S,
            flusher_queue_size=_UNLIMITED_QUEUE,
        )

    @property
    def heard_count(self) -> int:
        """How many messages and answers to pings have come."""
        return self.stats["in_msgs"] + self._pongs_received

    async def move(self, reason: str) -> None:
        """Leave this node for the next."""
        if self.connected_url is not None:
            log.warning(
                "leaving the NATS node at %s:%s: %s", self.connected_url.hostname, self.connected_url.port, reason
            )
            self.drop_socket()
            await self.force_reconnect()

    def drop_socket(self) -> None:
        """An orderly close waits until the node has taken all that was written, which a frozen one never does."""
        writer = getattr(self._transport, "_io_writer", None)
        if writer is not None:
            writer.transport.abort()

    async def _note_error(self, error: Exception) -> None:
        log.warning("NATS: %r", error)
        if not self.is_connected:
            self.drop_socket()

    async def _order_nodes(self) -> None:
        """The node just left is tried last. Addresses that the cluster once told of may be gone, so they come late."""
        self._server_pool.sort(key=lambda node: (node is self._current_server, node.discovered, node.reconnects))


class Watchdog:
    """It keeps a connection on a node that works. `worked_at` is when JetStream last did, by `time.monotonic`."""

    def __init__(self, connection: MovingClient, replicas: int) -> None:
        self._connection = connection
        self._replicas = replicas
        self._jetstream = connection.jetstream(timeout=_PROBE_ANSWER_S)
        self._tasks: list[asyncio.Task[None]] = []
        self.worked_at = time.monotonic()

    async def start(self) -> None:
        """It watches until the connection is closed."""
        self._tasks = [asyncio.create_task(self._watch_node()), asyncio.create_task(self._watch_cluster())]

    async def _watch_node(self) -> None:
        silent_looks = 0
        while not self._connection.is_closed:
            heard_before = self._connection.heard_count
            await asyncio.sleep(_LOOK_S)
            if self._connection.is_connected and self._connection.heard_count == heard_before:
                silent_looks += 1
            else:
                silent_looks = 0
            if silent_looks >= _SILENT_LOOKS:
                silent_looks = 0
                await self._connection.move("it does not answer")

    async def _watch_cluster(self) -> None:
        while not self._connection.is_closed:
            if await self._jetstream_works():
                self.worked_at = time.monotonic()
            elif await self._is_cut_off():
                await self._connection.move("it is cut off from its cluster")
            await asyncio.sleep(_PROBE_PAUSE_S)

    async def _jetstream_works(self) -> bool:
        if not self._connection.is_connected:
            return False
        try:
            return _has_quorum(await self._jetstream.stream_info(STREAM))
        except (nats.errors.Error, TimeoutError, OSError):
            return False

    async def _is_cut_off(self) -> bool:
        """Whether this node reaches too few others to store anything. If it reaches enough, they are only electing."""
        if self._replicas == 1 or not self._connection.is_connected:
            return False
        reconnects_before = self._connection.stats["reconnects"]
        try:
            answers = await self._connection.subscribe(self._connection.new_inbox())
            try:
                await self._connection.publish(_ROLL_CALL_SUBJECT, _ROLL_CALL_REQUEST, reply=answers.subject)
                for _ in range(_ROLL_CALL_LOOKS):
                    await asyncio.sleep(_LOOK_S)
                node_count = answers.pending_msgs
            finally:
                await answers.unsubscribe()
        except (nats.errors.Error, OSError):
            return False
        is_same_node = self._connection.stats["reconnects"] == reconnects_before
        return is_same_node and 0 < node_count < _majority_of(self._replicas)


def _has_quorum(stream: api.StreamInfo) -> bool:
    """Whether a stream has a leader that hears from enough of its followers to store a message."""
    if stream.cluster is None or not stream.cluster.replicas:
        return True
    followers = stream.cluster.replicas
    heard = [one for one in followers if one.active and one.active < _FOLLOWER_SILENT_NS]
    return bool(stream.cluster.leader) and 1 + len(heard) >= _majority_of(1 + len(followers))


def _majority_of(count: int) -> int:
    return count // 2 + 1
