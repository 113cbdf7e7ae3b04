"""Filling buckets quickly, with no copies in the store, and reading every page of a list."""

import asyncio
from itertools import islice

from brusio.api import v1 as pb
from brusio.runtime.names import key_of
from brusio.runtime.storage.artifacts import sealed

_AT_ONCE = 500


def fill(bus, bucket, tenant, documents):
    """Put each document under its id."""

    async def put(part):
        values = await bus.buckets._open(bucket.name)
        await asyncio.gather(*(values.put(key_of(tenant, one.id), sealed(one)) for one in part))

    documents = iter(documents)
    while part := list(islice(documents, _AT_ONCE)):
        bus.run(put(part))


def stream_state(bus, bucket):
    return bus.run(bus.jetstream.stream_info(f"KV_brusio-{bucket.name}")).state


def alert_pages(lists, tenant, **asked):
    """The ids on each page of a list of alerts."""
    request = pb.ListAlertsRequest(**asked)
    pages = []
    while not pages or request.page_token:
        alerts, request.page_token = lists.alerts(tenant, request)
        pages.append([alert.id for alert in alerts])
    return pages
