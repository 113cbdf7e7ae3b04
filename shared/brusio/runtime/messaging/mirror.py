"""A bucket's mirror: a copy in SQLite that follows it by sequence number, and answers only once it has caught up.

A bucket keeps each key's last change alone, so a key that is changed moves to the bucket's end. A reader has therefore
seen every key only when it has read without a gap to the very end. That end is never inferred, from a count or a
silence: the bucket's leader must say that it holds nothing further.

The database is a temporary file, which the system removes however the process ends.
"""

import logging
import math
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from brusio.runtime.errors import UnavailableError
from brusio.runtime.messaging.buckets import PURGED_KEY, Buckets, Change, Extent

# A batch costs about as much as this many single changes, since it needs a consumer.
_WORTH_A_BATCH = 20
_BATCH_SIZE = 5000

# After so many single changes, a batch is tried again.
_MOST_STEPS = 200

# How long the end of a busy bucket is chased, and how long a caller waits for another's catching up.
_CHASE_S = 10.0
_TURN_S = 20.0

_CACHE_KIB = 16_384

_SCHEMA = """
CREATE TABLE entries (sequence INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, content BLOB NOT NULL);
CREATE TABLE tombstones (sequence INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, time_s REAL NOT NULL);
"""

log = logging.getLogger("brusio")


class Order(Protocol):
    """Further tables of a mirror, which sort its entries by what they hold."""

    schema: str

    def update(self, database: sqlite3.Connection, changes: Sequence[Change]) -> None:
        """Take in some changes, of which no two have the same key."""


class Mirror:
    """Any thread may use it. `builds` counts the times that it has started from nothing."""

    def __init__(self, buckets: Buckets, bucket: str, order: Order | None = None) -> None:
        self._buckets = buckets
        self._bucket = bucket
        self._order = order
        self._turn = threading.Lock()
        self._database = self._empty_database()
        self._birth = ""
        self.builds = 0
        # The last change that was read, and the last up to which no deletion can have been missed.
        self._cursor = 0
        self._sound_to = 0
        self._purged_to = 0
        # Catching up is numbered, so that callers who waited together can share the next one.
        self._begun = 0
        self._proved = 0

    @contextmanager
    def whole(self) -> Iterator[sqlite3.Connection]:
        """The database, with every write that was acknowledged before this call. It stands still during the block."""
        begun_before = self._begun
        with self._in_turn():
            if self._proved <= begun_before:
                self._begun += 1
                self._catch_up(certain=True)
                self._proved = self._begun
            yield self._database

    @contextmanager
    def recent(self) -> Iterator[sqlite3.Connection]:
        """The database, which may lack the very latest writes. It is for work that is repeated, and deletes nothing."""
        with self._in_turn():
            self._catch_up(certain=False)
            yield self._database

    def close(self) -> None:
        """Free the database's memory and its file."""
        self._database.close()

    @contextmanager
    def _in_turn(self) -> Iterator[None]:
        if not self._turn.acquire(timeout=_TURN_S):
            raise UnavailableError(f"the list of {self._bucket} is still being read from NATS")
        try:
            yield
        except sqlite3.OperationalError as error:
            # A transaction that fails with no journal may be half done, so the next call starts anew.
            self._birth = ""
            raise UnavailableError(
                f"the list of {self._bucket} cannot be kept in the folder for temporary files: {error}"
            ) from error
        finally:
            self._turn.release()

    def _catch_up(self, *, certain: bool) -> None:
        extent = self._buckets.extent(self._bucket, certain=certain)
        is_shorter = certain and extent.last < self._cursor
        if extent.birth != self._birth or is_shorter:
            self._start_anew(extent)
        while self._read_to_the_end(extent, certain=certain):
            if not self._has_missed_deletions(extent):
                self._sound_to = max(self._sound_to, self._cursor)
                return
            extent = self._buckets.extent(self._bucket, certain=certain)
            self._start_anew(extent)

    def _start_anew(self, extent: Extent) -> None:
        """Forget everything. What was deleted before now will not be read, so its tombstone is not needed."""
        self._database.close()
        self._database = self._empty_database()
        self._birth = extent.birth
        self._cursor = 0
        self._sound_to = extent.last
        self._purged_to = 0
        self.builds += 1

    def _read_to_the_end(self, extent: Extent, *, certain: bool) -> bool:
        """Whether the end was reached. If not `certain`, a busy bucket is read only a little past its extent."""
        if not extent.fenced and self._cursor == extent.last:
            return True
        if extent.last - self._cursor > _WORTH_A_BATCH:
            self._read_batches(extent)
        deadline = math.inf
        while not self._stepped_to_the_end(extent):
            if self._cursor >= extent.last:
                if not certain:
                    return False
                deadline = min(deadline, time.monotonic() + _CHASE_S)
            if time.monotonic() > deadline:
                raise UnavailableError(f"the list of {self._bucket} changes faster than it can be read")
            self._read_batches(extent)
        return True

    def _read_batches(self, extent: Extent) -> None:
        """Read as far as the extent, if batches can be had. Single changes can do without them, slowly."""
        while True:
            try:
                changes = self._buckets.next_changes(self._bucket, self._cursor, _BATCH_SIZE)
            except UnavailableError as error:
                log.warning("the list of %s is read one entry at a time: %s", self._bucket, error)
                return
            self._take(changes)
            if not changes or self._cursor >= extent.last:
                return

    def _stepped_to_the_end(self, extent: Extent) -> bool:
        for _ in range(_MOST_STEPS):
            change = self._buckets.next_change(self._bucket, self._cursor)
            if change is not None:
                self._take([change])
            elif extent.fenced and self._cursor < extent.last:
                raise UnavailableError(f"the list of {self._bucket} cannot be had while NATS changes its leader")
            else:
                return True
        return False

    def _take(self, changes: Sequence[Change]) -> None:
        if not changes:
            return
        latest = {change.key: change for change in changes}
        of_entries = [change for change in latest.values() if "." in change.key]
        keys = [(change.key,) for change in of_entries]
        kept = [(change.sequence, change.key, change.content) for change in of_entries if change.content is not None]
        deleted = [(change.sequence, change.key, change.time_s) for change in of_entries if change.content is None]
        with self._database as database:
            database.executemany("DELETE FROM entries WHERE key = ?", keys)
            database.executemany("DELETE FROM tombstones WHERE key = ?", keys)
            database.executemany("INSERT INTO entries VALUES (?, ?, ?)", kept)
            database.executemany("INSERT INTO tombstones VALUES (?, ?, ?)", deleted)
            if self._order is not None:
                self._order.update(database, of_entries)
            if PURGED_KEY in latest:
                self._purged_to = int(latest[PURGED_KEY].content or 0)
        self._cursor = changes[-1].sequence

    def _has_missed_deletions(self, extent: Extent) -> bool:
        """Whether tombstones were purged before they were read, or entries were removed with no tombstone at all."""
        if self._purged_to > self._sound_to:
            return True
        (oldest,) = self._database.execute("SELECT min(sequence) FROM entries").fetchone()
        return oldest is not None and oldest < extent.first

    def _empty_database(self) -> sqlite3.Connection:
        database = sqlite3.connect("", check_same_thread=False)
        database.execute("PRAGMA journal_mode = OFF")
        database.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        database.executescript(_SCHEMA)
        if self._order is not None:
            database.executescript(self._order.schema)
        return database
