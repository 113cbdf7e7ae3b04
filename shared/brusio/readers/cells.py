"""The cells of a line of text, and what each holds."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum
from functools import cache

_MISSING = frozenset(
    ["", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#n/d", "#nv", "null", "none", "-", "--", "inf", "-inf", "+inf"]
)
_TIME = re.compile(
    r"(\d{1,4}[-/. ](\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{2,4}|\d{1,3}:\d\d)[-+\d:.,T_ ZUCAPMapm]*"
    r"|[A-Za-z]{3,9} \d{1,2},? \d{4}[\d:.,APMapm ]*|[APap][Mm]|\d\d\.\d\d\.\d\d,\d+"
)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None})
_SPREADSHEET_ERRORS = ("#N/", "#NV", "#NUM!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?")
COMMENT_MARKS = ("#", "%", "//", "!")


class Kind(Enum):
    NUMBER = "number"
    MISSING = "missing"
    TIME = "time"
    TEXT = "text"


@cache
def _number_patterns(decimal: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    point, group = re.escape(decimal), "[., ']".replace(decimal, "")
    plain = rf"[-+]?(\d+({point}\d{'*' if decimal == '.' else '+'})?|{point}\d+)([eEdD][-+]?\d{{1,3}})?"
    return re.compile(plain, re.ASCII), re.compile(rf"[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+({point}\d+)?", re.ASCII)


@dataclass(frozen=True)
class Dialect:
    """A `delimiter` of one space stands for any run of white space."""

    delimiter: str
    decimal: str

    def split(self, line: str) -> list[str]:
        if not line.isascii():
            line = unicodedata.normalize("NFKC", line).translate(_TYPOGRAPHY)
        if '"' in line and len(line) < csv.field_size_limit():
            text = line.strip().replace("\t", " ") if self.delimiter == " " else line
            cells = next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True), [])
        else:
            cells = line.split(None if self.delimiter == " " else self.delimiter)
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """NaN for a missing value, and None for anything else that is not a number."""
        plain, grouped = _number_patterns(self.decimal)
        if plain.fullmatch(cell):
            return float(cell.replace(",", ".").replace("d", "e").replace("D", "e"))
        if grouped.fullmatch(cell):
            return float(re.sub(rf"[^-\d{self.decimal}]", "", cell).replace(",", "."))
        return math.nan if cell.lower() in _MISSING else None

    def is_grouped(self, cell: str) -> bool:
        """Whether the cell is a number only if it has thousands separators."""
        plain, grouped = _number_patterns(self.decimal)
        return not plain.fullmatch(cell) and bool(grouped.fullmatch(cell))

    def kind(self, cell: str) -> Kind:
        value = self.number(cell)
        if value is None:
            return Kind.TIME if _TIME.fullmatch(cell) else Kind.TEXT
        return Kind.MISSING if math.isnan(value) else Kind.NUMBER


def trimmed(cells: list[str]) -> list[str]:
    """The cells without those that trailing separators leave."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) and not line.lstrip().upper().startswith(_SPREADSHEET_ERRORS)
