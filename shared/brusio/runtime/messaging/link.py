"""What the readers of streams and buckets need of the bus."""

from collections.abc import Coroutine
from typing import Any, Protocol, TypeVar

from nats.aio.client import Client
from nats.js import JetStreamContext

T = TypeVar("T")


class Link(Protocol):
    """A connection to NATS. `replicas` is the count of copies that a new bucket is to have."""

    @property
    def connection(self) -> Client: ...

    @property
    def jetstream(self) -> JetStreamContext: ...

    @property
    def replicas(self) -> int: ...

    def run(self, call: Coroutine[Any, Any, T]) -> T:
        """What a call on the connection gives. Every failure of NATS is raised as an `UnavailableError`."""
