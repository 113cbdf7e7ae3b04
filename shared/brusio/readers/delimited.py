"""The rows of a text table.

Clean stretches go through Arrow's parser; the rest go line by line, and name what is wrong.
"""

import math
import re
from collections.abc import Iterable
from itertools import chain

import numpy as np
import pyarrow as pa
from pyarrow import csv

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.cells import Kind, is_comment, trimmed
from brusio.readers.headers import headings_of, stated_rate
from brusio.readers.layout import MOST_HEAD_LINES, Layout, find_layout
from brusio.readers.table import Column, Table
from brusio.readers.text import decode, in_unknown_code_page

_MOST_FOOTER_LINES = 30


def parse_table(chunks: Iterable[bytes]) -> Table:
    """A table from text that comes in chunks of whole lines."""
    chunks = iter(chunks)
    start = b""
    while start.count(b"\n") <= MOST_HEAD_LINES and (chunk := next(chunks, b"")):
        start += _plain(chunk)
    lines = start.split(b"\n", MOST_HEAD_LINES)
    head = decode(b"\n".join(lines[:MOST_HEAD_LINES])).split("\n")
    layout = find_layout(head)
    rows = _Rows(layout, head[len(layout.head) : -2])
    if in_unknown_code_page(b"\n".join(lines[: len(layout.head)])):
        rows.notices.append(warning("encoding_assumed"))
    body = b"\n".join(lines[len(layout.head) :])
    cut = body.rfind(b"\n") + 1
    for chunk in chain([body[:cut], body[cut:]], map(_plain, chunks)):
        if chunk:
            rows.add(chunk)
    return rows.table()


def _plain(chunk: bytes) -> bytes:
    if b"\r" not in chunk:
        return chunk
    return chunk.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


class _Rows:
    def __init__(self, layout: Layout, first_lines: list[str]) -> None:
        self._layout = layout
        self._numbers = [index for index, kind in enumerate(layout.kinds) if kind is Kind.NUMBER]
        self._times = [index for index, kind in enumerate(layout.kinds) if kind is Kind.TIME]
        # They grow in place, so a column is never held twice.
        self._values = [bytearray() for _ in self._numbers]
        self._stamps: list[list[pa.Array]] = [[] for _ in self._times]
        self._line = len(layout.head)
        self._strays: list[tuple[int, str]] = []
        self.notices: list[Notice] = []
        self._endings = {_ending(line) for line in first_lines if line.strip()} if len(first_lines) > 8 else set()
        self._repeats = {line.strip() for line in layout.head}

    def add(self, chunk: bytes) -> None:
        unfinished = not chunk.endswith(b"\n")
        if self._strays or unfinished or not self._add_clean(chunk):
            self._add_by_line(decode(chunk).split("\n"), unfinished)
        self._line += chunk.count(b"\n")

    def table(self) -> Table:
        if self._strays:
            number, cause = self._strays[0]
            self.notices.append(warning("lines_ignored", line=number, cause=cause))
        headings = headings_of(self._layout)
        columns = [
            Column(index + 1, headings[index], np.frombuffer(values))
            for index, values in zip(self._numbers, self._values, strict=True)
        ]
        stamps = None
        if self._times:
            from brusio.readers.stamps import parse_stamps

            stamps = parse_stamps([pa.chunked_array(parts, pa.string()) for parts in self._stamps])
        labels = self._layout.kinds.count(Kind.TEXT)
        return Table(columns, stamps, stated_rate(self._layout), labels, self._layout.head, tuple(self.notices))

    def _add_clean(self, chunk: bytes) -> bool:
        dialect = self._layout.dialect
        if dialect.delimiter == " ":
            chunk = b"\n".join(map(b" ".join, map(bytes.split, chunk.split(b"\n"))))
        names = [str(index) for index in range(self._layout.raw_width)]
        types = {name: pa.null() if int(name) >= len(self._layout.kinds) else pa.string() for name in names}
        types.update({str(index): pa.float64() for index in self._numbers})
        try:
            table = csv.read_csv(
                pa.py_buffer(chunk),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(chunk) + 1),
                csv.ParseOptions(delimiter=dialect.delimiter),
                csv.ConvertOptions(column_types=types, null_values=[""], decimal_point=dialect.decimal),
            )
        except pa.ArrowException:
            return False
        # Rows of separators alone are not missing samples, and an unclosed quote swallows rows.
        blank = all(table.column(index).null_count for index in self._numbers)
        footed = any(
            dialect.kind(str(cell)) is not Kind.TIME for i in self._times for cell in table.column(i)[-3:].to_pylist()
        )
        if blank or footed or (b'"' in chunk and table.num_rows != chunk.count(b"\n")):
            return False
        for index, values in zip(self._numbers, self._values, strict=True):
            values += table.column(index).to_numpy().data
        for index, parts in zip(self._times, self._stamps, strict=True):
            parts += table.column(index).chunks
        return True

    def _add_by_line(self, lines: list[str], unfinished: bool) -> None:
        dialect, values, stamps = self._layout.dialect, [], []
        for number, line in enumerate(lines, self._line + 1):
            cells = dialect.split(line)
            if not any(cells) or is_comment(line) or line.strip() in self._repeats:
                continue
            if unfinished and self._is_cut(line, cells):
                self.notices.append(warning("truncated_file.numbered_line", line=number))
                continue
            row = self._row(cells)
            if isinstance(row, str):
                self._strays.append((number, row))
            if self._strays and (not isinstance(row, str) or len(self._strays) > _MOST_FOOTER_LINES):
                raise InputError("line {}: {}".format(*self._strays[0]))
            if not isinstance(row, str):
                values.append(row)
                stamps.append([cells[index] for index in self._times])
        for column, kept in zip(np.reshape(values, (-1, len(self._numbers))).T, self._values, strict=True):
            kept += column.astype(float).tobytes()
        for index, parts in enumerate(self._stamps):
            parts.append(pa.array([stamp[index] for stamp in stamps], pa.string()))

    def _row(self, cells: list[str]) -> list[float] | str:
        """The row's numbers, or what is wrong with it."""
        dialect, width = self._layout.dialect, len(self._layout.kinds)
        needed = max(self._numbers + self._times) + 1
        if len(cells) < needed or (len(trimmed(cells)) > width and self._layout.kinds[-1] is not Kind.TEXT):
            return f"it has {len(trimmed(cells))} values where the other rows have {width}"
        for index in self._times:
            if dialect.kind(cells[index]) is not Kind.TIME:
                return f"'{cells[index][:40]}' in column {index + 1} is not a time"
        row = []
        for index in self._numbers:
            if (value := dialect.number(cells[index])) is None:
                return f"'{cells[index][:40]}' in column {index + 1} is not a number"
            row.append(value if math.isfinite(value) else math.nan)
        return row

    def _is_cut(self, line: str, cells: list[str]) -> bool:
        """A last line with no line end was cut if it lacks cells, or digits that every other row has."""
        if self._layout.dialect.kind(cells[0]) is Kind.TEXT and self._layout.kinds[0] is not Kind.TEXT:
            return False
        if isinstance(self._row(cells), str) or (len(cells) == len(self._layout.kinds) and not cells[-1]):
            return True
        return len(self._endings) == 1 and _ending(line) not in self._endings


def _ending(line: str) -> str:
    """The form of the decimals and exponent of a line's last number."""
    match = re.search(r"[.,]\d+([eE][-+]?\d*)?$", line.strip()[-40:])
    return re.sub(r"[-+\d]", "0", match[0]) if match and (match[0][0] == "." or match[1]) else ""
