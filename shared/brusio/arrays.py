"""Names for the array types in signatures, and a few small operations on arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Numbers = NDArray[Any]


def complete_runs(samples: Floats) -> list[tuple[int, int]]:
    """The start and stop of each stretch in which no channel has a gap. `samples` is by channel and time."""
    complete = np.isfinite(samples).all(axis=0)
    return runs_of(np.asarray(complete))


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """The start and stop of each stretch of true values. As in a slice, the stop is one past the last."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in changes.reshape(-1, 2)]


def table_of(kind: np.dtype, rows: list[dict[str, object]]) -> np.ndarray:
    """A structured array with these rows. The fields that the first row does not name are zero in all of them."""
    table = np.zeros(len(rows), kind)
    if rows:
        for name in rows[0]:
            table[name] = [row[name] for row in rows]
    return table
