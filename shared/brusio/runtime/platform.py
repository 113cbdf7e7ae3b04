"""The platform: the bus and the store, as one process holds them."""

import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from google.protobuf.message import Message

from brusio.runtime.lists.pages import Lists
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.messaging.tables import Bucket, Table
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.runtime.storage.store import ObjectStore

M = TypeVar("M", bound=Message)


@dataclass(frozen=True)
class Platform:
    """The bus and the store.

    `retry_delays_s` are the waits before each new try of work that failed, and `outage_s` is how long work waits for
    the bus, the store or the scheduler to come back. Once `draining` is set no new work is taken, and `drain_s` later
    `stopping` tells the work `in_hand` to give up.
    """

    bus: Bus
    store: ObjectStore
    retry_delays_s: tuple[float, ...] = (1, 5, 30, 120, 600)
    outage_s: float = 3600.0
    drain_s: float = 20.0
    draining: threading.Event = field(default_factory=threading.Event)
    stopping: threading.Event = field(default_factory=threading.Event)
    in_hand: set[object] = field(default_factory=set)

    @cached_property
    def lists(self) -> Lists:
        """The pages of every bucket."""
        return Lists(self.bus, self.store)

    def artifacts(self, tenant: str) -> ArtifactStore:
        """One tenant's part of the store."""
        return ArtifactStore(self.store, tenant)

    def table(self, bucket: Bucket[M], tenant: str) -> Table[M]:
        """One tenant's part of a bucket on the bus."""
        return Table(self.bus, self.artifacts(tenant), bucket)
