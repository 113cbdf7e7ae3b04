"""What a service is made of, and what it is given to work with."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import grpc

from brusio.api import v1 as pb
from brusio.runtime.artifacts import ArtifactStore
from brusio.runtime.bus import Bus, Table
from brusio.runtime.errors import CancelledError
from brusio.runtime.store import ObjectStore

_PROGRESS_INTERVAL_S = 0.25
_ESTIMATE_AFTER_S = 3.0


class StoppingError(Exception):
    """This process is ending, and hands its work to another."""


@dataclass(frozen=True)
class Platform:
    """The bus and the store. `retry_delays_s` are the waits before each new try of work that failed."""

    bus: Bus
    store: ObjectStore
    retry_delays_s: tuple[float, ...] = (1, 5, 30, 120, 600)
    stopping: threading.Event = field(default_factory=threading.Event)

    def artifacts(self, tenant: str) -> ArtifactStore:
        return ArtifactStore(self.store, tenant)

    def operations(self, tenant: str) -> Table[pb.Operation]:
        """Only the registry writes them. The other services look to see whether their work is still wanted."""
        return Table(self.bus, "operations", tenant, pb.Operation)

    def parked(self, tenant: str) -> Table[pb.ParkedEvent]:
        return Table(self.bus, "parked", tenant, pb.ParkedEvent)


class Job:
    """One event, in the hands of one consumer."""

    def __init__(self, platform: Platform, consumer: "Consumer", topic: str, event: pb.Event) -> None:
        self.platform, self.topic, self.event = platform, topic, event
        self.artifacts = platform.artifacts(event.tenant)
        self._consumer, self._reported = consumer, -float("inf")
        self._began = time.monotonic()

    @property
    def needs_model(self) -> bool:
        return self.event.goal not in (pb.GOAL_MODES, pb.GOAL_ASSESSMENT)

    def dossier(self) -> pb.Dossier:
        return self.artifacts.get(self.event.artifacts.dossier, pb.Dossier)

    def progress(self, fraction: float) -> None:
        """Tell how far this step has come. Raises if the work is no longer wanted."""
        if self.platform.stopping.is_set():
            raise StoppingError
        if time.monotonic() - self._reported < _PROGRESS_INTERVAL_S:
            return
        operation = self.platform.operations(self.event.tenant).get(self.event.operation_id)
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
        self._reported = time.monotonic()

    def publish(self, topic: str, news: pb.Event, distinct: str = "") -> None:
        """Pass the event on, with what is new merged into it."""
        event = pb.Event()
        event.CopyFrom(self.event)
        event.MergeFrom(news)
        self.platform.bus.publish(topic, event, distinct)


@dataclass(frozen=True)
class Consumer:
    """A durable pull consumer, shared by all the replicas of a service.

    `share` is its part of an operation's progress.
    """

    name: str
    topics: tuple[str, ...]
    handle: Callable[[Job], None]
    share: tuple[float, float] = (0.0, 1.0)
    share_with_model: tuple[float, float] | None = None
    workers: int = 2


@dataclass(frozen=True)
class Service:
    """What an entry point in the group `brusio.services` names. `api` is the full name of its gRPC service."""

    api: str
    attach: Callable[[Platform, grpc.Server], None]
    consumers: tuple[Consumer, ...]
