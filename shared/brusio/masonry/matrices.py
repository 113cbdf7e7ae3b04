"""The sparse matrices of an equivalent frame: their type, and their factors."""

from typing import Any

from scipy import sparse
from scipy.sparse.linalg import splu

Matrix = Any
"""One of SciPy's sparse arrays, in whichever format."""


def decomposed(matrix: Matrix) -> Any:
    """SciPy's LU factors of a symmetric positive definite matrix, which have a `solve`.

    There is no pivoting, and the order is that of least degree, so that the factors are symmetric and sparse.
    """
    return splu(
        sparse.csc_array(matrix),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
