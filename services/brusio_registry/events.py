"""Events for other programs: a stream that goes on where it stopped, and the list of their webhooks."""

import secrets
from collections.abc import Iterator, Sequence

from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.event_service_pb2_grpc import EventServiceServicer
from brusio.documents.messages import FieldError, timestamp
from brusio.problems import suggestion
from brusio.runtime.errors import ExpiredError, NotFoundError, UnavailableError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.streams import STREAM
from brusio.runtime.names import TOPICS, subject_of
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rpc import tenant_of
from brusio_registry.webhooks import is_allowed, new_secret

_POLL_S = 0.1
_MOST_WEBHOOKS = 20


def _check_topics(topics: Sequence[str]) -> None:
    for topic in set(topics) - set(TOPICS):
        raise FieldError("topics", f"there is no topic '{topic}'; {suggestion(topic, TOPICS)}")


class Events(EventServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def WatchEvents(self, request: pb.WatchEventsRequest, context: ServicerContext) -> Iterator[pb.PublishedEvent]:
        _check_topics(request.topics)
        bus, subject = self._platform.bus, subject_of(tenant_of(context), ">")
        state = bus.run(bus.jetstream.stream_info(STREAM)).state
        sequence = request.after_sequence if request.HasField("after_sequence") else state.last_seq
        if sequence and not state.first_seq - 1 <= sequence <= state.last_seq:
            raise ExpiredError(
                f"the events after {sequence} are no longer all kept, or that sequence is not this server's; "
                "list what you need, and watch from now"
            )
        yield pb.PublishedEvent(sequence=sequence)
        while context.is_active():
            if (message := bus.following(STREAM, subject, sequence)) is None:
                if self._platform.draining.wait(_POLL_S):
                    raise UnavailableError("the registry is stopping")
                continue
            sequence, topic = message.seq or 0, (message.subject or "").split(".", 3)[3]
            if topic in request.topics or not (request.topics or topic == "operation.progressed"):
                try:
                    yield pb.PublishedEvent(
                        sequence=sequence,
                        topic=topic,
                        time=timestamp(message.time.timestamp()) if message.time else None,
                        event=pb.Event.FromString(message.data or b""),
                    )
                except DecodeError:
                    continue

    def CreateWebhook(self, request: pb.CreateWebhookRequest, context: ServicerContext) -> pb.Webhook:
        _check_topics(request.topics)
        if not is_allowed(request.url):
            raise FieldError(
                "url", "it is not among the addresses that this deployment allows, in BRUSIO_WEBHOOK_ALLOW"
            )
        hook = pb.Webhook(
            id=secrets.token_hex(8), url=request.url, topics=request.topics or ["alert.raised"], secret=new_secret()
        )

        def added(current: pb.Webhooks | None) -> pb.Webhooks:
            others = [one for one in (current.webhooks if current else ()) if one.url != hook.url]
            if len(others) >= _MOST_WEBHOOKS:
                raise FieldError("url", f"a tenant has at most {_MOST_WEBHOOKS} webhooks")
            return pb.Webhooks(webhooks=[*others, hook])

        self._platform.table(tables.WEBHOOKS, tenant_of(context)).change("all", added)
        return hook

    def ListWebhooks(self, request: pb.ListWebhooksRequest, context: ServicerContext) -> pb.Webhooks:
        found = self._platform.table(tables.WEBHOOKS, tenant_of(context)).get("all") or pb.Webhooks()
        for hook in found.webhooks:
            hook.ClearField("secret")
        return found

    def DeleteWebhook(self, request: pb.DeleteWebhookRequest, context: ServicerContext) -> Empty:
        def removed(current: pb.Webhooks | None) -> pb.Webhooks:
            if current is None or not any(hook.id == request.id for hook in current.webhooks):
                raise NotFoundError(f"there is no webhook '{request.id}'")
            return pb.Webhooks(webhooks=[hook for hook in current.webhooks if hook.id != request.id])

        self._platform.table(tables.WEBHOOKS, tenant_of(context)).change("all", removed)
        return Empty()
