"""Observations as a Parquet file, with a row for each window. Importing this loads Arrow, which takes a while."""

import io
from collections.abc import Sequence

import pyarrow as pa
from google.protobuf.timestamp_pb2 import Timestamp
from pyarrow import parquet

from brusio.api import v1 as pb
from brusio.documents.messages import optional
from brusio.documents.observations import Row

FORMAT_VERSION = 1
_VERSION_KEY = b"brusio_format_version"
_SCHEMA = pa.schema(
    [
        # The Unix time at which the window ended.
        ("time_s", pa.int64()),
        ("frequencies_hz", pa.list_(pa.float64())),
        ("expected_hz", pa.list_(pa.float64())),
        ("temperature_c", pa.float64()),
        ("revision", pa.uint64()),
        # The id of the modes whose order the two lists have.
        ("reference", pa.string()),
    ]
)
# Neighbouring frequencies share their leading bytes, and neighbouring times differ by the same step.
_ENCODINGS = {
    "time_s": "DELTA_BINARY_PACKED",
    "frequencies_hz.list.element": "BYTE_STREAM_SPLIT",
    "expected_hz.list.element": "BYTE_STREAM_SPLIT",
    "revision": "DELTA_BINARY_PACKED",
}


class LaterFormatError(Exception):
    """The file has a format that only a later Brusio knows."""


def as_parquet(rows: Sequence[Row], building_id: str, uid: str) -> bytes:
    """The file of these rows. It names its building, so no two buildings ever share a file."""
    observations = [row.observation for row in rows]
    columns = {
        "time_s": [one.time.seconds for one in observations],
        "frequencies_hz": [list(one.frequencies_hz) for one in observations],
        "expected_hz": [list(one.expected_hz) for one in observations],
        "temperature_c": [optional(one, "temperature_c") for one in observations],
        "revision": [one.revision for one in observations],
        "reference": [row.reference_id for row in rows],
    }
    labels = {_VERSION_KEY: str(FORMAT_VERSION), b"building_id": building_id, b"building_uid": uid}
    table = pa.Table.from_pydict(columns, _SCHEMA.with_metadata(labels))
    content = io.BytesIO()
    parquet.write_table(
        table,
        content,
        compression="zstd",
        use_dictionary=["reference"],
        column_encoding=_ENCODINGS,
        write_statistics=["time_s"],
    )
    return content.getvalue()


def rows_in(content: bytes) -> list[Row]:
    """The rows of a file, exactly as they were written."""
    file = parquet.ParquetFile(pa.BufferReader(content))
    version = int(file.schema_arrow.metadata[_VERSION_KEY])
    if version > FORMAT_VERSION:
        raise LaterFormatError(f"a stored history has format {version}, which needs a later Brusio")
    rows = []
    for cells in file.read(use_threads=False).to_pylist():
        observation = pb.Observation(
            time=Timestamp(seconds=cells["time_s"]),
            frequencies_hz=cells["frequencies_hz"],
            expected_hz=cells["expected_hz"],
            temperature_c=cells["temperature_c"],
            revision=cells["revision"],
        )
        rows.append(Row(cells["reference"], observation))
    return rows
