"""Reading a stream by sequence number: one message from its leader, or many at once from any of its copies."""

import asyncio
import datetime
import json
import uuid
from contextlib import suppress
from typing import NamedTuple

import nats
from nats.aio.msg import Msg
from nats.js import api
from nats.js import errors as js_errors

from brusio.runtime.messaging.link import Link

READER_PREFIX = "reader-"
"""How the name of a consumer begins that only reads a batch, and has no work to finish."""

_ANSWER_S = 3.0

# A batch stays well under the 64 MB that NATS lets wait for a client, and over the largest message.
_MOST_BATCH_BYTES = 8 << 20

# The server itself removes the consumer of a reader that died.
_ABANDONED_S = 10.0

# JetStream's code for "no message found".
_NO_MESSAGE = 10037


class Record(NamedTuple):
    """One message of a stream. `time` is when the server stored it."""

    sequence: int
    subject: str
    content: bytes
    headers: dict[str, str] | None
    time: datetime.datetime | None


async def next_record(link: Link, stream: str, subjects: str, after: int) -> Record | None:
    """The first message on some subjects after a sequence, or None if the stream's leader holds none."""
    try:
        message = await link.jetstream.get_msg(stream, seq=after + 1, subject=subjects, next=True)
    except js_errors.NotFoundError as error:
        # A stream that is not there at all is also "not found", and that must not read as its end.
        if error.err_code == _NO_MESSAGE:
            return None
        raise
    return Record(message.seq or 0, message.subject or "", message.data or b"", message.headers, message.time)


async def next_records(link: Link, stream: str, subjects: str | list[str], after: int, most: int) -> list[Record]:
    """The next messages on some subjects after a sequence, in order and with none left out between them.

    There may be fewer than `most`, or none, although the stream holds more: only `next_record` tells where it ends.
    The consumer that they come through is gone when this returns.
    """
    name = f"{READER_PREFIX}{uuid.uuid4().hex}"
    config = api.ConsumerConfig(
        name=name,
        filter_subject=subjects if isinstance(subjects, str) else None,
        filter_subjects=None if isinstance(subjects, str) else subjects,
        deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE,
        opt_start_seq=after + 1,
        ack_policy=api.AckPolicy.NONE,
        inactive_threshold=_ABANDONED_S,
        mem_storage=True,
        num_replicas=1,
    )
    await link.jetstream.add_consumer(stream, config)
    try:
        messages = await _pulled(link, stream, name, most)
    finally:
        with suppress(nats.errors.Error):
            await link.jetstream.delete_consumer(stream, name)
    return _unbroken_run(messages, after)


async def _pulled(link: Link, stream: str, consumer: str, most: int) -> list[Msg]:
    """What one request to a consumer brings before the server ends it, or falls silent.

    The client library's own `fetch` waits out its timeout on a short batch, and starts a task for each message.
    """
    messages: list[Msg] = []
    ended = asyncio.Event()

    async def take(message: Msg) -> None:
        # The server ends a short batch with a status, which has no reply address.
        if message.reply:
            messages.append(message)
        if not message.reply or len(messages) == most:
            ended.set()

    inbox = link.connection.new_inbox()
    subscription = await link.connection.subscribe(inbox, cb=take)
    try:
        request = json.dumps({"batch": most, "max_bytes": _MOST_BATCH_BYTES, "no_wait": True})
        await link.connection.publish(f"$JS.API.CONSUMER.MSG.NEXT.{stream}.{consumer}", request.encode(), reply=inbox)
        with suppress(TimeoutError):
            await asyncio.wait_for(ended.wait(), _ANSWER_S)
    finally:
        await subscription.unsubscribe()
    return messages


def _unbroken_run(messages: list[Msg], after: int) -> list[Record]:
    """The messages up to the first that was lost on the way. A consumer numbers its deliveries from 1."""
    records = []
    for expected, message in enumerate(messages, 1):
        facts = message.metadata
        if facts.sequence.consumer != expected:
            break
        # A copy of the stream that lags may start a consumer earlier than it was asked to.
        if facts.sequence.stream > after:
            records.append(
                Record(facts.sequence.stream, message.subject, message.data, message.headers, facts.timestamp)
            )
    return records
