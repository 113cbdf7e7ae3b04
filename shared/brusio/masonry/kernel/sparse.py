"""Sparse products and solutions for eight analyses at once. The matrices are the same in every lane."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from brusio.arrays import Floats, Integers
from brusio.masonry.kernel.compiling import compiled
from brusio.masonry.kernel.lanes import Lanes, in_every_lane, load, multiply_add, store
from brusio.masonry.matrices import Matrix, decomposed


class Rows(NamedTuple):
    """A sparse matrix, row by row. Row n has the `columns` and the `values` from `starts[n]` up to `starts[n + 1]`."""

    starts: Integers
    columns: Integers
    values: Floats


class Factor(NamedTuple):
    """L·D·Lᵀ of a positive definite matrix whose freedoms are eliminated in `order`.

    `lower` is −L and `upper` is −Lᵀ, both without their diagonal, and `inverse_diagonal` is 1/D. Their rows are in the
    order of elimination. Their columns have the matrix's own numbers, so that a vector need never be reordered.
    """

    order: Integers
    lower: Rows
    upper: Rows
    inverse_diagonal: Floats


def rows_of(matrix: Matrix) -> Rows:
    """A dense or sparse matrix, without its zeros, in the form that compiled code reads."""
    matrix = sparse.csr_array(matrix)
    matrix.eliminate_zeros()
    return Rows(
        starts=matrix.indptr.astype(np.uint32),
        columns=matrix.indices.astype(np.uint32),
        values=matrix.data.astype(float),
    )


def factor_of(matrix: Matrix) -> Factor:
    """The factors of a symmetric positive definite matrix, in the form that `solve` reads."""
    factors = decomposed(matrix)
    order = np.argsort(factors.perm_c).astype(np.uint32)
    below_diagonal = sparse.csr_array(-sparse.tril(factors.L, -1))
    lower = rows_of(below_diagonal)
    upper = rows_of(below_diagonal.T)
    return Factor(
        order=order,
        lower=lower._replace(columns=order[lower.columns]),
        upper=upper._replace(columns=order[upper.columns]),
        inverse_diagonal=1 / factors.U.diagonal(),
    )


@compiled
def row_times(matrix: Rows, row: int, vector: Floats) -> Lanes:
    """The product of one row of a matrix with a vector that is by column and lane."""
    # Two running sums keep the processor's pipeline full.
    even_sum = in_every_lane(0.0)
    odd_sum = in_every_lane(0.0)
    entry = np.int64(matrix.starts[row])
    end = np.int64(matrix.starts[row + 1])
    while entry + 1 < end:
        even_sum = _add_entry(matrix, entry, vector, even_sum)
        odd_sum = _add_entry(matrix, entry + 1, vector, odd_sum)
        entry += 2
    if entry < end:
        even_sum = _add_entry(matrix, entry, vector, even_sum)
    return even_sum + odd_sum


@compiled
def _add_entry(matrix: Rows, entry: np.int64, vector: Floats, total: Lanes) -> Lanes:
    """The total, plus one entry of the matrix times its element of the vector."""
    # An unsigned index spares numba's test for one that counts from the end.
    index = np.uint64(entry)
    return multiply_add(matrix.values[index], load(vector, matrix.columns[index]), total)


@compiled
def solve(factor: Factor, vector: Floats) -> None:
    """Replace a right-hand side, which is by freedom and lane, with the solution: forward, then back substitution."""
    count = len(factor.order)
    for row in range(count):
        freedom = factor.order[row]
        store(vector, freedom, load(vector, freedom) + row_times(factor.lower, row, vector))
    for row in range(count - 1, -1, -1):
        freedom = factor.order[row]
        scaled = load(vector, freedom) * factor.inverse_diagonal[row]
        store(vector, freedom, scaled + row_times(factor.upper, row, vector))
