"""The rows of a text table.

Clean stretches go through Arrow's parser, which is fast. The rest go line by line, which can name what is wrong.
"""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import pyarrow as pa
from pyarrow import csv

from brusio.catalogue.notices import Notice, warning
from brusio.catalogue.reasons import phrase
from brusio.problems import InputError
from brusio.readers.cells import WHITE_SPACE, Kind, is_comment, trimmed
from brusio.readers.headers import headings_of, stated_rate_hz
from brusio.readers.layout import MOST_HEAD_LINES, Layout, find_layout
from brusio.readers.table import Column, Table
from brusio.readers.text import decode, in_unknown_code_page

# These are this project's own choices.
# More lines than this that are not rows are damage, and not a footer.
_MOST_FOOTER_LINES = 30
# Arrow takes any text for a time, so this many of a chunk's last times are checked for a footer.
_CHECKED_LAST_TIMES = 3
# It takes this many rows to show that a file always writes its last number alike.
_FEWEST_ROWS_FOR_HABIT = 9
_LONGEST_CELL = 40

_DECIMALS_AT_END = re.compile(r"(?P<mark>[.,])\d+(?P<exponent>[eE][-+]?\d*)?$")


class _BadRowError(Exception):
    """A line is not a row of the table. The message says why."""


def parse_table(chunks: Iterable[bytes]) -> Table:
    """The table in text that comes in chunks of whole lines."""
    plain_chunks = map(_with_plain_line_ends, chunks)
    raw_lines = _opening(plain_chunks).split(b"\n", MOST_HEAD_LINES)
    first_lines = decode(b"\n".join(raw_lines[:MOST_HEAD_LINES])).split("\n")
    layout = find_layout(first_lines)
    head_length = len(layout.head)

    # The last two lines may be the end of the file, and so cannot show what a whole row looks like.
    rows = _Rows(layout, whole_rows=first_lines[head_length:-2])
    if in_unknown_code_page(b"\n".join(raw_lines[:head_length])):
        rows.notices.append(warning("encoding_assumed"))

    body = b"\n".join(raw_lines[head_length:])
    end_of_whole_lines = body.rfind(b"\n") + 1
    for chunk in chain([body[:end_of_whole_lines], body[end_of_whole_lines:]], plain_chunks):
        if chunk:
            rows.add(chunk)
    return rows.table()


def _with_plain_line_ends(chunk: bytes) -> bytes:
    if b"\r" not in chunk:
        return chunk
    # The first replacement is made twice for files that were converted twice, whose lines end in CR CR LF.
    return chunk.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _opening(chunks: Iterator[bytes]) -> bytes:
    """As many of the first chunks as it takes to work out the layout."""
    opening = b""
    for chunk in chunks:
        opening += chunk
        if opening.count(b"\n") > MOST_HEAD_LINES:
            break
    return opening


