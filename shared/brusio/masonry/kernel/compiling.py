"""The two decorators that hand a function to numba."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# A division by zero gives an infinity, as in NumPy, and costs no test. No references to arrays are counted, which
# saves time and means that compiled code can allocate nothing.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_DIGEST_LENGTH = 12


def compiled(function: F) -> F:
    """The function as a part of a kernel. It is inlined wherever a kernel calls it, so the call costs nothing."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: F) -> F:
    """The function as an entry from Python. Its machine code is kept on disk, and it frees the interpreter's lock."""
    # Numba notices a change to the function's own file only. It names its cache after the function, so the name is
    # made to depend on every file that the function could call. Compiled code must use nothing from another folder.
    function.__qualname__ += f"_{_digest_of_sources()}"
    return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


@cache
def _digest_of_sources() -> str:
    """A short hash of every source file in this folder."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:_DIGEST_LENGTH]
