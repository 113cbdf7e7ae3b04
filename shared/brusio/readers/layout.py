"""Working out how a table is written from its first lines: separator, decimal mark, header and kinds of column."""

import re
from collections import Counter
from dataclasses import dataclass

from brusio.problems import InputError
from brusio.readers.cells import Dialect, Kind, is_comment, trimmed
from brusio.readers.source import NoSignalError
from brusio.signals.gathering import MOST_CHANNELS

MOST_HEAD_LINES = 600
_SAMPLED_LINES = 80
_MOST_LABELS = 6
_MOST_NOTES = 40
_DIALECTS = [Dialect(delimiter, decimal) for delimiter in "\t;,| " for decimal in ".,"]


@dataclass(frozen=True)
class Layout:
    """`head` holds the lines before the first row. `raw_width` also counts the cells that trailing separators leave."""

    dialect: Dialect
    kinds: tuple[Kind, ...]
    raw_width: int
    head: tuple[str, ...]

    def is_row(self, cells: list[str]) -> bool:
        found = [self.dialect.kind(cell) for cell in trimmed(cells)]
        if len(cells) < len(self.kinds) or len(found) > len(self.kinds):
            return False
        wanted = [(kind, seen) for kind, seen in zip(self.kinds, found, strict=False) if kind is not Kind.TEXT]
        return bool(wanted) and all(
            seen is kind or (seen is Kind.MISSING and kind is Kind.NUMBER) for kind, seen in wanted
        )


