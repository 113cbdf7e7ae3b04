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
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]{1,20})[)\]]")
_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|fs|frequenza di campionamento)(?:_hz)?[\s:=;,\"]*(?:[(\[]hz[)\]])?[\s:=;,\"]*"
    r"(\d{1,8}(?:\.\d+|,\d\d?)?)[\s;,\"]*(k?hz|sps|s/s)?[\s;,\"]*$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    """Either part is empty if the file does not give it."""

    name: str = ""
    unit: str = ""


def headings_of(layout: Layout) -> list[Heading]:
    """The nearest line above the rows that has a cell for each column names them; units may be on a line below it."""
    width = len(layout.kinds)
    names, units = [""] * width, [""] * width
    lines = [line for line in layout.head if re.search(r"\w", line) and not _RATE.search(line)]
    for line in reversed(lines[-3:]):
        if (cells := _cells(layout, line)) is None:
            continue
        bare = [cell.strip("()[]- ") for cell in cells]
        known = sum(find_unit(cell) is not None or cell.lower() in (*SECONDS_IN, "hz") for cell in bare)
        # V, N and E under no other header are directions, not volts and newtons.
        if not any(units) and (known > sum(map(bool, bare)) / 2 or not any(bare)) and not {"E", "Z", "S"} & set(bare):
            units = bare
        elif sum(map(bool, cells)) > width / 2 and not (width == 1 and re.search("[:=]|^sep", line)):
            names = cells
            break
    return split_units(names, units)


def split_units(names: list[str], units: list[str]) -> list[Heading]:
    """Headings from names that may end in a unit in brackets."""
    matches = [_BRACKETED.fullmatch(name) for name in names]
    directions = any(match[2] in ("E", "W", "Z") for match in matches if match)
    headings = []
    for name, unit, match in zip(names, units, matches, strict=True):
        if match and (find_unit(match[2]) or match[2].lower() in SECONDS_IN) and not (directions and match[2] in "NVS"):
            headings.append(Heading(match[1], match[2]))
        else:
            headings.append(Heading(name, unit))
    return headings


def stated_rate(layout: Layout) -> float | None:
    for line in layout.head:
        if len(line) < 400 and (match := _RATE.search(line)):
            return float(match[1].replace(",", ".")) * (1000 if (match[2] or "").lower() == "khz" else 1)
    return None


def _cells(layout: Layout, line: str) -> list[str] | None:
    """The line's cells, one for each column, if it has that many."""
    width = len(layout.kinds)
    line = re.sub(r"^\s*(#|%|//|!)+ *", "", line)
    if width == 1 and not any(mark in line for mark in '\t;"'):
        return [line.strip(" ,")]
    readings = [layout.dialect.split(line)]
    if layout.dialect.delimiter in " \t":
        readings += [re.split(r"\s{2,}|\t", line.strip()), re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line)]
    split_stamp = layout.kinds.count(Kind.TIME) - 1
    for cells in readings:
        if len(trimmed(cells)) <= width <= len(cells):
            return cells[:width]
        if split_stamp > 0 and len(cells) + split_stamp == width:
            return [""] * split_stamp + cells
    return None
