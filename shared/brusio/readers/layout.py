"""Working out how a table is written from its first lines: separator, decimal mark, header and kinds of column.

The rules and their thresholds are this project's own. Where a table reads in two ways, it is refused.
"""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from brusio.problems import InputError
from brusio.readers.cells import WHITE_SPACE, Dialect, Kind, is_comment, trimmed
from brusio.readers.source import NoSignalError
from brusio.signals.gathering import MOST_CHANNELS

MOST_HEAD_LINES = 600
"""How many of a file's first lines the layout is worked out from."""

# In a long file only the last of those are judged, since they are the least likely to be part of the header.
_SAMPLED_LINES = 80
_MOST_CHARACTERS_PER_CHANNEL = 64
# Beside the channels there may be a row number, a date and a time.
_MOST_OTHER_COLUMNS = 3
# With more columns of text than this, the lines are sentences.
_MOST_LABELS = 6
# A table has at least this many lines of numbers, and they make up at least this share of the sample.
_FEWEST_SENSIBLE_LINES = 2
_LEAST_SENSIBLE_SHARE = 1 / 8
# A file with up to this many lines may be mostly notes. In a longer one, half of the lines must be rows.
_MOST_NOTES = 40
# It takes this many rows with no whole number to show that a first line of 0, 1, 2 is a header.
_FEWEST_ROWS_UNDER_NUMBERING = 9
# Past this share of whole numbers under 1000 among values like 1.234, the mark may well group thousands.
_MOST_SMALL_WHOLE_SHARE = 1 / 20

