"""Finding which orders end their workers, and telling a few bad orders from workers that can do nothing.

Dask blames a worker's death on all that it held. So a batch that is blamed is halved, and the halves are tried one at a
time. A single order that ends its worker twice even then is left without a result.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

# A worker can be lost through no fault of what it holds, so once proves nothing.
_DEATHS_THAT_CONVICT = 2
# One bad order brings down only a few batches in a row. This many, with none finished between, are the workers' fault.
_MOST_BLAMED_IN_A_ROW = 8
# Each order that is given up has cost several restarts, and a result with many gaps is of little use.
_MOST_LOST_ORDERS = 10

T = TypeVar("T")


@dataclass(eq=False)
class Batch(Generic[T]):
    """Orders that go to a worker together."""

    orders: tuple[T, ...]
    is_suspect: bool = False
    deaths_as_suspect: int = 0


def dealt(orders: Sequence[T], size: int) -> list[Batch[T]]:
    """Batches of about `size`. Dealt out like cards, each has light and heavy orders, so all take about as long."""
    count = math.ceil(len(orders) / size)
    return [Batch(tuple(orders[first::count])) for first in range(count)]


class Inquiry(Generic[T]):
    """The count of the orders that are finished and lost, and the batches that are still to be tried alone."""

    def __init__(self) -> None:
        self.finished_count = 0
        self.lost_count = 0
        self.suspects: deque[Batch[T]] = deque()
        self._blamed_in_a_row: set[Batch[T]] = set()

    @property
    def is_hopeless(self) -> bool:
        """Whether the workers end so often that the work should fail, and not go on with ever more gaps."""
        return len(self._blamed_in_a_row) >= _MOST_BLAMED_IN_A_ROW or self.lost_count > _MOST_LOST_ORDERS

    def finish(self, batch: Batch[T]) -> None:
        self.finished_count += len(batch.orders)
        self._blamed_in_a_row.clear()

    def blame(self, batch: Batch[T]) -> None:
        """Take note that a worker died while it held this batch."""
        self._blamed_in_a_row.add(batch)
        if len(batch.orders) > 1:
            self.suspects.append(Batch(batch.orders[0::2], is_suspect=True))
            self.suspects.append(Batch(batch.orders[1::2], is_suspect=True))
            return
        if batch.is_suspect:
            batch.deaths_as_suspect += 1
        batch.is_suspect = True
        if batch.deaths_as_suspect < _DEATHS_THAT_CONVICT:
            self.suspects.append(batch)
        else:
            self.lost_count += 1
