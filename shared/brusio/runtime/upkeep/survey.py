"""Retention's survey: what the bus and the store hold, and which of it is promised. It changes nothing in either.

Whatever cannot be read raises an error, before anything has been dropped. Things move while they are read, so each
place is read before the places that its things move to: an earthquake goes from a building's live state to an event,
and from there to an alert and to holds in the store.
"""

import hashlib
import logging
import re
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from brusio.api import v1 as pb
from brusio.documents.identity import uid_of
from brusio.monitoring.triggers import LONGEST_S
from brusio.problems import InputError
from brusio.runtime.errors import CorruptError, NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.mirror import Mirror
from brusio.runtime.names import EARTHQUAKE_TOPICS, key_of, tenant_and_name
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import FORMAT_VERSION, unsealed
from brusio.runtime.storage.clearing import USED
from brusio.runtime.storage.samples import EARTHQUAKES, HOLDS, LIVE, Slot, holder_of, kept_span, slots_between
from brusio.runtime.upkeep.backlog import unfinished_events
from brusio.runtime.upkeep.marks import Marks

# Retention leaves alone any object whose key is not of one of these forms.
_HASH = "[0-9a-f]{64}"
_SLOT = r"[0-9a-f]{32}/\d+"
_FORMS = {
    "documents": re.compile(_HASH),
    "files": re.compile(_HASH),
    "results": re.compile(_HASH),
    "uploads": re.compile(rf"{_HASH}\.\d+"),
    "index": re.compile(rf"[^/]+/{_HASH}"),
    USED: re.compile(rf"(documents|files|results)/{_HASH}"),
    LIVE: re.compile(rf"{_SLOT}/{_HASH}"),
    EARTHQUAKES: re.compile(rf"{_SLOT}/{_HASH}"),
    HOLDS: re.compile(rf"{_SLOT}/[0-9a-f]{{32}}\.\d+"),
}
_BUCKETS = {bucket.name: bucket for bucket in tables.ALL}
# An entry of these cannot do without the document that its etag names.
_WITH_A_REVISION = (tables.BUILDINGS, tables.FLEETS, tables.MONITORS)

_SCHEMA = """
-- Entries that are old enough to go, and the names of those that something still wants.
CREATE TABLE expired (bucket TEXT, tenant TEXT, name TEXT, content BLOB, PRIMARY KEY (bucket, tenant, name));
CREATE TABLE wanted (bucket TEXT, tenant TEXT, name TEXT, PRIMARY KEY (bucket, tenant, name)) WITHOUT ROWID;
-- The keys of the copies that the bus's entries should have, and of those that the store has.
CREATE TABLE on_the_bus (key TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE copies (key TEXT);
CREATE TABLE events (content BLOB);
CREATE TABLE revisions (tenant TEXT, etag TEXT, PRIMARY KEY (tenant, etag)) WITHOUT ROWID;
CREATE TABLE monitors (tenant TEXT, uid TEXT, after_s REAL, PRIMARY KEY (tenant, uid)) WITHOUT ROWID;
-- The earthquakes' alerts that stay, the holds, and the slots of earthquakes that may have no hold yet.
CREATE TABLE earthquakes (tenant TEXT, content BLOB);
CREATE TABLE holds (tenant TEXT, holder TEXT, prefix TEXT, path TEXT, key TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE INDEX holds_by_holder ON holds (tenant, holder, path);
CREATE INDEX holds_by_slot ON holds (prefix, path);
CREATE TABLE spared (prefix TEXT, path TEXT, PRIMARY KEY (prefix, path)) WITHOUT ROWID;
-- Objects that are old enough to go.
CREATE TABLE old (kind TEXT, key TEXT);
"""

log = logging.getLogger("brusio")


@dataclass(frozen=True)
class Cutoffs:
    """The Unix times before which work, and samples, are old enough to go."""

    work_s: float
    samples_s: float

    def of_kind(self, kind: str) -> float:
        """That of a kind of object."""
        return self.samples_s if kind in (LIVE, EARTHQUAKES) else self.work_s


