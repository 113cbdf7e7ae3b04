"""Events for other programs: a stream that goes on where it stopped, and signed webhooks."""

import base64
import hashlib
import hmac
import re
import secrets
import time
from collections.abc import Iterator, Sequence
from urllib.parse import urlsplit

import urllib3
from google.protobuf import json_format
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.event_service_pb2_grpc import EventServiceServicer
from brusio.documents.messages import FieldError, timestamp
from brusio.problems import suggestion
from brusio.runtime import tls
from brusio.runtime.errors import ExpiredError, NotFoundError, ServiceError, UnavailableError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.streams import STREAM
from brusio.runtime.names import TOPICS, subject_of
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rpc import tenant_of
from brusio.runtime.serving.service import Job
from brusio.runtime.settings import settings

_POLL_S, _ANSWER_S = 0.1, 5.0
_MOST_WEBHOOKS = 20


def _check_topics(topics: Sequence[str]) -> None:
    for topic in set(topics) - set(TOPICS):
        raise FieldError("topics", f"there is no topic '{topic}'; {suggestion(topic, TOPICS)}")


def is_allowed(url: str) -> bool:
    """Whether a webhook may have this address.

    One of those in BRUSIO_WEBHOOK_ALLOW must have this one's scheme, host and port, and begin its path.
    """
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~-]*)?(\?[\w.=&~-]*)?", url, re.ASCII) or ".." in url:
        return False
    wanted = urlsplit(url)
    allowed = map(urlsplit, settings().webhook_allow)
    return any(one[:2] == wanted[:2] and f"{wanted.path}/".startswith(f"{one.path.rstrip('/')}/") for one in allowed)


def deliver(job: Job) -> None:
    """If one address fails, the others get the event again with the retry, under the same id."""
    hooks = (job.table(tables.WEBHOOKS).get("all") or pb.Webhooks()).webhooks
    if not (wanted := [hook for hook in hooks if job.topic in hook.topics and is_allowed(hook.url)]):
        return
    published = pb.PublishedEvent(
        sequence=job.sequence, topic=job.topic, time=timestamp(job.published_at.timestamp()), event=job.event
    )
    body, failures = json_format.MessageToJson(published, preserving_proto_field_name=True).encode(), []
    stamp, name = (
        str(int(time.time())),
        hashlib.sha256(f"{job.event.operation_id} {job.event.replays} {job.topic}".encode()).hexdigest()[:32],
    )
    with urllib3.PoolManager(ssl_context=tls.client_context(), timeout=_ANSWER_S, retries=False) as pool:
        for hook in wanted:
            signature = hmac.digest(
                base64.b64decode(hook.secret.removeprefix("whsec_")), f"{name}.{stamp}.".encode() + body, "sha256"
            )
            headers = {
                "webhook-id": name,
                "webhook-timestamp": stamp,
                "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
            }
            try:
                answer = pool.request(
                    "POST",
                    hook.url,
                    body,
                    headers=headers | {"content-type": "application/json"},
                    preload_content=False,
                )
                answer.close()
                failures += [] if 200 <= answer.status < 300 else [f"{hook.url} answered {answer.status}"]
            except urllib3.exceptions.HTTPError:
                failures.append(f"{hook.url} did not answer")
    if failures:
        raise ServiceError("; ".join(failures))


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
        secret = f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
        hook = pb.Webhook(
            id=secrets.token_hex(8), url=request.url, topics=request.topics or ["alert.raised"], secret=secret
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
