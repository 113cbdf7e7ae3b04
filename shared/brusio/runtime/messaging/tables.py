"""Mutable state: key-value buckets with compare-and-set.

What must outlive the bus also has a copy in the object store.
"""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.messaging.mirror import Mirror
from brusio.runtime.names import key_of, tenant_and_name
from brusio.runtime.storage.artifacts import ArtifactStore, sealed, unsealed
from brusio.runtime.storage.store import ObjectStore

M = TypeVar("M", bound=Message)

# A mirror that has not read a tombstone before it goes must read its whole bucket again. By now each one has.
_TOMBSTONE_S = 3600.0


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
    """One tenant's documents in one bucket, by name. `brusio.runtime.lists` gives them by the page."""

    def __init__(self, bus: Bus, artifacts: ArtifactStore, bucket: Bucket[M]) -> None:
        self._buckets = bus.buckets
        self._artifacts = artifacts
        self._bucket = bucket

    def get(self, name: str) -> M | None:
        """The document, or None if there is none of that name."""
        content, _ = self._buckets.entry(self._bucket.name, key_of(self._artifacts.tenant, name))
        return None if content is None else unsealed(content, self._bucket.kind)

    def lost(self, name: str) -> M | None:
        """The document as its copy in the store has it, if the bus knows neither of it nor of its deletion.

        That is so after NATS has lost its data, and during a restore, until the index has been rebuilt.
        """
        key = key_of(self._artifacts.tenant, name)
        if not self._bucket.copied or self._buckets.knows(self._bucket.name, key):
            return None
        content = self._artifacts.objects.get(self._place_of_copy(key))
        if content is None:
            return None
        return unsealed(unsealed(content, pb.IndexCopy).content, self._bucket.kind)

    def get_even_if_lost(self, name: str) -> M | None:
        """The document from the bus, or else as `lost` gives it."""
        # The index may be rebuilt between the first two looks, and then both miss it.
        return self.get(name) or self.lost(name) or self.get(name)

    def change(self, name: str, changed: Callable[[M | None], M | None]) -> M | None:
        """Replace a document by a function of it, which is called again if another writer came first.

        None is absence.
        """
        key = key_of(self._artifacts.tenant, name)
        bucket = self._bucket
        while True:
            before, revision = self._buckets.entry(bucket.name, key)
            wanted = changed(None if before is None else unsealed(before, bucket.kind))
            after = None if wanted is None else sealed(wanted)
            if after == before:
                is_done = self._buckets.is_still_at(bucket.name, key, revision)
            else:
                is_done = self._buckets.swap(bucket.name, key, after, revision)
            if is_done:
                break
        if before is None and after is None and not self._buckets.knows(bucket.name, key):
            # Nothing was deleted, and a copy in the store may be all that is left of the document.
            return None
        if bucket.copied and (wanted is None or bucket.copied(wanted)):
            self._copy(key, after)
        return wanted

    def purge_tombstone(self, key: str, sequence: int) -> None:
        """Forget that a key was deleted. A copy that a crash left in the store goes first, or it could come back."""
        content, _ = self._buckets.entry(self._bucket.name, key)
        if content is None and self._bucket.copied:
            self._copy(key, None)
        self._buckets.purge(self._bucket.name, key, sequence)

    def _copy(self, key: str, content: bytes | None) -> None:
        """Two writers' copies can land out of turn, so each looks afterwards whether its own is still the latest."""
        store = self._artifacts.objects
        place = self._place_of_copy(key)
        while True:
            if content is None:
                store.delete(place)
            else:
                store.put(place, sealed(pb.IndexCopy(bucket=self._bucket.name, key=key, content=content)))
            latest, _ = self._buckets.entry(self._bucket.name, key)
            if latest == content:
                return
            content, _ = self._buckets.entry(self._bucket.name, key, certain=True)

    def _place_of_copy(self, key: str) -> str:
        return copies_folder(self._artifacts, self._bucket) + hashlib.sha256(key.encode()).hexdigest()


def copies_folder(artifacts: ArtifactStore, bucket: Bucket[Any]) -> str:
    """The prefix, which ends in a slash, of a tenant's copies of a bucket's entries in the store."""
    any_hash = "0" * 64
    return artifacts.key(f"index/{bucket.name}", any_hash).removesuffix(any_hash)


def entries_of(bus: Bus, bucket: Bucket[M], tenant: str = "*") -> Iterator[tuple[str, str, M]]:
    """Each document with its tenant and its name, in order of both; by default, everyone's.

    The whole bucket is read to a temporary file before the first is given, or else `UnavailableError` is raised.
    """
    with closing(Mirror(bus.buckets, bucket.name)) as mirror, mirror.whole() as database:
        for key, content in database.execute("SELECT key, content FROM entries ORDER BY key"):
            owner, name = tenant_and_name(key)
            if tenant in ("*", owner):
                yield owner, name, unsealed(content, bucket.kind)


def purge_tombstones(bus: Bus, store: ObjectStore, *, older_than_s: float = _TOMBSTONE_S) -> int:
    """Remove the marks that deletions have left in every bucket, and give their count."""
    return sum(_purge_tombstones_of(bus, store, bucket, time.time() - older_than_s) for bucket in ALL)


def _purge_tombstones_of(bus: Bus, store: ObjectStore, bucket: Bucket[Any], before_s: float) -> int:
    with closing(Mirror(bus.buckets, bucket.name)) as mirror, mirror.whole() as database:
        old = "FROM tombstones WHERE time_s < ?"
        count, last = database.execute(f"SELECT count(*), max(sequence) {old}", (before_s,)).fetchone()
        if not count:
            return 0
        bus.buckets.announce_purge(bucket.name, last)
        for key, sequence in database.execute(f"SELECT key, sequence {old}", (before_s,)):
            tenant, _ = tenant_and_name(key)
            Table(bus, ArtifactStore(store, tenant), bucket).purge_tombstone(key, sequence)
        return int(count)
