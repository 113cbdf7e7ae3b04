"""Signals and other tables in text files and workbooks."""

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
from brusio.readers.table import Table, traces_of
from brusio.readers.text import is_text, line_chunks
from brusio.signals.trace import Trace

# A workbook's other sheets hold coordinates and notes, which are short.
_FEWEST_UNTIMED_ROWS = 200


def read_table(source: Source) -> Table:
    """The one table in a text file or workbook."""
    if not source.head().startswith(b"PK"):
        if not is_text(source.head()):
            raise InputError("it is empty, or is neither text nor a workbook")
        return parse_table(line_chunks(source.path))
    tables = dict(_sheets(source.path)[0])
    if len(tables) != 1:
        raise InputError(f"the workbook must hold one table of numbers, and holds {listing(tables) or 'none'}")
    return tables.popitem()[1]


def read_text(source: Source) -> Iterator[Trace | Notice]:
    return traces_of(parse_table(line_chunks(source.path)))


def read_workbook(source: Source) -> Iterator[Trace | Notice]:
    """Each sheet that holds a signal counts as a file of its own."""
    tables, sheet_count = _sheets(source.path)
    signals = {}
    for title, table in tables:
        try:
            found = list(traces_of(table))
        except NoSignalError:
            continue
        except InputError as error:
            raise InputError(f"sheet {title}: {error}") from error
        traces = [item for item in found if isinstance(item, Trace)]
        rows = len(table.columns[0].values)
        if sheet_count == 1 or rows >= _FEWEST_UNTIMED_ROWS or (traces[0].sample_rate_hz or 0) > 2:
            signals[title] = found
    if not signals:
        raise NoSignalError("it holds no signal: no sheet has a table of samples in time")
    for title, found in signals.items():
        for item in found:
            yield (
                replace(item, source=f"{source.name}/{title}") if isinstance(item, Trace) and len(signals) > 1 else item
            )


def _sheets(path: Path) -> tuple[list[tuple[str, Table]], int]:
    import openpyxl

    with path.open("rb") as file, parsed_as("a workbook"), warnings.catch_warnings(action="ignore"):
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        except (KeyError, OSError) as error:
            raise NoSignalError("it holds no signal: it is a document, but not an xlsx workbook") from error
        tables = []
        for sheet in book.worksheets:
            # Some programs state a sheet's size wrongly, and rows beyond it would be lost.
            sheet.reset_dimensions()
            try:
                tables.append((sheet.title, parse_table(_as_text(sheet.iter_rows(values_only=True)))))
            except NoSignalError:
                continue
            except InputError as error:
                raise InputError(f"sheet {sheet.title}: {error}") from error
        return tables, len(book.worksheets)


def _as_text(rows: Iterator[tuple[object, ...]]) -> Iterator[bytes]:
    width = 0
    while block := list(islice(rows, 20_000)):
        width = width or max(map(len, block))
        lines = ("\t".join(map(_cell, row)) + "\t" * (width - len(row)) + "\n" for row in block)
        yield "".join(lines).encode(errors="replace")


def _cell(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, float):
        # An exponent leaves no doubt about what the point means.
        return f"{value:.16e}"
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