def find_layout(lines: list[str]) -> Layout:
    """The reading under which the lines make the most sense."""
    filled = [line for line in lines if line.strip(' \t;,|"') and not is_comment(line)]
    sample = filled[-_SAMPLED_LINES:] if len(filled) > 2 * _SAMPLED_LINES else filled
    if any(len(line) > 64 * MOST_CHANNELS for line in sample):
        raise InputError(f"its lines are too long for {MOST_CHANNELS:,} channels; store each channel as a column")
    stated = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" ")) if lines else None
    present = {" ", "\t"} | set("".join(sample))
    dialects = [d for d in _DIALECTS if (d.delimiter == stated[1] if stated else d.delimiter in present)]
    scores = {dialect: _score(dialect, sample) for dialect in dialects or _DIALECTS}
    dialect = max(scores, key=lambda dialect: scores[dialect])
    if scores[dialect][0] < max(2, len(sample) / 8):
        raise NoSignalError("it holds no signal: it is text, but neither a table of numbers nor a known format")
    layout = _layout(dialect, lines, sample)
    rows = [line for line in lines[len(layout.head) :] if layout.is_row(dialect.split(line))]
    if len(filled) > _MOST_NOTES and len(rows) < (len(filled) - len(layout.head)) / 2:
        raise NoSignalError("it holds no signal: most of its lines are not rows of one table")
    if not stated and all(re.fullmatch(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*", row) for row in rows):
        layout = _comma_settled(rows, lines, sample) or layout
    _check_thousands(layout.dialect, rows)
    return layout


def _score(dialect: Dialect, sample: list[str]) -> tuple[float, int]:
    """The lines that hold numbers, each counted by the share of its cells that make sense; then the plain numbers."""
    sense, plain = 0.0, 0
    for line in sample:
        cells = [cell for cell in dialect.split(line) if cell]
        kinds = [dialect.kind(cell) for cell in cells]
        if Kind.NUMBER in kinds:
            sense += 1 - kinds.count(Kind.TEXT) / len(kinds)
            plain += any(kind is Kind.NUMBER for kind in kinds) and not any(map(dialect.is_grouped, cells))
    return round(sense, 6), plain


def _layout(dialect: Dialect, lines: list[str], sample: list[str]) -> Layout:
    rows = [cells for cells in map(dialect.split, sample) if any(dialect.kind(c) is Kind.NUMBER for c in cells)]
    rows = rows[len(rows) // 3 :]
    raw_width = Counter(map(len, rows)).most_common(1)[0][0]
    rows = [cells for cells in rows if len(cells) == raw_width]
    width = max(len(trimmed(cells)) for cells in rows)
    if width > MOST_CHANNELS + 3:
        raise InputError(f"{width:,} columns is more than the limit of {MOST_CHANNELS:,} channels")
    kinds = []
    for column in range(width):
        seen = Counter(dialect.kind(cells[column]) for cells in rows)
        del seen[Kind.MISSING]
        kinds.append(seen.most_common(1)[0][0] if seen else Kind.NUMBER)
    layout = Layout(dialect, tuple(kinds), raw_width, ())
    first = next((n for n, line in enumerate(lines) if not is_comment(line) and layout.is_row(dialect.split(line))), -1)
    if first < 0 or Kind.NUMBER not in kinds or kinds.count(Kind.TEXT) > _MOST_LABELS:
        raise NoSignalError("it holds no signal: its lines do not form columns of numbers")
    if _numbers_the_columns(trimmed(dialect.split(lines[first])), rows):
        first += 1
    elif first and _is_damaged_row(layout, lines[max(0, first - 2) : first]):
        first -= 1
    # A column that is empty in all these rows exists if the header names it.
    named = [len(trimmed(dialect.split(line))) for line in lines[max(0, first - 2) : first]]
    kinds += [Kind.NUMBER] * (max([count for count in named if count <= raw_width], default=0) - width)
    return Layout(dialect, tuple(kinds), raw_width, tuple(lines[:first]))


def _is_damaged_row(layout: Layout, last_lines: list[str]) -> bool:
    """A first row with a bad value in it must be reported, not taken for the header."""
    *above, last = ([layout.dialect.kind(cell) for cell in trimmed(layout.dialect.split(line))] for line in last_lines)
    fitting = sum(seen is kind is not Kind.TEXT for seen, kind in zip(last, layout.kinds, strict=False))
    under_header = above == [[Kind.TEXT] * len(last)]
    plain = (
        len(last) == len(layout.kinds) and not is_comment(last_lines[-1]) and not re.search("[=]|: ", last_lines[-1])
    )
    return plain and fitting >= (1 if under_header else max(2, len(last) - 1))


def _numbers_the_columns(cells: list[str], rows: list[list[str]]) -> bool:
    """A header such as 0,1,2 over values that are not whole numbers."""
    labels = [cell for cell in cells if cell]
    counting = any(labels == [str(start + n) for n in range(len(labels))] for start in (0, 1))
    return counting and len(labels) > 1 and len(rows) > 8 and not any(row[len(cells) - 1].isdigit() for row in rows)


def _comma_settled(rows: list[str], lines: list[str], sample: list[str]) -> Layout | None:
    """Rows like 1,5 are one number or two. The header decides, or else the way in which the digits are written."""
    tails = [row.strip().partition(",")[2] for row in rows]
    if not any(tails):
        return None
    one, two = (_layout(dialect, lines, sample) for dialect in (Dialect(";", ","), Dialect(",", ".")))
    header = next((line for line in reversed(one.head) if line.strip()), None)
    as_decimals = any(re.match(r"0\d|.*[eE]|$", tail) for tail in tails) or any("-0," in row[:4] for row in rows)
    if as_decimals or (header is not None and "," not in header):
        return one
    if header is not None:
        return two
    raise InputError(
        f"line {len(one.head) + 1}: '{rows[0].strip()}' is ambiguous, one number with a decimal comma or two columns; "
        "add a header, or a first line 'sep=,' for two columns or 'sep=;' for one"
    )


def _check_thousands(dialect: Dialect, rows: list[str]) -> None:
    """Refuse a table in which every 1,234 could as well be a thousand times larger."""
    mark = dialect.decimal
    cells = [cell for row in rows for cell in dialect.split(row) if dialect.kind(cell) is Kind.NUMBER]
    marked = [cell for cell in cells if mark in cell]
    if not marked or not all(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}\{mark}\d{{3}}", cell) for cell in marked):
        return
    small = [cell for cell in cells if re.fullmatch(r"[-+]?\d{1,3}", cell)]
    usual = (mark == ",") == (dialect.delimiter == ";")
    if len(small) > len(cells) / 20 or not usual:
        raise InputError(
            f"'{marked[0]}' is ambiguous: '{mark}' may mark decimals or thousands; "
            "save it without thousands separators, "
            "or with another number of decimals"
        )
