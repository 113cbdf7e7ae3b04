"""Tenants with a webhook each, events for them, and a host that does nothing but deliver those."""

import json
from dataclasses import replace
from threading import Event

import brusio_registry
from brusio.api import v1 as pb
from brusio.runtime.messaging import tables
from brusio.runtime.serving.host import hosting
from brusio.runtime.serving.service import Service

TOPIC = "building.assessed"
CONSUMER = next(consumer for consumer in brusio_registry.service.consumers if consumer.name == "webhooks")


def add_webhook(platform, tenant, url):
    """Its path is the tenant's name."""
    hook = pb.Webhook(id=tenant, url=f"{url}/{tenant}", topics=[TOPIC], secret="whsec_dGVzdA==")
    platform.table(tables.WEBHOOKS, tenant).change("all", lambda _: pb.Webhooks(webhooks=[hook]))


def publish(platform, tenant, *operation_ids):
    for operation_id in operation_ids:
        platform.bus.publish(TOPIC, pb.Event(tenant=tenant, operation_id=operation_id))


def operation_of(request):
    return json.loads(request.body)["event"]["operation_id"]


def delivering(platform, consumer=CONSUMER):
    """A replica on the platform's bus. It starts and stops apart from any other."""
    own = replace(platform, draining=Event(), stopping=Event(), in_hand=set())
    return hosting(own, [Service(apis=(), attach=lambda *_: None, consumers=(consumer,))], "127.0.0.1:0")
