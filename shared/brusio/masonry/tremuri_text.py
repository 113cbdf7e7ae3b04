"""The layout of a TREMURI file: `!` starts a comment, `/name` a block, and each other line is a row of that block."""

import math
from dataclasses import dataclass

from brusio.problems import InputError

# These are this project's own bounds. No quantity of a building lies beyond them, and products of them stay finite.
_LARGEST_NUMBER = 1e15
_LEAST_POSITIVE = 1e-12
# An error quotes no more of a cell than this.
_QUOTED_CHARACTERS = 30


@dataclass(frozen=True)
class Row:
    """One row of a block: the number of its `line` in the file, from 1, and its words. Columns count from 0."""

    line: int
    cells: list[str]

    def error(self, cause: str) -> InputError:
        """An error that names this row's line, for the caller to raise."""
        return InputError(f"line {self.line}: {cause}")

    def number(self, column: int) -> float:
        """The number in a column. The row is refused if there is none."""
        if column >= len(self.cells):
            raise self.error(f"it has {len(self.cells)} values, and needs {column + 1}")
        cell = self.cells[column]
        try:
            value = float(cell.removesuffix("°"))
        except ValueError:
            value = math.nan
        if math.isnan(value) or abs(value) >= _LARGEST_NUMBER:
            raise self.error(f"'{cell[:_QUOTED_CHARACTERS]}' is not a number")
        return value

    def optional(self, column: int) -> float:
        """The number in a column, or zero if the row stops short of it."""
        return self.number(column) if column < len(self.cells) else 0.0

    def whole(self, column: int) -> int:
        """The whole number in a column, such as that of a node or a wall."""
        return int(self.number(column))

    def positive(self, column: int) -> float:
        """The number in a column. The row is refused unless it is more than zero."""
        value = self.number(column)
        if value <= _LEAST_POSITIVE:
            raise self.error(f"value {column + 1} must be more than zero")
        return value

    def word(self, column: int) -> str:
        """The text in a column, which is empty if the row stops short of it."""
        return self.cells[column] if column < len(self.cells) else ""

    def angle(self, column: int) -> float:
        """The angle in a column in radians, or zero if there is none. It is written in degrees if it has their sign."""
        value = self.optional(column)
        return math.radians(value) if self.word(column).endswith("°") else value


def blocks_of(text: str) -> dict[str, list[Row]]:
    """The rows of each block, by its name in lower case. Blocks of one name are joined."""
    if not text.lstrip().upper().startswith("TREMURI"):
        raise InputError("it is not a TREMURI model: its first word must be TREMURI")
    blocks: dict[str, list[Row]] = {}
    # The rows before the first block belong to none, and are dropped.
    current_block: list[Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        content, _, _ = line.partition("!")
        cells = content.split()
        if not cells:
            continue
        if cells[0].startswith("/"):
            name = cells[0].removeprefix("/").lower()
            current_block = blocks.setdefault(name, [])
        else:
            current_block.append(Row(number, cells))
    return blocks