class _Rows:
    """Takes the text below a table's head chunk by chunk, and keeps its numbers and times column by column."""

    def __init__(self, layout: Layout, whole_rows: list[str]) -> None:
        self.notices: list[Notice] = []
        self._layout = layout
        self._number_columns = [index for index, kind in enumerate(layout.kinds) if kind is Kind.NUMBER]
        self._time_columns = [index for index, kind in enumerate(layout.kinds) if kind is Kind.TIME]
        self._head_lines = {line.strip() for line in layout.head}
        self._usual_ending = _usual_ending(whole_rows)

        # These hold doubles. They grow in place, so a column is never held twice.
        self._values = [bytearray() for _ in self._number_columns]
        self._stamps: list[list[pa.Array]] = [[] for _ in self._time_columns]
        self._lines_read = len(layout.head)
        # The number of each line that is not a row, and why. They are a footer unless a row follows them.
        self._strays: list[tuple[int, str]] = []

    def add(self, chunk: bytes) -> None:
        """Take some whole lines, or else the file's last line if that has no line end."""
        lacks_line_end = not chunk.endswith(b"\n")
        parsed = None if self._strays or lacks_line_end else self._parsed_if_clean(chunk)
        if parsed is None:
            self._add_by_line(decode(chunk).split("\n"), lacks_line_end)
        else:
            self._add_parsed(parsed)
        self._lines_read += chunk.count(b"\n")

    def table(self) -> Table:
        """The table, once all its chunks have been added."""
        if self._strays:
            line_number, cause = self._strays[0]
            self.notices.append(warning("lines_ignored", line=line_number, cause=cause))

        headings = headings_of(self._layout)
        columns = [
            Column(index + 1, headings[index], np.frombuffer(values))
            for index, values in zip(self._number_columns, self._values, strict=True)
        ]
        stamps = None
        if self._time_columns:
            from brusio.readers.stamps import parse_stamps

            stamps = parse_stamps([pa.chunked_array(parts, pa.string()) for parts in self._stamps])
        return Table(
            columns=columns,
            stamps=stamps,
            sample_rate_hz=stated_rate_hz(self._layout),
            label_count=self._layout.kinds.count(Kind.TEXT),
            head=self._layout.head,
            notices=tuple(self.notices),
        )

    def _parsed_if_clean(self, chunk: bytes) -> pa.Table | None:
        """The chunk as Arrow reads it, or None if Arrow cannot read it or may have misread it."""
        dialect = self._layout.dialect
        if dialect.delimiter == WHITE_SPACE:
            chunk = b"\n".join([b" ".join(line.split()) for line in chunk.split(b"\n")])
        types = {str(index): self._arrow_type(index) for index in range(self._layout.raw_width)}
        try:
            parsed = csv.read_csv(
                pa.py_buffer(chunk),
                csv.ReadOptions(column_names=list(types), use_threads=False, block_size=len(chunk) + 1),
                csv.ParseOptions(delimiter=dialect.delimiter),
                csv.ConvertOptions(column_types=types, null_values=[""], decimal_point=dialect.decimal),
            )
        except pa.ArrowException:
            return None

        # A row of separators alone is not a row of missing samples.
        may_have_blank_row = all(parsed.column(index).null_count for index in self._number_columns)
        has_footer = any(
            dialect.kind(str(cell)) is not Kind.TIME
            for index in self._time_columns
            for cell in parsed.column(index)[-_CHECKED_LAST_TIMES:].to_pylist()
        )
        has_unclosed_quote = b'"' in chunk and parsed.num_rows != chunk.count(b"\n")
        return None if may_have_blank_row or has_footer or has_unclosed_quote else parsed

    def _arrow_type(self, column: int) -> pa.DataType:
        if column >= len(self._layout.kinds):
            return pa.null()
        return pa.float64() if self._layout.kinds[column] is Kind.NUMBER else pa.string()

    def _add_parsed(self, parsed: pa.Table) -> None:
        for index, values in zip(self._number_columns, self._values, strict=True):
            values += parsed.column(index).to_numpy().data
        for index, parts in zip(self._time_columns, self._stamps, strict=True):
            parts += parsed.column(index).chunks

    def _add_by_line(self, lines: list[str], lacks_line_end: bool) -> None:
        number_rows = []
        time_rows = []
        for line_number, line in enumerate(lines, self._lines_read + 1):
            cells = self._layout.dialect.split(line)
            if not any(cells) or is_comment(line) or line.strip() in self._head_lines:
                continue
            if lacks_line_end and self._is_cut(line, cells):
                self.notices.append(warning("truncated_file.numbered_line", line=line_number))
                continue
            try:
                numbers = self._numbers_in(cells)
            except _BadRowError as error:
                self._strays.append((line_number, str(error)))
                if len(self._strays) > _MOST_FOOTER_LINES:
                    raise self._error_of_first_stray() from None
                continue
            if self._strays:
                raise self._error_of_first_stray()
            number_rows.append(numbers)
            time_rows.append([cells[index] for index in self._time_columns])

        number_columns = np.reshape(number_rows, (-1, len(self._number_columns))).T
        for column, values in zip(number_columns, self._values, strict=True):
            values += column.astype(float).tobytes()
        for place, parts in enumerate(self._stamps):
            parts.append(pa.array([times[place] for times in time_rows], pa.string()))

    def _error_of_first_stray(self) -> InputError:
        line_number, cause = self._strays[0]
        return InputError(f"line {line_number}: {cause}")

    def _numbers_in(self, cells: list[str]) -> list[float]:
        """The numbers of a row, with NaN for those that are missing or infinite."""
        dialect = self._layout.dialect
        kinds = self._layout.kinds
        count = len(trimmed(cells))
        has_too_few = len(cells) <= max(self._number_columns + self._time_columns)
        # Free text in the last column may itself hold separators.
        has_too_many = count > len(kinds) and kinds[-1] is not Kind.TEXT
        if has_too_few or has_too_many:
            raise _BadRowError(phrase("row_of_other_width", count=count, width=len(kinds)))

        for index in self._time_columns:
            if dialect.kind(cells[index]) is not Kind.TIME:
                raise _BadRowError(phrase("cell_not_a_time", cell=cells[index][:_LONGEST_CELL], column=index + 1))

        numbers = []
        for index in self._number_columns:
            value = dialect.number(cells[index])
            if value is None:
                raise _BadRowError(phrase("cell_not_a_number", cell=cells[index][:_LONGEST_CELL], column=index + 1))
            numbers.append(value if math.isfinite(value) else math.nan)
        return numbers

    def _is_cut(self, line: str, cells: list[str]) -> bool:
        """A last line with no line end was cut if it lacks cells, or digits that every other row has."""
        kinds = self._layout.kinds
        is_footer = self._layout.dialect.kind(cells[0]) is Kind.TEXT and kinds[0] is not Kind.TEXT
        if is_footer:
            return False
        try:
            self._numbers_in(cells)
        except _BadRowError:
            return True
        if len(cells) == len(kinds) and not cells[-1]:
            return True
        return self._usual_ending is not None and _ending(line) != self._usual_ending


def _usual_ending(rows: list[str]) -> str | None:
    """The ending that all the rows share, if there are enough of them and they do."""
    endings = {_ending(row) for row in rows if row.strip()}
    if len(rows) < _FEWEST_ROWS_FOR_HABIT or len(endings) != 1:
        return None
    return endings.pop()


def _ending(line: str) -> str:
    """The form of the decimals and exponent of a line's last number: ".000e000" for 1.234e-05, and "" for none."""
    decimals = _DECIMALS_AT_END.search(line.strip()[-_LONGEST_CELL:])
    if decimals is None:
        return ""
    may_be_separator = decimals["mark"] == "," and not decimals["exponent"]
    return "" if may_be_separator else re.sub(r"[-+\d]", "0", decimals[0])
