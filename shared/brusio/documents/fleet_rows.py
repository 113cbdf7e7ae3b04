"""A fleet's results as an Arrow table: ranked, filtered, and written as CSV, GeoJSON or Parquet."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, parquet

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, enum_number, short_name
from brusio.problems import suggestion

FORMAT_VERSION = 1
VERDICTS = ("not_operational", "cannot_tell", "failed", "operational")
_FIELDS = pb.FleetRow.DESCRIPTOR.fields
_VERDICT_FIELDS = [field.name for field in _FIELDS if field.enum_type]


def _type(field: Any) -> Any:
    if field.is_repeated:
        return pa.list_(pa.string())
    return pa.float64() if field.has_presence else pa.uint32() if field.name == "rank" else pa.string()


SCHEMA = pa.schema([(field.name, _type(field)) for field in _FIELDS], {"brusio_format_version": str(FORMAT_VERSION)})


def table_of(rows: Iterable[pb.FleetRow]) -> pa.Table:
    """In order of rank. A building that failed has the verdict `failed`."""
    cells: list[dict[str, Any]] = [
        {field.name: list(value) if field.is_repeated else value for field, value in row.ListFields()} for row in rows
    ]
    for row in cells:
        row |= {name: short_name(pb.Verdict, row.get(name, 0)) or "failed" for name in _VERDICT_FIELDS}
    cells.sort(
        key=lambda r: (
            VERDICTS.index(r["verdict"]),
            -r.get("max_interstorey_drift", 0) / r.get("drift_limit", 1),
            r["building_id"],
        )
    )
    return pa.Table.from_pylist([row | {"rank": rank} for rank, row in enumerate(cells, 1)], SCHEMA)


def rows_of(table: pa.Table) -> Iterator[pb.FleetRow]:
    for row in table.to_pylist():
        yield pb.FleetRow(**row | {name: enum_number(pb.Verdict, row[name]) for name in _VERDICT_FIELDS})


def worst_rows(table: pa.Table) -> pa.Table:
    """Of a table in order of rank, each building's first."""
    codes = table["building_id"].combine_chunks().dictionary_encode().indices.to_numpy()
    return table.take(np.sort(np.unique(codes, return_index=True)[1]))


def filtered(table: pa.Table, chosen: pb.RowFilter) -> pa.Table:
    wanted = compute.scalar(True)
    for word in set(chosen.verdicts) - set(VERDICTS):
        raise FieldError("filter.verdicts", f"unknown value '{word}'; {suggestion(word, VERDICTS)}")
    if len(chosen.bounds) not in (0, 4):
        raise FieldError("filter.bounds", "give west, south, east and north")
    if chosen.action and chosen.action not in (actions := table["action"].unique().drop_null().to_pylist()):
        raise FieldError(
            "filter.action", f"the run has no action '{chosen.action}'; {suggestion(chosen.action, actions)}"
        )
    if chosen.verdicts:
        wanted &= compute.field("verdict").isin(list(chosen.verdicts))
    if chosen.action:
        wanted &= (compute.field("action") == chosen.action) | (compute.field("verdict") == "failed")
    for axis, name in enumerate(("longitude", "latitude") if chosen.bounds else ()):
        wanted &= (compute.field(name) >= chosen.bounds[axis]) & (compute.field(name) <= chosen.bounds[axis + 2])
    if chosen.text:
        in_id, in_name = (
            compute.match_substring(compute.field(name), chosen.text, ignore_case=True)
            for name in ("building_id", "name")
        )
        wanted &= in_id | in_name
    return table.filter(wanted) if chosen.verdicts or chosen.action or chosen.bounds or chosen.text else table


def order_of(table: pa.Table, order_by: str) -> Any:
    """The indices of the rows. What is unknown comes last either way."""
    name, _, way = (order_by or "rank").partition(" ")
    sortable = [field.name for field in _FIELDS if not field.is_repeated]
    if name not in sortable or way not in ("", "desc"):
        raise FieldError("order_by", f"cannot order by '{order_by}'; {suggestion(name, sortable)}")
    return compute.sort_indices(table, [(name, "descending" if way else "ascending"), ("rank", "ascending")])


def as_parquet(table: pa.Table) -> bytes:
    parquet.write_table(table, content := io.BytesIO())
    return content.getvalue()


def as_csv(table: pa.Table) -> bytes:
    """A text that a spreadsheet would take for a formula gets an apostrophe before it."""

    def cell(value: Any) -> Any:
        value = " ".join(value) if isinstance(value, list) else value
        return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value

    writer = csv.writer(text := io.StringIO())
    writer.writerows([table.column_names, *(map(cell, row.values()) for row in table.to_pylist())])
    return text.getvalue().encode("utf-8-sig")


def as_geojson(table: pa.Table) -> bytes:
    def feature(row: dict[str, Any]) -> dict[str, Any]:
        place = [row.pop("longitude"), row.pop("latitude")]
        return {
            "type": "Feature",
            "geometry": None if None in place else {"type": "Point", "coordinates": place},
            "properties": row,
        }

    return json.dumps({"type": "FeatureCollection", "features": list(map(feature, table.to_pylist()))}).encode()


WRITERS = {pb.TABLE_FORMAT_CSV: as_csv, pb.TABLE_FORMAT_GEOJSON: as_geojson, pb.TABLE_FORMAT_PARQUET: as_parquet}
