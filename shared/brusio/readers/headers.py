"""What the lines above a table say: the columns' names and units, and perhaps the sampling rate."""

import re
from dataclasses import dataclass

from brusio.readers.cells import Kind, trimmed
from brusio.readers.layout import Layout
from brusio.signals.units import find_unit

SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "secondi"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
"""The size of each unit of time, by its spelling in lower case."""

# Names and units are looked for on this many lines above the rows.
_HEADING_LINES = 3
_LEADING_COMMENT_MARKS = re.compile(r"^\s*(#|%|//|!)+ *")
_NAME_AND_BRACKETS = re.compile(r"(?P<name>.*?)\s*[(\[](?P<bracketed>[^()\[\]]{1,20})[)\]]")
_WIDE_SPACE = re.compile(r"\s{2,}|\t")
_WORD_WITH_ANY_BRACKETS = re.compile(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
_SETTING = re.compile("[:=]|^sep")

# A line such as "Sampling rate (Hz): 100" or "fs = 0,5 kHz".
_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|fs|frequenza di campionamento)(?:_hz)?"
    r"[\s:=;,\"]*(?:[(\[]hz[)\]])?[\s:=;,\"]*"
    r"(?P<value>\d{1,8}(?:\.\d+|,\d\d?)?)"
    r"[\s;,\"]*(?P<unit>k?hz|sps|s/s)?[\s;,\"]*$",
    re.IGNORECASE,
)
_RATE_LINE_SHORTER_THAN = 400


@dataclass(frozen=True)
class Heading:
    """A column's name and unit, as they are written. Either is empty if the file does not give it."""

    name: str = ""
    unit: str = ""


def headings_of(layout: Layout) -> list[Heading]:
    """The heading of every column, text and times included.

    The nearest line above the rows that has a cell for each column names them. Units may be on a line below it.
    """
    width = len(layout.kinds)
    names = [""] * width
    units = [""] * width
    lines = [line for line in layout.head if re.search(r"\w", line) and not _RATE.search(line)]
    for line in reversed(lines[-_HEADING_LINES:]):
        cells = _cells_by_column(layout, line)
        if cells is None:
            continue
        bare_cells = [cell.strip("()[]- ") for cell in cells]
        if not any(units) and _are_units(bare_cells):
            units = bare_cells
            continue
        # Above a single column, any line at all has the right number of cells.
        is_setting = width == 1 and _SETTING.search(line)
        if _filled_count(cells) > width / 2 and not is_setting:
            names = cells
            break
    return _with_units_from_brackets(names, units)


def stated_rate_hz(layout: Layout) -> float | None:
    """The first sampling rate that a line above the rows states, if any does."""
    for line in layout.head:
        rate = _RATE.search(line) if len(line) < _RATE_LINE_SHORTER_THAN else None
        if rate:
            value = float(rate["value"].replace(",", "."))
            is_in_khz = (rate["unit"] or "").lower() == "khz"
            return value * 1000 if is_in_khz else value
    return None


def _filled_count(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell)


def _is_unit(text: str) -> bool:
    return find_unit(text) is not None or text.lower() in SECONDS_IN


def _are_units(cells: list[str]) -> bool:
    """Whether most of the filled cells are units. A line with none filled is a line of units left blank."""
    # Beside these letters, V and N are directions, not volts and newtons.
    if {"E", "Z", "S"} & set(cells):
        return False
    unit_count = sum(1 for cell in cells if _is_unit(cell) or cell.lower() == "hz")
    return not any(cells) or unit_count > _filled_count(cells) / 2


def _with_units_from_brackets(names: list[str], units: list[str]) -> list[Heading]:
    """The headings. A unit in brackets at the end of a name comes before one on a line of units."""
    matches = [_NAME_AND_BRACKETS.fullmatch(name) for name in names]
    # Beside (E), (W) or (Z), the letters N, V and S are directions too.
    has_directions = any(match["bracketed"] in ("E", "W", "Z") for match in matches if match)
    directions = ("N", "V", "S") if has_directions else ()

    headings = []
    for name, unit, match in zip(names, units, matches, strict=True):
        if match and _is_unit(match["bracketed"]) and match["bracketed"] not in directions:
            headings.append(Heading(match["name"], match["bracketed"]))
        else:
            headings.append(Heading(name, unit))
    return headings


def _cells_by_column(layout: Layout, line: str) -> list[str] | None:
    """The line's cells, one for each column, if there is a way of splitting it that gives that many."""
    width = len(layout.kinds)
    line = _LEADING_COMMENT_MARKS.sub("", line)
    if width == 1 and not any(mark in line for mark in '\t;"'):
        return [line.strip(" ,")]

    splittings = [layout.dialect.split(line)]
    if layout.dialect.delimiter in " \t":
        # Names may themselves hold spaces, as in "north side" or "time (s)".
        splittings.append(_WIDE_SPACE.split(line.strip()))
        splittings.append(_WORD_WITH_ANY_BRACKETS.findall(line))

    # One name may stand over a date and a time that fill several columns.
    unnamed_time_columns = layout.kinds.count(Kind.TIME) - 1
    for cells in splittings:
        if len(trimmed(cells)) <= width <= len(cells):
            return cells[:width]
        if unnamed_time_columns > 0 and len(cells) + unnamed_time_columns == width:
            return [""] * unnamed_time_columns + cells
    return None
