"""A queue and workers for each tenant, for work that waits on a tenant's own servers.

A queue is a durable consumer of one tenant's events. So what piles up stays in the stream, where it costs the other
tenants nothing, and it is tried again and handed between replicas like any other work.

The common consumer still gets every event. It only sees to it that the event's tenant has its queue. A queue is never
removed, since an event that the common consumer had just left to it would be lost.
"""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import nats
from nats.js import api
from nats.js import errors as js_errors

from brusio.runtime import telemetry
from brusio.runtime.messaging.streams import STREAM
from brusio.runtime.platform import Platform
from brusio.runtime.serving.consuming import configuration_of, consume
from brusio.runtime.serving.service import Consumer, Job

# A replica joins, within this time, in the work of a queue that another has made.
_SEARCH_S = 2.0
# The workers of every queue keep asking for events, so the queues are limited. This counts all the stream's consumers.
_MOST_CONSUMERS = 250
# NATS lists so many consumers at a time.
_PAGE_SIZE = 256
log = logging.getLogger("brusio")


class TenantQueues:
    """One consumer's queues, as one replica works on them. Its tasks go into `workers`, for the host to stop."""

    def __init__(
        self,
        platform: Platform,
        consumer: Consumer,
        needs_queue: Callable[[Job], bool],
        workers: list[asyncio.Task[None]],
    ) -> None:
        self._platform = platform
        self._jetstream = platform.bus.jetstream
        self._consumer = consumer
        self._needs_queue = needs_queue
        self._workers = workers
        self._joined: set[str] = set()

    def start(self) -> None:
        """Start the common consumer's workers, and the search for queues. Call it on the bus's loop."""
        self._add_workers(replace(self._consumer, handle=self._leave_to_queue))
        self._workers.append(asyncio.create_task(self._search()))

    def _add_workers(self, consumer: Consumer) -> None:
        for _ in range(consumer.workers):
            self._workers.append(asyncio.create_task(consume(self._platform, consumer)))

    def _join(self, tenant: str) -> None:
        if tenant not in self._joined and not self._platform.draining.is_set():
            self._joined.add(tenant)
            self._add_workers(replace(self._consumer, tenant=tenant))

    def _leave_to_queue(self, job: Job) -> None:
        """The work of a tenant that can have no queue is done here, where it may delay that of others like it."""
        if not self._needs_queue(job):
            return
        has_queue = self._platform.bus.run(self._provide(job.event.tenant))
        if not has_queue:
            log.warning("%s: no queue could be made for a tenant, so it shares the common one", self._consumer.name)
            self._consumer.handle(job)

    async def _provide(self, tenant: str) -> bool:
        """Whether the tenant has a queue now."""
        queue = replace(self._consumer, tenant=tenant)
        if not await self._exists(queue):
            # It is refused if another worker has just made it from another place, or if NATS has a lower limit.
            with suppress(js_errors.APIError):
                await self._make(queue)
            if not await self._exists(queue):
                return False
        self._join(tenant)
        return True

    async def _exists(self, queue: Consumer) -> bool:
        try:
            await self._jetstream.consumer_info(STREAM, queue.durable_name)
        except js_errors.NotFoundError:
            return False
        return True

    async def _make(self, queue: Consumer) -> None:
        """It starts at the earliest event that the common consumer has not finished, whichever replica holds it."""
        stream = await self._jetstream.stream_info(STREAM)
        if stream.state.consumer_count >= _MOST_CONSUMERS:
            return
        common = await self._jetstream.consumer_info(STREAM, self._consumer.durable_name)
        finished_until = common.ack_floor.stream_seq if common.ack_floor else 0
        await self._jetstream.add_consumer(
            STREAM,
            configuration_of(queue),
            deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE,
            opt_start_seq=finished_until + 1,
        )

    async def _search(self) -> None:
        """Join every queue that there is, and count what waits in them all, since metrics name no tenant."""
        prefix = self._consumer.queue_prefix
        waiting = telemetry.WAITING.labels(f"{prefix}tenants")
        while not self._platform.draining.is_set():
            try:
                queues = [found for found in await self._all_consumers() if found.name.startswith(prefix)]
            except (nats.errors.Error, OSError) as error:
                log.warning("%s: the tenants' queues cannot be listed: %r", self._consumer.name, error)
            else:
                for queue in queues:
                    self._join(queue.name.removeprefix(prefix))
                waiting.set(sum(queue.num_pending or 0 for queue in queues))
            await asyncio.sleep(_SEARCH_S)

    async def _all_consumers(self) -> list[api.ConsumerInfo]:
        """On a cluster, one that is choosing its leader may be left out until the next search."""
        found: list[api.ConsumerInfo] = []
        while True:
            page = await self._jetstream.consumers_info(STREAM, offset=len(found))
            found += page
            if len(page) < _PAGE_SIZE:
                return found