# Of two dialects that fit equally well, the earlier is taken.
_DIALECTS = [Dialect(delimiter, decimal) for delimiter in ("\t", ";", ",", "|", WHITE_SPACE) for decimal in ".,"]
# Spreadsheets write and obey a first line such as "sep=;".
_STATED_DELIMITER = re.compile(r'"?sep=(?P<delimiter>.)"?')
_DIGITS_AROUND_ONE_COMMA = re.compile(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*")


@dataclass(frozen=True)
class Layout:
    """How a table is written, what each of its columns holds, and the lines of its `head`, before the first row.

    `raw_width` is the number of cells in a row, with the empty ones that trailing separators leave.
    """

    dialect: Dialect
    kinds: tuple[Kind, ...]
    raw_width: int
    head: tuple[str, ...] = ()

    def is_row(self, line: str) -> bool:
        """Whether the line has a number or a time wherever the table does. A number may be missing."""
        cells = self.dialect.split(line)
        found = [self.dialect.kind(cell) for cell in trimmed(cells)]
        if len(cells) < len(self.kinds) or len(found) > len(self.kinds):
            return False
        fits = [
            seen is wanted or (seen is Kind.MISSING and wanted is Kind.NUMBER)
            for wanted, seen in zip(self.kinds, found, strict=False)
            if wanted is not Kind.TEXT
        ]
        return bool(fits) and all(fits)


class _Score(NamedTuple):
    """How well a dialect fits some lines. The second field settles a tie in the first.

    `sensible_lines` counts each line that holds a number by the share of its cells that are not text.
    `plain_lines` counts those in which no number needs thousands separators.
    """

    sensible_lines: float
    plain_lines: int


def find_layout(lines: list[str]) -> Layout:
    """The layout under which a file's first lines make the most sense."""
    filled = [line for line in lines if line.strip(' \t;,|"') and not is_comment(line)]
    sample = filled[-_SAMPLED_LINES:] if len(filled) > 2 * _SAMPLED_LINES else filled
    if any(len(line) > _MOST_CHARACTERS_PER_CHANNEL * MOST_CHANNELS for line in sample):
        raise InputError(f"its lines are too long for {MOST_CHANNELS:,} channels; store each channel as a column")

    stated_delimiter = _stated_delimiter(lines)
    layout = _layout_in(_best_dialect(sample, stated_delimiter), lines, sample)
    rows = [line for line in lines[len(layout.head) :] if layout.is_row(line)]
    if len(filled) > _MOST_NOTES and len(rows) < (len(filled) - len(layout.head)) / 2:
        raise NoSignalError("it holds no signal: most of its lines are not rows of one table")

    if stated_delimiter is None and all(_DIGITS_AROUND_ONE_COMMA.fullmatch(row) for row in rows):
        layout = _with_comma_settled(rows, lines, sample) or layout
    _check_thousands(layout.dialect, rows)
    return layout


def _stated_delimiter(lines: list[str]) -> str | None:
    stated = _STATED_DELIMITER.fullmatch(lines[0].strip(" ")) if lines else None
    return stated["delimiter"] if stated else None


def _best_dialect(sample: list[str], stated_delimiter: str | None) -> Dialect:
    # A single column has no delimiter in it, so space and tab are always tried.
    characters_present = {WHITE_SPACE, "\t", *"".join(sample)}
    delimiters = characters_present if stated_delimiter is None else {stated_delimiter}
    candidates = [dialect for dialect in _DIALECTS if dialect.delimiter in delimiters] or _DIALECTS

    scores = {dialect: _score(dialect, sample) for dialect in candidates}
    best = max(scores, key=lambda dialect: scores[dialect])
    if scores[best].sensible_lines < max(_FEWEST_SENSIBLE_LINES, _LEAST_SENSIBLE_SHARE * len(sample)):
        raise NoSignalError("it holds no signal: it is text, but neither a table of numbers nor a known format")
    return best


def _score(dialect: Dialect, sample: list[str]) -> _Score:
    sensible_lines = 0.0
    plain_lines = 0
    for line in sample:
        cells = [cell for cell in dialect.split(line) if cell]
        kinds = [dialect.kind(cell) for cell in cells]
        if Kind.NUMBER not in kinds:
            continue
        sensible_lines += 1 - kinds.count(Kind.TEXT) / len(kinds)
        if not any(map(dialect.is_grouped, cells)):
            plain_lines += 1
    # Rounding errors in the sum must not settle a tie.
    return _Score(round(sensible_lines, 6), plain_lines)


def _layout_in(dialect: Dialect, lines: list[str], sample: list[str]) -> Layout:
    """The layout of the lines, if they are in this dialect."""
    rows = _typical_rows(dialect, sample)
    raw_width = len(rows[0])
    kinds = _column_kinds(dialect, rows)
    first_row = _first_row(Layout(dialect, kinds, raw_width), lines, rows)

    # A column that is empty in all these rows exists if the header names it.
    name_counts = [len(trimmed(dialect.split(line))) for line in _two_lines_before(first_row, lines)]
    named_width = max((count for count in name_counts if count <= raw_width), default=0)
    empty_columns = (Kind.NUMBER,) * max(0, named_width - len(kinds))
    return Layout(dialect, kinds + empty_columns, raw_width, head=tuple(lines[:first_row]))


def _typical_rows(dialect: Dialect, sample: list[str]) -> list[list[str]]:
    """The cells of the lines that hold a number and have the commonest width."""
    rows = []
    for line in sample:
        cells = dialect.split(line)
        if any(dialect.kind(cell) is Kind.NUMBER for cell in cells):
            rows.append(cells)
    # The first third may be settings in a header, which hold numbers too.
    rows = rows[len(rows) // 3 :]
    commonest_width, _ = Counter(map(len, rows)).most_common(1)[0]
    return [cells for cells in rows if len(cells) == commonest_width]


def _column_kinds(dialect: Dialect, rows: list[list[str]]) -> tuple[Kind, ...]:
    """What most of each column's cells hold. A column in which all are missing is one of numbers."""
    width = max(len(trimmed(cells)) for cells in rows)
    if width > MOST_CHANNELS + _MOST_OTHER_COLUMNS:
        raise InputError(f"{width:,} columns is more than the limit of {MOST_CHANNELS:,} channels")
    kinds = []
    for column in range(width):
        counts = Counter(dialect.kind(cells[column]) for cells in rows)
        del counts[Kind.MISSING]
        kinds.append(max(counts, key=lambda kind: counts[kind], default=Kind.NUMBER))
    return tuple(kinds)


def _first_row(layout: Layout, lines: list[str], typical_rows: list[list[str]]) -> int:
    """The index of the line on which the rows start."""
    fitting = (index for index, line in enumerate(lines) if not is_comment(line) and layout.is_row(line))
    first = next(fitting, None)
    if first is None or Kind.NUMBER not in layout.kinds or layout.kinds.count(Kind.TEXT) > _MOST_LABELS:
        raise NoSignalError("it holds no signal: its lines do not form columns of numbers")

    if _numbers_the_columns(trimmed(layout.dialect.split(lines[first])), typical_rows):
        return first + 1
    # A first row with a bad value in it must be reported, not taken for the header.
    if first > 0 and _ends_in_damaged_row(layout, _two_lines_before(first, lines)):
        return first - 1
    return first


def _two_lines_before(index: int, lines: list[str]) -> list[str]:
    return lines[max(0, index - 2) : index]


def _numbers_the_columns(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether the cells are a header such as 0,1,2 over values that are not whole numbers."""
    labels = [cell for cell in cells if cell]
    from_zero = [str(number) for number in range(len(labels))]
    from_one = [str(number + 1) for number in range(len(labels))]
    if labels not in (from_zero, from_one) or len(labels) < 2 or len(rows) < _FEWEST_ROWS_UNDER_NUMBERING:
        return False
    last_column = len(cells) - 1
    return not any(row[last_column].isdigit() for row in rows)


def _ends_in_damaged_row(layout: Layout, lines: list[str]) -> bool:
    """Whether the last of one or two lines is a row but for a bad value."""
    *lines_above, line = lines
    kinds = _kinds_in(layout.dialect, line)
    is_setting = "=" in line or ": " in line
    if len(kinds) != len(layout.kinds) or is_comment(line) or is_setting:
        return False

    fitting_count = sum(
        1 for seen, wanted in zip(kinds, layout.kinds, strict=True) if seen is wanted and wanted is not Kind.TEXT
    )
    is_under_names = any(_kinds_in(layout.dialect, above) == [Kind.TEXT] * len(kinds) for above in lines_above)
    if is_under_names:
        return fitting_count >= 1
    return fitting_count >= max(2, len(kinds) - 1)


def _kinds_in(dialect: Dialect, line: str) -> list[Kind]:
    return [dialect.kind(cell) for cell in trimmed(dialect.split(line))]


def _with_comma_settled(rows: list[str], lines: list[str], sample: list[str]) -> Layout | None:
    """The layout of rows like 1,5, which are one number or two. It is None if no row has a comma.

    The way in which the digits are written decides, or else the header.
    """
    after_commas = [row.strip().partition(",")[2] for row in rows]
    if not any(after_commas):
        return None
    one_column = _layout_in(Dialect(delimiter=";", decimal=","), lines, sample)
    two_columns = _layout_in(Dialect(delimiter=",", decimal="."), lines, sample)

    # A column of whole numbers would not be written as 05, 5e-3, nothing at all, or -0.
    has_odd_second = any(re.match(r"0\d|.*[eE]|$", digits) for digits in after_commas)
    has_odd_first = any("-0," in row[:4] for row in rows)
    if has_odd_first or has_odd_second:
        return one_column

    header = next((line for line in reversed(one_column.head) if line.strip()), None)
    if header is not None:
        return two_columns if "," in header else one_column
    raise InputError(
        f"line {len(one_column.head) + 1}: '{rows[0].strip()}' is ambiguous, "
        "one number with a decimal comma or two columns; "
        "add a header, or a first line 'sep=,' for two columns or 'sep=;' for one"
    )


def _check_thousands(dialect: Dialect, rows: list[str]) -> None:
    """Refuse a table in which every 1,234 could as well be a thousand times larger."""
    mark = dialect.decimal
    numbers = [cell for row in rows for cell in dialect.split(row) if dialect.kind(cell) is Kind.NUMBER]
    marked = [cell for cell in numbers if mark in cell]
    like_thousands = re.compile(rf"[-+]?[1-9]\d{{0,2}}{re.escape(mark)}\d{{3}}")
    if not marked or not all(map(like_thousands.fullmatch, marked)):
        return

    small_whole = [cell for cell in numbers if re.fullmatch(r"[-+]?\d{1,3}", cell)]
    # Decimal commas usually go with semicolons, and decimal points with any other delimiter.
    is_usual_dialect = (mark == ",") == (dialect.delimiter == ";")
    if len(small_whole) / len(numbers) > _MOST_SMALL_WHOLE_SHARE or not is_usual_dialect:
        raise InputError(
            f"'{marked[0]}' is ambiguous: '{mark}' may mark decimals or thousands; "
            "save it without thousands separators, or with another number of decimals"
        )
