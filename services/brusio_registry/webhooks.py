"""Posting events to webhooks, signed as the Standard Webhooks specification has it."""

import base64
import hashlib
import hmac
import re
import secrets
import time
from collections.abc import Sequence
from urllib.parse import urlsplit

import urllib3
from google.protobuf import json_format

from brusio.api import v1 as pb
from brusio.documents.messages import timestamp
from brusio.runtime import tls
from brusio.runtime.errors import ServiceError
from brusio.runtime.messaging import tables
from brusio.runtime.serving.service import Job
from brusio.runtime.settings import settings

_ANSWER_S = 5.0
_SECRET_PREFIX = "whsec_"
_SECRET_BYTES = 32
_ID_LENGTH = 32


def new_secret() -> str:
    """The key with which one webhook's posts are signed, in the form that receivers' libraries take."""
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(_SECRET_BYTES)).decode()


def is_allowed(url: str) -> bool:
    """Whether a webhook may have this address.

    One of those in BRUSIO_WEBHOOK_ALLOW must have this one's scheme, host and port, and begin its path.
    """
    if not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w./~-]*)?(\?[\w.=&~-]*)?", url, re.ASCII) or ".." in url:
        return False
    wanted = urlsplit(url)
    allowed = map(urlsplit, settings().webhook_allow)
    return any(one[:2] == wanted[:2] and f"{wanted.path}/".startswith(f"{one.path.rstrip('/')}/") for one in allowed)


def has_webhooks(job: Job) -> bool:
    """Whether the event's tenant has any webhook, for this topic or for another."""
    return bool(_webhooks_of(job))


def deliver(job: Job) -> None:
    """Post an event to each webhook that wants it. If one fails, all get it again with the retry, under the same id."""
    wanted = [hook for hook in _webhooks_of(job) if job.topic in hook.topics and is_allowed(hook.url)]
    if not wanted:
        return
    published = pb.PublishedEvent(
        sequence=job.sequence, topic=job.topic, time=timestamp(job.published_at.timestamp()), event=job.event
    )
    body = json_format.MessageToJson(published, preserving_proto_field_name=True).encode()
    identity = f"{job.event.operation_id} {job.event.replays} {job.topic}"
    message_id = hashlib.sha256(identity.encode()).hexdigest()[:_ID_LENGTH]

    failures = []
    with urllib3.PoolManager(ssl_context=tls.client_context(), timeout=_ANSWER_S, retries=False) as pool:
        for hook in wanted:
            headers = _signed_headers(hook, message_id, body)
            try:
                answer = pool.request("POST", hook.url, body, headers=headers, preload_content=False)
                answer.close()
            except urllib3.exceptions.HTTPError:
                failures.append(f"{hook.url} did not answer")
                continue
            if not 200 <= answer.status < 300:
                failures.append(f"{hook.url} answered {answer.status}")
    if failures:
        raise ServiceError("; ".join(failures))


def _webhooks_of(job: Job) -> Sequence[pb.Webhook]:
    stored = job.table(tables.WEBHOOKS).get("all")
    return stored.webhooks if stored else ()


def _signed_headers(hook: pb.Webhook, message_id: str, body: bytes) -> dict[str, str]:
    stamp = str(int(time.time()))
    key = base64.b64decode(hook.secret.removeprefix(_SECRET_PREFIX))
    signature = hmac.digest(key, f"{message_id}.{stamp}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": stamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
