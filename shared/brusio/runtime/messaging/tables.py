"""Mutable state: key-value buckets with compare-and-set.

What must outlive the bus also has a copy in the object store.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.problems import InputError
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.names import key_of
from brusio.runtime.storage.artifacts import ArtifactStore, sealed, unsealed

M = TypeVar("M", bound=Message)
T = TypeVar("T")


@dataclass(frozen=True)
class Bucket(Generic[M]):
    """`copied` tells which states of a document are worth a copy. With None, the bucket can be lost without harm."""

    name: str
    kind: type[M]
    copied: Callable[[M], bool] | None = lambda _: True


BUILDINGS = Bucket("buildings", pb.BuildingEntry)
SHARED = Bucket("shared", pb.BuildingEntry)
FLEETS = Bucket("fleets", pb.Fleet)
OPERATIONS = Bucket("operations", pb.Operation, lambda operation: operation.state != pb.OPERATION_STATE_RUNNING)
PARKED = Bucket("parked", pb.ParkedEvent)
UPDATING = Bucket("updating", pb.Artifacts, None)
MONITORS = Bucket("monitors", pb.Monitor)
LIVE = Bucket("live", pb.LiveState, None)
TRACKING = Bucket("tracking", pb.Tracking)
HISTORY = Bucket("history", pb.Observations)
ALERTS = Bucket("alerts", pb.Alert)
WEBHOOKS = Bucket("webhooks", pb.Webhooks)
KEYS = Bucket("keys", pb.ApiKey)
ALL: tuple[Bucket[Any], ...] = (
    BUILDINGS,
    SHARED,
    FLEETS,
    OPERATIONS,
    PARKED,
    UPDATING,
    MONITORS,
    LIVE,
    TRACKING,
    HISTORY,
    ALERTS,
    WEBHOOKS,
    KEYS,
)


class Table(Generic[M]):
    """One tenant's documents in one bucket, by name."""

    def __init__(self, bus: Bus, artifacts: ArtifactStore, bucket: Bucket[M]) -> None:
        self._bus, self._artifacts, self._bucket = bus, artifacts, bucket

    def get(self, name: str) -> M | None:
        content, _ = self._bus.buckets.entry(self._bucket.name, key_of(self._artifacts.tenant, name))
        return None if content is None else unsealed(content, self._bucket.kind)

    def change(self, name: str, changed: Callable[[M | None], M | None]) -> M | None:
        """Replace a document by a function of it, which is called again if another writer came first.

        None is absence.
        """
        key, bucket = key_of(self._artifacts.tenant, name), self._bucket
        while True:
            before, revision = self._bus.buckets.entry(bucket.name, key)
            wanted = changed(None if before is None else unsealed(before, bucket.kind))
            after = None if wanted is None else sealed(wanted)
            if after == before or self._bus.buckets.swap(bucket.name, key, after, revision):
                break
        if bucket.copied and (wanted is None or bucket.copied(wanted)):
            self._copy(key, after)
        return wanted

    def _copy(self, key: str, content: bytes | None) -> None:
        """Two writers' copies can land out of turn, so each looks afterwards whether its own is still the latest."""
        place = self._artifacts.key(f"index/{self._bucket.name}", hashlib.sha256(key.encode()).hexdigest())
        while True:
            if content is None:
                self._artifacts.objects.delete(place)
            else:
                self._artifacts.objects.put(
                    place, sealed(pb.IndexCopy(bucket=self._bucket.name, key=key, content=content))
                )
            if (latest := self._bus.buckets.entry(self._bucket.name, key)[0]) == content:
                return
            content = latest

    def items(self) -> list[tuple[str, M]]:
        """In order of name."""
        return [(name, document) for _, name, document in entries_of(self._bus, self._bucket, self._artifacts.tenant)]

    def page(self, size: int, token: str) -> tuple[list[M], str]:
        """The documents after a token, in order of name, and the token of the next page."""
        rest, size = [item for item in self.items() if item[0].encode().hex() > token], page_size(size)
        return [document for _, document in rest[:size]], rest[size - 1][0].encode().hex() if len(rest) > size else ""


def entries_of(bus: Bus, bucket: Bucket[M], tenant: str = "*") -> list[tuple[str, str, M]]:
    """Each document with its tenant and its name; by default, everyone's."""
    return [
        (
            key.partition(".")[0],
            bytes.fromhex(key.partition(".")[2]).decode(errors="replace"),
            unsealed(content, bucket.kind),
        )
        for key, content in sorted(bus.buckets.entries(bucket.name, f"{tenant}.*").items())
    ]


def page_size(asked: int) -> int:
    return min(asked or 100, 1000)


def page_of(count: int, size: int, token: str) -> tuple[slice, str]:
    """Of a list whose token is a place in it: this page, and the token of the next."""
    if token and not (token.isdecimal() and len(token) < 19):
        raise InputError("the page_token is not one that was given out")
    end = int(token or 0) + page_size(size)
    return slice(int(token or 0), end), str(end) if end < count else ""
