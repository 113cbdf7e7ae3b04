"""Signals and other tables in text files and workbooks. A sheet is turned into text, and then read as text is."""

import datetime
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from brusio.catalogue.notices import Notice
from brusio.problems import InputError, listing
from brusio.readers.delimited import parse_table
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.readers.table import Table
from brusio.readers.table_traces import traces_of
from brusio.readers.text import is_text, line_chunks
from brusio.signals.trace import Trace

# A workbook's other sheets hold coordinates and notes. So among several, a sheet is a signal only if it has this many
# rows, or a time column that gives more than this rate. Both are this project's own choices.
_FEWEST_UNTIMED_ROWS = 200
_SLOWEST_SIGNAL_HZ = 2
_CHUNK_ROWS = 20_000


def read_table(source: Source) -> Table:
    """The one table in a text file or workbook."""
    head = source.head()
    is_workbook = head.startswith(b"PK")
    if not is_workbook:
        if not is_text(head):
            raise InputError("it is empty, or is neither text nor a workbook")
        return parse_table(line_chunks(source.path))

    tables, _ = _tables_in_workbook(source.path)
    if len(tables) != 1:
        raise InputError(f"the workbook must hold one table of numbers, and holds {listing(tables) or 'none'}")
    (table,) = tables.values()
    return table


def read_text(source: Source) -> Iterator[Trace | Notice]:
    """The traces in a table of text."""
    return traces_of(parse_table(line_chunks(source.path)))


def read_workbook(source: Source) -> Iterator[Trace | Notice]:
    """The traces in an xlsx workbook. If several sheets hold signals, each counts as a file of its own."""
    tables, sheet_count = _tables_in_workbook(source.path)
    signals = {}
    for title, table in tables.items():
        try:
            items = list(traces_of(table))
        except NoSignalError:
            continue
        except InputError as error:
            raise InputError(f"sheet {title}: {error}") from error
        if sheet_count == 1 or _looks_like_signal(table, items):
            signals[title] = items
    if not signals:
        raise NoSignalError("it holds no signal: no sheet has a table of samples in time")

    for title, items in signals.items():
        for item in items:
            if isinstance(item, Trace) and len(signals) > 1:
                yield replace(item, source=f"{source.name}/{title}")
            else:
                yield item


def _looks_like_signal(table: Table, items: list[Trace | Notice]) -> bool:
    if len(table.columns[0].values) >= _FEWEST_UNTIMED_ROWS:
        return True
    first_trace = next(item for item in items if isinstance(item, Trace))
    return (first_trace.sample_rate_hz or 0) > _SLOWEST_SIGNAL_HZ


def _tables_in_workbook(path: Path) -> tuple[dict[str, Table], int]:
    """The tables of numbers by the titles of their sheets, and the number of sheets of any kind."""
    import openpyxl

    with path.open("rb") as file, parsed_as("a workbook"), warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        except (KeyError, OSError) as error:
            raise NoSignalError("it holds no signal: it is a document, but not an xlsx workbook") from error
        tables = {}
        for sheet in book.worksheets:
            # Some programs state a sheet's size wrongly, and rows beyond it would be lost.
            sheet.reset_dimensions()
            try:
                tables[sheet.title] = parse_table(_as_text(sheet.iter_rows(values_only=True)))
            except NoSignalError:
                continue
            except InputError as error:
                raise InputError(f"sheet {sheet.title}: {error}") from error
        return tables, len(book.worksheets)


def _as_text(rows: Iterator[tuple[object, ...]]) -> Iterator[bytes]:
    """Chunks of lines with tabs between their cells. Short rows are filled up to the width of the first chunk."""
    width = 0
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        width = width or max(map(len, chunk))
        lines = []
        for row in chunk:
            filling = "\t" * (width - len(row))
            lines.append("\t".join(map(_cell_text, row)) + filling + "\n")
        yield "".join(lines).encode(errors="replace")


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, float):
        # An exponent leaves no doubt about what the point means.
        return f"{value:.16e}"
    # Quotes, tabs and line ends would break up the row.
    return " ".join(str(value).replace('"', "'").split())
