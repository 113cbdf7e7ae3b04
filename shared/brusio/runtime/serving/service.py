"""What a service is made of: its consumers, and the job that each of them is handed."""

import datetime
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import grpc
from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.runtime.errors import CancelledError, UnavailableError
from brusio.runtime.messaging.tables import OPERATIONS, Bucket, Table
from brusio.runtime.platform import Platform

_PROGRESS_INTERVAL_S = 0.25
_ESTIMATE_AFTER_S = 3.0
M = TypeVar("M", bound=Message)


class StoppingError(Exception):
    """This process is ending, and hands its work to another."""


class Job:
    """One event, in the hands of one consumer."""

    def __init__(
        self,
        platform: Platform,
        consumer: "Consumer",
        topic: str,
        event: pb.Event,
        sequence: int,
        published_at: datetime.datetime,
    ) -> None:
        self.platform, self.topic, self.event = platform, topic, event
        self.sequence, self.published_at = sequence, published_at
        self.artifacts = platform.artifacts(event.tenant)
        self._consumer, self._reported = consumer, -float("inf")
        self._began = time.monotonic()

    @property
    def needs_model(self) -> bool:
        return self.event.goal not in (pb.GOAL_MODES, pb.GOAL_ASSESSMENT)

    def dossier(self) -> pb.Dossier:
        return self.artifacts.get(self.event.artifacts.dossier, pb.Dossier)

    def monitor(self) -> pb.Monitor:
        return self.artifacts.get(self.event.artifacts.task, pb.Monitor)

    def table(self, bucket: Bucket[M]) -> Table[M]:
        return self.platform.table(bucket, self.event.tenant)

    def progress(self, fraction: float) -> None:
        """Tell how far this step has come. Raises if the work is no longer wanted."""
        if self.platform.stopping.is_set():
            raise StoppingError
        if time.monotonic() - self._reported < _PROGRESS_INTERVAL_S:
            return
        # Long work goes on through an outage of the bus. It only cannot tell how far it has come.
        with suppress(UnavailableError):
            self._report(fraction)
        self._reported = time.monotonic()

    def _report(self, fraction: float) -> None:
        operation = self.table(OPERATIONS).get(self.event.operation_id)
        if operation is not None and operation.done and operation.replays >= self.event.replays:
            raise CancelledError("the operation has ended")
        start, end = (
            self._consumer.share_with_model
            if self.needs_model and self._consumer.share_with_model
            else self._consumer.share
        )
        progress = pb.Progress(step=self._consumer.name, fraction=start + (end - start) * fraction)
        if (elapsed_s := time.monotonic() - self._began) > _ESTIMATE_AFTER_S and fraction > 0.2:
            progress.remaining_s = elapsed_s * (1 - fraction) / fraction
        self.publish("operation.progressed", pb.Event(progress=progress), f"{progress.step}.{fraction:.3f}")

    def publish(self, topic: str, news: pb.Event, distinct: str = "") -> None:
        """Pass the event on, with what is new merged into it."""
        event = pb.Event()
        event.CopyFrom(self.event)
        event.MergeFrom(news)
        self.platform.bus.publish(topic, event, distinct)


@dataclass(frozen=True)
class Consumer:
    """A durable pull consumer, shared by all the replicas of a service.

    `share` is its part of an operation's progress. One that is not `essential` gives up without failing the operation.

    One that has `needs_own_queue` handles only the events for which that is true, and gives each of their tenants a
    queue and workers of its own. Such a queue is a consumer with a `tenant`; see `tenant_queues`.
    """

    name: str
    topics: tuple[str, ...]
    handle: Callable[[Job], None]
    share: tuple[float, float] = (0.0, 1.0)
    share_with_model: tuple[float, float] | None = None
    workers: int = 2
    essential: bool = True
    needs_own_queue: Callable[[Job], bool] | None = None
    tenant: str = ""

    @property
    def queue_prefix(self) -> str:
        """In JetStream, a tenant's queue is named by this and the tenant."""
        return f"{self.name}-of-"

    @property
    def durable_name(self) -> str:
        """Its name in JetStream. Metrics go by `name`, since they hold no tenant's data."""
        return self.queue_prefix + self.tenant if self.tenant else self.name


@dataclass(frozen=True)
class Service:
    """What an entry point in the group `brusio.services` names.

    `apis` are the full names of its gRPC services. Every replica makes its `round` about once a second.

    A host that runs until it is stopped calls `prepare` in the background as it starts, and again after each failure,
    and is not ready until it has returned. Calls may arrive before that, and the host of one command never calls it.
    """

    apis: tuple[str, ...]
    attach: Callable[[Platform, grpc.Server], None]
    consumers: tuple[Consumer, ...]
    round: Callable[[Platform], None] | None = None
    prepare: Callable[[Platform], None] | None = None
