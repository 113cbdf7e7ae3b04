"""The layout of a TREMURI file: `!` starts a comment, `/name` a block, and each other line is a row of that block."""

import math
from dataclasses import dataclass

from brusio.problems import InputError


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def __getitem__(self, column: int) -> float:
        if column >= len(self.cells):
            raise self.error(f"it has {len(self.cells)} values, and needs {column + 1}")
        try:
            value = float(self.cells[column].removesuffix("°"))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e15:
            raise self.error(f"'{self.cells[column][:30]}' is not a number")
        return value

    def get(self, column: int) -> float:
        """Zero if the row stops short."""
        return self[column] if column < len(self.cells) else 0.0

    def whole(self, column: int) -> int:
        return int(self[column])

    def positive(self, column: int) -> float:
        if self[column] <= 1e-12:
            raise self.error(f"value {column + 1} must be more than zero")
        return self[column]

    def angle(self, column: int) -> float:
        """In radians, unless it has a degree sign."""
        return (
            math.radians(self[column]) if "".join(self.cells[column : column + 1]).endswith("°") else self.get(column)
        )


def blocks_of(text: str) -> dict[str, list[Row]]:
    """The rows under each name, in lower case. Blocks of one name are joined."""
    if not text.lstrip().upper().startswith("TREMURI"):
        raise InputError("it is not a TREMURI model: its first word must be TREMURI")
    blocks: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.partition("!")[0].split()
        if cells and cells[0].startswith("/"):
            rows = blocks.setdefault(cells[0][1:].lower(), [])
        elif cells:
            rows.append(Row(number, cells))
    return blocks
