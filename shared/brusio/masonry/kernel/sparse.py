"""Sparse products and solutions for eight analyses at once."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from brusio.arrays import Floats, Integers
from brusio.masonry.assembly import decomposed
from brusio.masonry.kernel.lanes import Lanes, compiled, load, multiply_add, spread, store


class Rows(NamedTuple):
    """A sparse matrix, row by row."""

    starts: Integers
    columns: Integers
    values: Floats


class Factor(NamedTuple):
    """L·D·Lᵀ of a positive definite matrix, in its own numbering. The triangles are negated and have no diagonal."""

    order: Integers
    lower: Rows
    upper: Rows
    inverse_diagonal: Floats


def rows_of(matrix: Any) -> Rows:
    matrix = sparse.csr_array(matrix)
    matrix.eliminate_zeros()
    return Rows(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float))


def factor_of(matrix: Any) -> Factor:
    found = decomposed(matrix)
    order = np.argsort(found.perm_c)
    strict = sparse.csr_array(-sparse.tril(found.L, -1))
    lower, upper = (rows_of(part) for part in (strict, strict.T))
    renumbered = [Rows(part.starts, order[part.columns].astype(np.uint32), part.values) for part in (lower, upper)]
    return Factor(order.astype(np.uint32), renumbered[0], renumbered[1], 1 / found.U.diagonal())


@compiled
def row_times(matrix: Rows, row: Any, vector: Floats) -> Lanes:
    """Two running sums keep the processor's pipeline full."""
    even, odd = spread(0.0), spread(0.0)
    entry, end = np.int64(matrix.starts[row]), np.int64(matrix.starts[row + 1])
    while entry + 1 < end:
        even = multiply_add(matrix.values[np.uint64(entry)], load(vector, matrix.columns[np.uint64(entry)]), even)
        odd = multiply_add(matrix.values[np.uint64(entry + 1)], load(vector, matrix.columns[np.uint64(entry + 1)]), odd)
        entry += 2
    if entry < end:
        even = multiply_add(matrix.values[np.uint64(entry)], load(vector, matrix.columns[np.uint64(entry)]), even)
    return even + odd


@compiled
def solve(factor: Factor, vector: Floats) -> None:
    """In place."""
    count = len(factor.order)
    for row in range(count):
        store(vector, factor.order[row], load(vector, factor.order[row]) + row_times(factor.lower, row, vector))
    for row in range(count - 1, -1, -1):
        scaled = load(vector, factor.order[row]) * factor.inverse_diagonal[row]
        store(vector, factor.order[row], scaled + row_times(factor.upper, row, vector))
