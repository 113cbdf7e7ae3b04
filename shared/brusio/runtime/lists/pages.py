"""Pages of a tenant's documents. Each page holds every write that was acknowledged before it was asked for."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, TypeVar

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.runtime.errors import CorruptError
from brusio.runtime.lists import tokens
from brusio.runtime.lists.orders import NewestFirst, OrderOfInspection
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.messaging.mirror import Mirror, Order
from brusio.runtime.messaging.tables import Bucket
from brusio.runtime.names import key_of, tenant_and_name
from brusio.runtime.storage.artifacts import ArtifactStore, unsealed
from brusio.runtime.storage.store import ObjectStore

M = TypeVar("M", bound=Message)

_ORDERS: dict[str, Order] = {tables.OPERATIONS.name: NewestFirst(), tables.ALERTS.name: OrderOfInspection()}

# So many of a tenant's copies in the store are looked for on the bus. Named by hash, they are a fair sample.
_COPIES_TRIED = 5

# A tenant's keys are its name and a dot, and then more. The slash is the character after the dot.
# The plus keeps SQLite from starting at the tenant's first key, when a token gives a later one.
_OF_TENANT = "+key >= :tenant || '.' AND key < :tenant || '/'"


@dataclass(frozen=True)
class _Query:
    """A list as SQL: the rows of `source` that meet the `conditions`, sorted by `columns` of those `kinds`.

    The first page begins after the place `start`, if it has one.
    """

    source: str
    conditions: Sequence[str]
    columns: Sequence[str]
    kinds: Sequence[type]
    values: dict[str, Any] = field(default_factory=dict)
    start: tokens.Place = ()


class Lists:
    """The mirrors of one process. Each is made when its bucket is first listed."""

    def __init__(self, bus: Bus, store: ObjectStore) -> None:
        self._bus = bus
        self._store = store
        self._lock = threading.Lock()
        self._mirrors: dict[str, Mirror] = {}
        self._compared: set[tuple[str, int, str]] = set()

    def load(self, buckets: Sequence[Bucket[Any]]) -> None:
        """Read some buckets now, so that no caller has to wait for that."""
        for bucket in buckets:
            with self._mirror(bucket).recent():
                pass

    def follow(self) -> None:
        """Read what is new in each bucket that has been listed, so that the next page has little to catch up on."""
        self.load([bucket for bucket in tables.ALL if bucket.name in self._mirrors])

    def recent(self, bucket: Bucket[M]) -> dict[tuple[str, str], M]:
        """Everyone's documents by tenant and name, for a round. The very latest may be missing until the next one."""
        with self._mirror(bucket).recent() as database:
            rows = database.execute("SELECT key, content FROM entries").fetchall()
        return {tenant_and_name(key): unsealed(content, bucket.kind) for key, content in rows}

    def by_name(self, bucket: Bucket[M], tenant: str, size: int, token: str) -> tuple[list[M], str]:
        """One page of a bucket in order of name, and the token of the next."""
        query = _Query("entries", [_OF_TENANT], columns=["key"], kinds=[str], start=[f"{tenant}."])
        return self._page(bucket, tenant, query, size, token)

    def operations(self, tenant: str, size: int, token: str) -> tuple[list[pb.Operation], str]:
        """One page of the operations, the newest first, and the token of the next."""
        query = _Query(_placed("in_order"), ["tenant = :tenant"], NewestFirst.columns, NewestFirst.kinds)
        return self._page(tables.OPERATIONS, tenant, query, size, token)

    def alerts(self, tenant: str, request: pb.ListAlertsRequest) -> tuple[list[pb.Alert], str]:
        """One page of the alerts, in the order of inspection, and the token of the next."""
        index = "in_order"
        conditions = ["tenant = :tenant"]
        if request.one_each:
            index = "leading"
            conditions.append("leads")
        if request.building_id:
            index = "leading_by_building" if request.one_each else "by_building"
            conditions.append("building_id = :building_id")
        if not request.all:
            conditions.append("acknowledged < 1")
        values = {"building_id": request.building_id}
        query = _Query(_placed(index), conditions, OrderOfInspection.columns, OrderOfInspection.kinds, values)
        return self._page(tables.ALERTS, tenant, query, request.page_size, request.page_token)

    def named(self, bucket: Bucket[M], names: Sequence[tuple[str, str]]) -> list[M | None]:
        """The document of each pair of a tenant and a name, or None where there is none."""
        keys = [key_of(tenant, name) for tenant, name in names]
        marks = ",".join("?" * len(keys))
        with self._mirror(bucket).whole() as database:
            contents = dict(database.execute(f"SELECT key, content FROM entries WHERE key IN ({marks})", keys))
        return [unsealed(contents[key], bucket.kind) if key in contents else None for key in keys]

    def _page(self, bucket: Bucket[M], tenant: str, query: _Query, asked: int, token: str) -> tuple[list[M], str]:
        size = tokens.page_size(asked)
        values = query.values | {"tenant": tenant, "count": size + 1}
        conditions = list(query.conditions)
        columns = ", ".join(query.columns)
        identity = repr((bucket.name, tenant, query.values, query.conditions))
        place = tokens.place_in(token, identity, query.kinds) if token else query.start
        if place:
            values |= dict(zip(query.columns, place, strict=True))
            marks = ", ".join(f":{column}" for column in query.columns)
            conditions.append(f"({columns}) > ({marks})")
        chosen = " AND ".join(conditions)
        statement = f"SELECT content, {columns} FROM {query.source} WHERE {chosen} ORDER BY {columns} LIMIT :count"
        with self._whole(bucket, tenant) as database:
            rows = database.execute(statement, values).fetchall()
        documents = [unsealed(row[0], bucket.kind) for row in rows[:size]]
        if len(rows) <= size:
            return documents, ""
        return documents, tokens.token_after(rows[size - 1][1:], identity)

    @contextmanager
    def _whole(self, bucket: Bucket[M], tenant: str) -> Iterator[sqlite3.Connection]:
        """The bucket's mirror, if it lacks nothing of this tenant's."""
        mirror = self._mirror(bucket)
        with mirror.whole() as database:
            if bucket.name in _ORDERS:
                _check_readable(database, bucket, tenant)
            yield database
        comparison = (bucket.name, mirror.builds, tenant)
        if comparison not in self._compared:
            self._compare_with_store(bucket, tenant)
            self._compared.add(comparison)

    def _compare_with_store(self, bucket: Bucket[M], tenant: str) -> None:
        """If NATS loses its data its buckets are made again, empty. That must not read as "no alerts"."""
        folder = tables.copies_folder(ArtifactStore(self._store, tenant), bucket)
        for place, _ in islice(self._store.listed(folder), _COPIES_TRIED):
            content = self._store.get(place)
            if content is None:
                continue
            key = unsealed(content, pb.IndexCopy).key
            if not self._bus.buckets.knows(bucket.name, key) and self._store.exists(place):
                raise CorruptError(
                    f"NATS has lost {bucket.name} that the store has copies of; run brusio upkeep rebuild-index"
                )

    def _mirror(self, bucket: Bucket[Any]) -> Mirror:
        with self._lock:
            if bucket.name not in self._mirrors:
                self._mirrors[bucket.name] = Mirror(self._bus.buckets, bucket.name, _ORDERS.get(bucket.name))
            return self._mirrors[bucket.name]


def _placed(index: str) -> str:
    """The entries with their places, walked along one index. Left to choose, SQLite may sort the tenant's all."""
    return f"places INDEXED BY {index} CROSS JOIN entries USING (key)"


def _check_readable(database: sqlite3.Connection, bucket: Bucket[Any], tenant: str) -> None:
    """An entry that cannot be read has no place, and might be the first. Reading it again raises the reason."""
    statement = "SELECT content FROM unreadable CROSS JOIN entries USING (key) WHERE tenant = :tenant"
    for (content,) in database.execute(statement, {"tenant": tenant}):
        unsealed(content, bucket.kind)
