"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Numbers = NDArray[Any]


def complete_runs(samples: Floats) -> list[tuple[int, int]]:
    """The start and stop of each stretch in which no row has a gap."""
    return runs_of(np.asarray(np.isfinite(samples).all(axis=0)))


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """The start and stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def table_of(kind: np.dtype, rows: list[dict[str, object]]) -> np.ndarray:
    table = np.zeros(len(rows), kind)
    for name in rows[0] if rows else ():
        table[name] = [row[name] for row in rows]
    return table
