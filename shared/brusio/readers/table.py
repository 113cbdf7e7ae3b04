"""Columns of numbers, from whatever kind of file."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from brusio.arrays import Numbers
from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.headers import Heading
from brusio.readers.source import NoSignalError
from brusio.signals.gathering import MOST_CHANNELS

if TYPE_CHECKING:
    from brusio.readers.stamps import Stamps


@dataclass(frozen=True, eq=False)
class Column:
    """A value for each row, under a heading. `number` is the column's place in the file, from 1."""

    number: int
    heading: Heading
    values: Numbers


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of numbers in a file, and what else it says of them.

    `stamps` is set if the rows carry dates or clock times, and `sample_rate_hz` if the file states it.
    `label_count` is the number of columns of text, which are not kept. `head` is the text above the rows.
    `notices` holds the warnings that reading it gave.
    """

    columns: list[Column]
    stamps: "Stamps | None" = None
    sample_rate_hz: float | None = None
    label_count: int = 0
    head: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def header(self) -> str:
        """The last line above the rows that is not blank, or nothing."""
        return next((line for line in reversed(self.head) if line.strip()), "")


def holds_real_numbers(array: Numbers) -> bool:
    """Whether an array is of integers or floats, and not of complex numbers, flags or text."""
    return array.dtype.kind in "iuf"


def table_of(array: Numbers) -> Table:
    """The columns of a vector, or of a matrix whose longer axis is time. They have no headings."""
    squeezed = array.squeeze()
    if not holds_real_numbers(array) or squeezed.ndim not in (1, 2):
        raise NoSignalError(f"it holds no signal: the array is {array.dtype} of shape {array.shape}, not real channels")
    matrix = np.atleast_2d(squeezed)
    by_channel = matrix if matrix.shape[0] < matrix.shape[1] else matrix.T
    # One more than the limit may be the time.
    if len(by_channel) > MOST_CHANNELS + 1:
        raise InputError(f"{len(by_channel):,} channels is more than the limit of {MOST_CHANNELS:,}")
    return Table([Column(number, Heading(), values) for number, values in enumerate(by_channel, 1)])