class Survey:
    """What `take` finds is in `database` and `marks`."""

    def __init__(self, platform: Platform, database: sqlite3.Connection, cutoffs: Cutoffs) -> None:
        self._platform = platform
        self.database = database
        self.cutoffs = cutoffs
        self.marks = Marks(database, self._document)
        self.tenants: set[str] = set()
        self.without_index: dict[str, str] = {}
        self._without_revision: dict[str, str] = {}
        self._alerts = Mirror(platform.bus.buckets, tables.ALERTS.name)
        self._alerts_seen_to = 0
        database.executescript(_SCHEMA)

    def close(self) -> None:
        """Free what it holds besides its `database`."""
        self._alerts.close()

    @property
    def unreadable(self) -> dict[str, str]:
        """By tenant, the key of one object that is promised and could not be read."""
        damaged = {tenant: self._document_key(tenant, digest) for tenant, digest in self.marks.damaged.items()}
        return damaged | self._without_revision | self.without_index

    def take(self) -> None:
        """Read the bus and the store, and mark all that is to stay."""
        entry_count = 0
        early = (tables.UPDATING, tables.MONITORS, tables.LIVE, tables.PARKED)
        for bucket in early:
            entry_count += self._read_bucket(bucket)
        for event in unfinished_events(self._platform.bus):
            self.database.execute("INSERT INTO events VALUES (?)", (event.SerializeToString(),))
        # An event can be parked or replayed at any time, so the parked ones are read both before and after the rest.
        for bucket in tables.ALL:
            if bucket is tables.PARKED or bucket not in early:
                entry_count += self._read_bucket(bucket)
        self._list_store()
        if not entry_count and self._has("copies"):
            raise InputError("the bus holds no index, but the store does; run brusio upkeep rebuild-index first")
        self._read_copies()
        self._keep_unfinished_events()
        self._keep_what_is_wanted()
        self.marks.follow()

    def look_for_new_alerts(self) -> None:
        """Spare the samples of each earthquake whose alert has come, or changed, since the alerts were read.

        A survey of a large store takes hours, and such an alert may have no hold yet.
        """
        builds = self._alerts.builds
        with self._alerts.whole() as alerts:
            after = self._alerts_seen_to if self._alerts.builds == builds else 0
            query = "SELECT sequence, key, content FROM entries WHERE sequence > ? ORDER BY sequence"
            for sequence, key, content in alerts.execute(query, (after,)):
                tenant, name = tenant_and_name(key)
                self.keep(tables.ALERTS, tenant, name, unsealed(content, pb.Alert), on_the_bus=False)
                self._alerts_seen_to = sequence

    # What stays

    def keep(self, bucket: tables.Bucket[Any], tenant: str, name: str, entry: Any, *, on_the_bus: bool = True) -> None:
        """Note that an entry stays, with all that it needs."""
        self.marks.add_named_in(tenant, entry.SerializeToString())
        if bucket is tables.OPERATIONS:
            self._want_operation(tenant, name)
        elif bucket is tables.FLEETS:
            self._want_operation(tenant, entry.latest_run)
        elif bucket is tables.PARKED:
            self._keep_event(tenant, entry.event)
        elif bucket is tables.MONITORS:
            row = (tenant, uid_of(entry), entry.after_s)
            self.database.execute("INSERT OR IGNORE INTO monitors VALUES (?, ?, ?)", row)
        elif bucket is tables.LIVE:
            self._spare_untold_earthquakes(tenant, entry)
        elif bucket is tables.ALERTS:
            self._keep_alert(tenant, name, entry, on_the_bus=on_the_bus)
        if on_the_bus and bucket in _WITH_A_REVISION:
            self.database.execute("INSERT OR IGNORE INTO revisions VALUES (?, ?)", (tenant, entry.etag))

    def keep_object(self, key: str) -> None:
        """Note that a document, a file or a remembered result stays, with all that it names."""
        tenant, _version, kind, digest = key.split("/")
        if kind == "results":
            digest = self.result_under(key)
        if digest:
            self.marks.add(tenant, digest)

    def result_under(self, key: str) -> str:
        """The id of the document that is remembered under a key. It is empty if there is none, or no sound one."""
        digest = (self._platform.store.get(key) or b"").decode(errors="replace")
        return digest if re.fullmatch(_HASH, digest) else ""

    def _want(self, bucket: tables.Bucket[Any], tenant: str, name: str) -> None:
        self.database.execute("INSERT OR IGNORE INTO wanted VALUES (?, ?, ?)", (bucket.name, tenant, name))

    def _want_operation(self, tenant: str, name: str) -> None:
        """A model or modes that wait for each other stay as long as their operation does, since it may be replayed."""
        self._want(tables.OPERATIONS, tenant, name)
        self._want(tables.UPDATING, tenant, name)

    def _keep_event(self, tenant: str, event: pb.Event) -> None:
        self.marks.add_named_in(tenant, event.SerializeToString())
        self._want_operation(tenant, event.operation_id)
        if event.episode.topic in EARTHQUAKE_TOPICS:
            self._spare(self._slots_around(tenant, uid_of(event), event.episode.start_s, event.episode.end_s))

    def _keep_alert(self, tenant: str, name: str, alert: pb.Alert, *, on_the_bus: bool) -> None:
        self._want(tables.ALERTS, tenant, name)
        if alert.kind != pb.ALERT_KIND_EARTHQUAKE:
            return
        if on_the_bus:
            self.database.execute("INSERT INTO earthquakes VALUES (?, ?)", (tenant, alert.SerializeToString()))
        else:
            self._spare(self.slots_of(tenant, alert))

    def _spare_untold_earthquakes(self, tenant: str, state: pb.LiveState) -> None:
        untold = [earthquake for earthquake in state.earthquakes if earthquake.late_s or not earthquake.done]
        unpublished = [episode for episode in state.outbox if episode.topic in EARTHQUAKE_TOPICS]
        for earthquake in (*untold, *unpublished):
            self._spare(self._slots_around(tenant, uid_of(state), earthquake.start_s, earthquake.end_s))

    def _spare(self, slots: list[Slot]) -> None:
        rows = [(slot.prefix, slot.path) for slot in slots]
        self.database.executemany("INSERT OR IGNORE INTO spared VALUES (?, ?)", rows)

    def slots_of(self, tenant: str, alert: pb.Alert) -> list[Slot]:
        """The slots around an earthquake. Its alert does not say when it ended, so it is taken to have been long."""
        return self._slots_around(tenant, uid_of(alert), alert.time.seconds, alert.time.seconds + LONGEST_S)

    def _slots_around(self, tenant: str, uid: str, start_s: float, end_s: float) -> list[Slot]:
        query = "SELECT coalesce(max(after_s), 0) FROM monitors WHERE tenant = ? AND uid = ?"
        (after_s,) = self.database.execute(query, (tenant, uid)).fetchone()
        return slots_between(self._platform.artifacts(tenant), uid, *kept_span(start_s, end_s, after_s))

    def is_spared(self, slot: Slot) -> bool:
        """Whether a slot is around an earthquake that may have no hold yet."""
        return self._has("spared", prefix=slot.prefix, path=slot.path)

    def is_held(self, slot: Slot) -> bool:
        """Whether a slot has a hold that the survey knows of."""
        return self._has("holds", prefix=slot.prefix, path=slot.path)

    def note_hold(self, key: str) -> None:
        """Take note of a hold in the store."""
        slot = Slot.of_key(key)
        row = (key.partition("/")[0], holder_of(key), slot.prefix, slot.path, key)
        self.database.execute("INSERT OR IGNORE INTO holds VALUES (?, ?, ?, ?, ?)", row)

    # The bus

    def _read_bucket(self, bucket: tables.Bucket[Any]) -> int:
        """Gives the count of its entries."""
        count = 0
        for tenant, name, entry in self._entries_on_the_bus(bucket):
            count += 1
            hashed_key = hashlib.sha256(key_of(tenant, name).encode()).hexdigest()
            copy_key = tables.copies_folder(self._platform.artifacts(tenant), bucket) + hashed_key
            self.database.execute("INSERT OR IGNORE INTO on_the_bus VALUES (?)", (copy_key,))
            if self._has_expired(bucket, entry):
                row = (bucket.name, tenant, name, entry.SerializeToString())
                self.database.execute("INSERT INTO expired VALUES (?, ?, ?, ?)", row)
            else:
                self.keep(bucket, tenant, name, entry)
        return count

    def _entries_on_the_bus(self, bucket: tables.Bucket[Any]) -> Iterator[tuple[str, str, Any]]:
        """The alerts' mirror is kept, so that looking at them again reads only what is new."""
        if bucket is not tables.ALERTS:
            yield from tables.entries_of(self._platform.bus, bucket)
            return
        with self._alerts.whole() as alerts:
            query = "SELECT sequence, key, content FROM entries ORDER BY sequence"
            for sequence, key, content in alerts.execute(query):
                tenant, name = tenant_and_name(key)
                yield tenant, name, unsealed(content, pb.Alert)
                self._alerts_seen_to = sequence

    def _has_expired(self, bucket: tables.Bucket[Any], entry: Any) -> bool:
        """Whether an entry goes, unless something else wants it."""
        if bucket is tables.OPERATIONS:
            return bool(entry.done and entry.end_time.seconds < self.cutoffs.work_s)
        if bucket is tables.ALERTS:
            return bool(entry.acknowledged and entry.time.seconds < self.cutoffs.work_s)
        return bucket is tables.UPDATING

    def _keep_unfinished_events(self) -> None:
        """An event that comes after its operation's end changes nothing, unless it is of a replay."""
        query = "SELECT content FROM expired WHERE bucket = ? AND tenant = ? AND name = ?"
        for (content,) in self.database.execute("SELECT content FROM events"):
            event = pb.Event.FromString(content)
            ended = self.database.execute(query, (tables.OPERATIONS.name, event.tenant, event.operation_id)).fetchone()
            if ended is None or event.replays > pb.Operation.FromString(ended[0]).replays:
                self._keep_event(event.tenant, event)

    def _keep_what_is_wanted(self) -> None:
        for bucket, tenant, name, entry in self._entries("expired NATURAL JOIN wanted"):
            self.keep(bucket, tenant, name, entry)
        self.database.execute("DELETE FROM expired WHERE (bucket, tenant, name) IN (SELECT * FROM wanted)")

    def expired_entries(self) -> Iterator[tuple[tables.Bucket[Any], str, str, Any]]:
        """Each entry that is to go, as it was read, after its bucket, its tenant and its name."""
        return self._entries("expired")

    def _entries(self, source: str) -> Iterator[tuple[tables.Bucket[Any], str, str, Any]]:
        for bucket_name, tenant, name, content in self.database.execute(f"SELECT * FROM {source}"):
            bucket = _BUCKETS[bucket_name]
            yield bucket, tenant, name, bucket.kind.FromString(content)

    # The store

    def _list_store(self) -> None:
        for key, changed_s in self._platform.store.listed(""):
            if key.count("/") < 3:
                continue
            tenant, version, kind, rest = key.split("/", 3)
            if version != f"v{FORMAT_VERSION}" or kind not in _FORMS or not _FORMS[kind].fullmatch(rest):
                continue
            self.tenants.add(tenant)
            if kind == "index":
                self.database.execute("INSERT INTO copies VALUES (?)", (key,))
            elif kind == HOLDS:
                self.note_hold(key)
            elif changed_s < self.cutoffs.of_kind(kind):
                self.database.execute("INSERT INTO old VALUES (?, ?)", (kind, key))
            elif kind in ("documents", "results"):
                self.keep_object(key)
            elif kind == USED:
                self.keep_object(f"{tenant}/{version}/{rest}")

    def _read_copies(self) -> None:
        """An entry stays if either the bus or its copy says so, since the bus may have lost some of its data."""
        lacking_count = 0
        for (key,) in self.database.execute("SELECT key FROM copies"):
            content = self._platform.store.get(key)
            if content is None:
                continue
            tenant = key.partition("/")[0]
            on_the_bus = self._has("on_the_bus", key=key)
            try:
                self._read_copy(tenant, unsealed(content, pb.IndexCopy), on_the_bus=on_the_bus)
            except (CorruptError, NotFoundError, ValueError):
                if not on_the_bus:
                    self.without_index[tenant] = key
            if not on_the_bus:
                lacking_count += 1
        if lacking_count:
            log.warning(
                "the store has copies of %d entries that the bus did not list, and all that they name is kept; "
                "unless they are new, run brusio upkeep rebuild-index",
                lacking_count,
            )

    def _read_copy(self, tenant: str, copy: pb.IndexCopy, *, on_the_bus: bool) -> None:
        bucket = _BUCKETS.get(copy.bucket)
        if bucket is None:
            self.marks.add_named_in(tenant, copy.content)
            return
        entry = unsealed(copy.content, bucket.kind)
        if not (on_the_bus and self._has_expired(bucket, entry)):
            _, name = tenant_and_name(copy.key)
            self.keep(bucket, tenant, name, entry, on_the_bus=False)

    def _document(self, tenant: str, digest: str) -> bytes | None:
        """Many hashes name no document. But without a current revision, the files that it needs are not known."""
        key = self._document_key(tenant, digest)
        content = self._platform.store.get(key)
        if content is None and self._has("revisions", tenant=tenant, etag=digest):
            self._without_revision[tenant] = key
        return content

    def _document_key(self, tenant: str, digest: str) -> str:
        return self._platform.artifacts(tenant).key("documents", digest)

    def _has(self, table: str, **columns: str) -> bool:
        """Whether a table has a row with these values."""
        condition = " AND ".join(["true", *(f"{column} = :{column}" for column in columns)])
        return self.database.execute(f"SELECT 1 FROM {table} WHERE {condition}", columns).fetchone() is not None
