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


@dataclass(frozen=True)
class Progress:
    """A consumer of events has finished with all that is on its `subjects` up to the sequence `done_to`."""

    name: str
    subjects: list[str]
    done_to: int


async def make_streams(jetstream: JetStreamContext, replicas: int) -> None:
    """Make both streams, or bring their limits into line with the settings."""
    await _make_stream(jetstream, STREAM, "brusio.v1.>", settings().event_days, replicas)
    await _make_stream(jetstream, AUDIT_STREAM, "brusio-audit.v1.>", settings().audit_days, replicas)


async def _make_stream(jetstream: JetStreamContext, name: str, subjects: str, kept_days: int, replicas: int) -> None:
    """A stream that exists already takes the new age, and keeps its count of replicas."""
    age_s = _DAY_S * kept_days
    try:
        config = (await jetstream.stream_info(name)).config
        if config.max_age != age_s:
            await jetstream.update_stream(config, max_age=age_s)
    except js_errors.NotFoundError:
        config = api.StreamConfig(name=name, subjects=[subjects])
        await jetstream.add_stream(config, max_age=age_s, num_replicas=replicas)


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
