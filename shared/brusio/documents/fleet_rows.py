"""A fleet's results as an Arrow table: ranked, and written as CSV, GeoJSON or Parquet."""

import csv
import io
import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, parquet

from brusio.api import v1 as pb
from brusio.documents.messages import enum_number, short_name

FORMAT_VERSION = 1
VERDICTS = ("not_operational", "cannot_tell", "failed", "operational")
_FIELDS = pb.FleetRow.DESCRIPTOR.fields
_VERDICT_FIELDS = ("verdict", "verdict_x", "verdict_y")
_ENUMS = {field.name: field.enum_type for field in _FIELDS if field.enum_type}
_GRADES = "damage_grade_probabilities"
_GRADE_COUNT = 6


def _type(field: Any) -> Any:
    if field.is_repeated:
        return pa.list_(pa.float64() if field.name == _GRADES else pa.string())
    if field.has_presence:
        return pa.float64()
    return pa.uint32() if field.name == "rank" else pa.string()


SCHEMA = pa.schema([(field.name, _type(field)) for field in _FIELDS], {"brusio_format_version": str(FORMAT_VERSION)})


def table_of(rows: Iterable[pb.FleetRow]) -> pa.Table:
    """In order of rank. A building that failed has the verdict `failed`."""
    cells: list[dict[str, Any]] = [
        {field.name: list(value) if field.is_repeated else value for field, value in row.ListFields()} for row in rows
    ]
    for row in cells:
        row |= {name: short_name(enum, row.get(name, 0)) or None for name, enum in _ENUMS.items()}
        row |= {name: row[name] or "failed" for name in _VERDICT_FIELDS}
    cells.sort(key=_urgency)
    return pa.Table.from_pylist([row | {"rank": rank} for rank, row in enumerate(cells, 1)], SCHEMA)


def _urgency(row: dict[str, Any]) -> tuple[int, float, float, float, str]:
    """By verdict. Within one, those that fail by their drift come first, and then the least likely to stay in use."""
    drift_over_limit = row.get("max_interstorey_drift", 0) / row.get("drift_limit", 1)
    fails_by_drift = row["verdict"] == "not_operational" and drift_over_limit > 1
    probability = row.get("probability_operational", row.get("probability_by_class", 0))
    excess = drift_over_limit if fails_by_drift else 0
    return VERDICTS.index(row["verdict"]), -excess, probability, -drift_over_limit, row["building_id"]


def with_every_column(table: pa.Table) -> pa.Table:
    """A stored table, with nulls in any column that was added after it was stored."""
    for field in SCHEMA:
        if field.name not in table.column_names:
            table = table.append_column(field, pa.nulls(len(table), field.type))
    return table


def rows_of(table: pa.Table) -> Iterator[pb.FleetRow]:
    """The messages that `table_of` made a table of."""
    columns = table.to_pydict()
    for name, enum in _ENUMS.items():
        numbers = {word: enum_number(enum, word) for word in set(columns[name])}
        columns[name] = [numbers[word] for word in columns[name]]
    for cells in zip(*columns.values(), strict=True):
        yield pb.FleetRow(**dict(zip(columns, cells, strict=True)))


def worst_rows(table: pa.Table) -> pa.Table:
    """Of a table in order of rank, each building's first."""
    codes = table["building_id"].combine_chunks().dictionary_encode().indices.to_numpy()
    return table.take(np.sort(np.unique(codes, return_index=True)[1]))


def as_parquet(table: pa.Table) -> bytes:
    parquet.write_table(table, content := io.BytesIO())
    return content.getvalue()


def as_csv(table: pa.Table) -> bytes:
    """A text that a spreadsheet would take for a formula gets an apostrophe before it. Each grade has a column."""
    grades = table[_GRADES]
    table = table.drop_columns(_GRADES)
    for grade in range(_GRADE_COUNT):
        table = table.append_column(f"probability_grade_{grade}", compute.list_element(grades, grade))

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
