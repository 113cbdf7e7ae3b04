"""The tables that sort alerts and operations in their mirrors, so that any page is a short walk along an index.

Every column sorts upwards, so one that is to sort downwards holds its negative. An entry that cannot be read has its
key in `unreadable`, since its place in the list is unknown.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from typing import TypeVar

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.documents.alerts import rank_of
from brusio.problems import InputError
from brusio.runtime.errors import ServiceError
from brusio.runtime.messaging.buckets import Change
from brusio.runtime.storage.artifacts import unsealed

M = TypeVar("M", bound=Message)

_UNREADABLE = "CREATE TABLE unreadable (key TEXT PRIMARY KEY, tenant TEXT) WITHOUT ROWID;"


class NewestFirst:
    """The order of operations."""

    columns = ("minus_time_ns", "key")
    kinds = (int, str)
    schema = f"""
        {_UNREADABLE}
        CREATE TABLE places (key TEXT PRIMARY KEY, tenant TEXT, minus_time_ns INTEGER) WITHOUT ROWID;
        CREATE INDEX in_order ON places (tenant, minus_time_ns, key);
    """

    def update(self, database: sqlite3.Connection, changes: Sequence[Change]) -> None:
        """Give each operation that has changed its place."""
        places = [
            (key, _tenant_of(key), -operation.create_time.ToNanoseconds())
            for key, operation in _to_place(database, changes, pb.Operation)
        ]
        database.executemany("INSERT INTO places VALUES (?, ?, ?)", places)


class OrderOfInspection:
    """The order of alerts, which `brusio.monitoring.inspections` defines.

    An alert `leads` if it is its building's first. Open alerts come first, so it is also the first of those.
    """

    columns = ("acknowledged", "minus_need", "minus_time_s", "key")
    kinds = (int, float, float, str)
    _RANK = ", ".join(columns)
    schema = f"""
        {_UNREADABLE}
        CREATE TABLE places (
            key TEXT PRIMARY KEY, tenant TEXT, building_id TEXT,
            acknowledged INTEGER, minus_need REAL, minus_time_s REAL, leads INTEGER DEFAULT 0
        ) WITHOUT ROWID;
        CREATE INDEX in_order ON places (tenant, {_RANK});
        CREATE INDEX by_building ON places (tenant, building_id, {_RANK});
        CREATE INDEX leading ON places (tenant, {_RANK}) WHERE leads;
        CREATE UNIQUE INDEX leading_by_building ON places (tenant, building_id) WHERE leads;
    """

    def update(self, database: sqlite3.Connection, changes: Sequence[Change]) -> None:
        """Give each alert that has changed its place, and find the first of each building that this touches."""
        buildings: set[tuple[str, str]] = set()
        for change in changes:
            buildings.update(database.execute("SELECT tenant, building_id FROM places WHERE key = ?", (change.key,)))
        places = []
        for key, alert in _to_place(database, changes, pb.Alert):
            building = (_tenant_of(key), alert.building_id)
            buildings.add(building)
            places.append((key, *building, *rank_of(alert)))
        database.executemany("INSERT INTO places VALUES (?, ?, ?, ?, ?, ?, 0)", places)
        of_building = "tenant = ? AND building_id = ?"
        database.executemany(
            f"UPDATE places INDEXED BY leading_by_building SET leads = 0 WHERE {of_building} AND leads", buildings
        )
        first = f"SELECT key FROM places INDEXED BY by_building WHERE {of_building} ORDER BY {self._RANK} LIMIT 1"
        database.executemany(f"UPDATE places SET leads = 1 WHERE key = ({first})", buildings)


def _to_place(database: sqlite3.Connection, changes: Sequence[Change], kind: type[M]) -> Iterator[tuple[str, M]]:
    """Take the changed keys from their old places, and give each that still has a document with that document."""
    keys = [(change.key,) for change in changes]
    database.executemany("DELETE FROM places WHERE key = ?", keys)
    database.executemany("DELETE FROM unreadable WHERE key = ?", keys)
    for change in changes:
        if change.content is None:
            continue
        try:
            document = unsealed(change.content, kind)
        except (ServiceError, InputError):
            database.execute("INSERT INTO unreadable VALUES (?, ?)", (change.key, _tenant_of(change.key)))
        else:
            yield change.key, document


def _tenant_of(key: str) -> str:
    return key.partition(".")[0]
