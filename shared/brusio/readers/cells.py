"""The cells of a line of text, and what each holds."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum
from functools import cache

WHITE_SPACE = " "
"""The delimiter that stands for any run of spaces and tabs."""

_COMMENT_MARKS = ("#", "%", "//", "!")
# These start with a comment mark, but are the first cell of a row.
_SPREADSHEET_ERRORS = ("#N/", "#NV", "#NUM!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?")
_MISSING = frozenset(
    ["", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#n/d", "#nv", "null", "none", "-", "--", "inf", "-inf", "+inf"]
)
_DATE = r"\d{1,4}[-/. ](\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{2,4}"
_HOUR_AND_MINUTE = r"\d{1,3}:\d\d"
_TIME = re.compile(
    rf"({_DATE}|{_HOUR_AND_MINUTE})[-+\d:.,T_ ZUCAPMapm]*"  # 2024-03-15T12:00:00Z, 15-Mar-24 or 12:00:00.01
    r"|[A-Za-z]{3,9} \d{1,2},? \d{4}[\d:.,APMapm ]*"  # March 15, 2024 12:00
    r"|[APap][Mm]"  # AM or PM, which a space has parted from its time
    r"|\d\d\.\d\d\.\d\d,\d+"  # 12.00.00,01
)
# Minus signs and dashes become hyphens, and characters of no width are dropped.
_PLAIN_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None})


class Kind(Enum):
    """What a cell, or a column of cells, holds."""

    NUMBER = "number"
    MISSING = "missing"
    TIME = "time"
    TEXT = "text"


@dataclass(frozen=True)
class Dialect:
    """How a table is written: the `delimiter` between its cells, and the `decimal` mark of its numbers."""

    delimiter: str
    decimal: str

    def split(self, line: str) -> list[str]:
        """The cells of a line, without their quotes and the space around them."""
        if not line.isascii():
            line = unicodedata.normalize("NFKC", line).translate(_PLAIN_TYPOGRAPHY)
        is_spaced = self.delimiter == WHITE_SPACE
        if '"' in line and len(line) < csv.field_size_limit():
            if is_spaced:
                line = line.strip().replace("\t", " ")
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True), [])
        elif is_spaced:
            cells = line.split()
        else:
            cells = line.split(self.delimiter)
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """The number in a cell: NaN for a missing value, and None for anything else that is not a number."""
        if _plain_number(self.decimal).fullmatch(cell):
            return float(cell.replace(",", ".").replace("d", "e").replace("D", "e"))
        if _grouped_number(self.decimal).fullmatch(cell):
            ungrouped = re.sub(rf"[^-\d{self.decimal}]", "", cell)
            return float(ungrouped.replace(",", "."))
        return math.nan if cell.lower() in _MISSING else None

    def is_grouped(self, cell: str) -> bool:
        """Whether the cell is a number only if it has thousands separators."""
        return not _plain_number(self.decimal).fullmatch(cell) and bool(_grouped_number(self.decimal).fullmatch(cell))

    def kind(self, cell: str) -> Kind:
        """What the cell holds."""
        value = self.number(cell)
        if value is None:
            return Kind.TIME if _TIME.fullmatch(cell) else Kind.TEXT
        return Kind.MISSING if math.isnan(value) else Kind.NUMBER


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the empty ones that trailing separators leave."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def is_comment(line: str) -> bool:
    """Whether the line starts with a comment mark."""
    text = line.lstrip()
    return text.startswith(_COMMENT_MARKS) and not text.upper().startswith(_SPREADSHEET_ERRORS)


@cache
def _plain_number(decimal: str) -> re.Pattern[str]:
    """Matches such as -1.5, .5 and 1e-3. Fortran writes a D for the E."""
    point = re.escape(decimal)
    # "1." is a number, but the comma in "1," is a separator.
    decimals = r"\d*" if decimal == "." else r"\d+"
    exponent = r"[eEdD][-+]?\d{1,3}"
    return re.compile(rf"[-+]?(\d+({point}{decimals})?|{point}\d+)({exponent})?", re.ASCII)


@cache
def _grouped_number(decimal: str) -> re.Pattern[str]:
    """Matches such as 1,234.5 and 1'234'567."""
    point = re.escape(decimal)
    separator = "[., ']".replace(decimal, "")
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}({separator}\d{{3}})+({point}\d+)?", re.ASCII)
