"""The streams of events and of audit records, and how much each of them keeps."""

import asyncio
import json
from dataclasses import dataclass

from nats.js import JetStreamContext, api
from nats.js import errors as js_errors

from brusio.runtime.messaging.link import Link
from brusio.runtime.messaging.reading import READER_PREFIX
from brusio.runtime.names import subject_of
from brusio.runtime.settings import settings

STREAM = "BRUSIO"
AUDIT_STREAM = "BRUSIO_AUDIT"

FENCES = {STREAM: "brusio.v1.fence", AUDIT_STREAM: "brusio-audit.v1.stream.fence"}
"""The subjects of the empty messages that mark a stream's end. No release's consumers or watchers match them."""

_DAY_S = 86_400.0
_ANSWER_S = 3.0
_EVERY_EVENT = subject_of("*", "*.*")

# The bounds are counts, since NATS sets the whole of a bound in bytes aside on its disk, even on a laptop.
# In 30 days, 5,000 buildings close 7.2 million windows of half an hour.
_USUAL_EVENT_COUNT = 15_000_000
_USUAL_AUDIT_COUNT = 10_000_000
_ROOM_TO_GROW = 2


@dataclass(frozen=True)
class _Limits:
    """How long a stream keeps a message, and how many it keeps: by a setting if there is one, and otherwise."""

    days: int
    given_count: int | None
    usual_count: int


@dataclass(frozen=True)
class End:
    """Where a stream ended, and whether the message there is a fence."""

    sequence: int
    is_fence: bool


@dataclass(frozen=True)
class Progress:
    """A consumer of events has finished with all that is on its `subjects` up to the sequence `done_to`."""

    name: str
    subjects: list[str]
    done_to: int


async def make_streams(jetstream: JetStreamContext, replicas: int) -> None:
    """Make both streams, or bring their limits into line with the settings."""
    events = _Limits(settings().event_days, settings().event_count, _USUAL_EVENT_COUNT)
    await _make_stream(jetstream, STREAM, "brusio.v1.>", events, replicas)
    audit = _Limits(settings().audit_days, settings().audit_count, _USUAL_AUDIT_COUNT)
    await _make_stream(jetstream, AUDIT_STREAM, "brusio-audit.v1.>", audit, replicas)


async def _make_stream(jetstream: JetStreamContext, name: str, subjects: str, limits: _Limits, replicas: int) -> None:
    """A stream that exists already takes the new limits, and keeps its count of replicas.

    At its bound a stream drops its oldest message, so that the news of an earthquake is never refused.
    """
    age_s = _DAY_S * limits.days
    try:
        stream = await jetstream.stream_info(name)
    except js_errors.NotFoundError:
        config = api.StreamConfig(name=name, subjects=[subjects], discard=api.DiscardPolicy.OLD)
        count = limits.given_count or limits.usual_count
        await jetstream.add_stream(config, max_age=age_s, max_msgs=count, num_replicas=replicas)
        return
    count = _bound_of(stream, limits)
    if stream.config.max_age != age_s or stream.config.max_msgs != count:
        await jetstream.update_stream(stream.config, max_age=age_s, max_msgs=count)


def _bound_of(stream: api.StreamInfo, limits: _Limits) -> int:
    """The most messages that an existing stream is to keep."""
    if limits.given_count is not None:
        return limits.given_count
    present_bound = stream.config.max_msgs or 0
    if present_bound > 0:
        return present_bound
    # The first release set no bound. An upgrade drops nothing, and leaves time to choose one.
    return max(limits.usual_count, _ROOM_TO_GROW * stream.state.messages)


async def proved_end(link: Link, stream: str) -> End:
    """A sequence that takes in every message that was acknowledged before this call.

    A single server's word is proof. In a cluster it may come from a leader that has been replaced, so there a fence is
    published, which only the true leader can store.
    """
    facts = await link.jetstream.stream_info(stream)
    if (facts.config.num_replicas or 1) == 1:
        return End(facts.state.last_seq, is_fence=False)
    stored = await link.jetstream.publish(FENCES[stream], b"")
    return End(stored.seq, is_fence=True)


async def consumers_progress(link: Link) -> list[Progress]:
    """That of every service's consumers.

    A cluster's own list of them leaves out those that are slow to answer, so each is asked for by its name.
    """
    names = [name for name in await _consumer_names(link) if not name.startswith(READER_PREFIX)]
    consumers = await asyncio.gather(*(link.jetstream.consumer_info(STREAM, name) for name in names))
    return [_progress_of(consumer) for consumer in consumers if consumer.config.durable_name]


async def _consumer_names(link: Link) -> list[str]:
    names: list[str] = []
    while True:
        request = json.dumps({"offset": len(names)}).encode()
        answer = await link.connection.request(f"$JS.API.CONSUMER.NAMES.{STREAM}", request, timeout=_ANSWER_S)
        page = json.loads(answer.data)
        if "error" in page:
            raise js_errors.APIError(code=page["error"].get("code"), description=page["error"].get("description"))
        names += page["consumers"] or []
        if len(names) >= page["total"]:
            return names


def _progress_of(consumer: api.ConsumerInfo) -> Progress:
    """With nothing in hand, all that was delivered is finished. A consumer with no leader yet has finished nothing."""
    reached = consumer.ack_floor if consumer.num_ack_pending else consumer.delivered
    subjects = consumer.config.filter_subjects or [consumer.config.filter_subject or _EVERY_EVENT]
    return Progress(name=consumer.name, subjects=subjects, done_to=0 if reached is None else reached.stream_seq)
