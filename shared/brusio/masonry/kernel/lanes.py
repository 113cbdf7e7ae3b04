"""Eight analyses advanced as one: a compiled number type that holds a value for each, in the processor's vector
registers.

Kernels are written as if for one analysis. No operation mixes lanes, so a result never depends on its neighbours.
"""

import hashlib
import operator
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

from brusio.arrays import Floats

WIDTH = 8
Lanes = Any
"""In compiled code, eight numbers. A plain number stands for eight of itself."""

F = TypeVar("F", bound=Callable[..., Any])
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


def compiled(function: F) -> F:
    """A part of a kernel. It is inlined, and counts no references, so it can allocate nothing."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function))


def kernel(function: F) -> F:
    """An entry from Python. Its machine code is kept on disk, and it runs without the interpreter's lock."""
    # Numba would notice a change to this function's own file only, so its cache is named after all that it calls.
    sources = b"".join(
        Path(__file__).with_name(name).read_bytes() for name in ("lanes.py", "panel_law.py", "sparse.py")
    )
    function.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:12]}"
    return cast(F, numba.njit(error_model="numpy", cache=True, nogil=True, _nrt=False)(function))


def rows(count: int) -> Floats:
    """Zeroed rows of lanes, each on a cache line of its own."""
    spare = np.zeros((count + 1) * WIDTH)
    start = -spare.ctypes.data % (8 * WIDTH) // 8
    return spare[start : start + count * WIDTH].reshape(count, WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float64), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _lowered(emit: Callable[..., Any], *kinds: Any, result: Any = _LANES) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(context, builder, *pair) for pair in zip(values, signature.args, strict=True)))

    return result(*kinds), generate


def _unary(emit: Callable[..., Any], result: Any = _LANES) -> Callable[[Lanes], Lanes]:
    return cast(Any, intrinsic(lambda _, a: _lowered(emit, a, result=result)))  # type: ignore[no-any-return]


def _binary(emit: Callable[..., Any]) -> Callable[[Lanes, Lanes], Lanes]:
    return cast(Any, intrinsic(lambda _, a, b: _lowered(emit, a, b)))  # type: ignore[no-any-return]


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), values)

    return emit


def _if_below(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _any_positive(builder: Any, a: Any) -> Any:
    flags = builder.bitcast(builder.fcmp_ordered(">", a, _VECTOR(None)), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", flags, flags.type(0))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [row])


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.store(
        _spread(context, builder, values[2], signature.args[2]), _address(context, builder, signature, values), align=8
    )


load: Callable[[Floats, Any], Lanes] = intrinsic(lambda _, array, row: (_LANES(array, row), _load))
store: Callable[[Floats, Any, Lanes], None] = intrinsic(
    lambda _, array, row, value: (types.none(array, row, value), _store)
)
if_below: Callable[[Lanes, Lanes, Lanes, Lanes], Lanes] = intrinsic(
    lambda _, a, b, c, d: _lowered(_if_below, a, b, c, d)
)
multiply_add: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(lambda _, a, b, c: _lowered(_call("fmuladd"), a, b, c))
lesser = _binary(lambda builder, a, b: _if_below(builder, a, b, a, b))
greater = _binary(lambda builder, a, b: _if_below(builder, b, a, a, b))
power = _binary(_call("pow"))
spread, size, root = _unary(lambda _, a: a), _unary(_call("fabs")), _unary(_call("sqrt"))
any_positive = _unary(_any_positive, types.boolean)


def _arithmetic(instruction: str, *operators: Any) -> None:
    operation = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b))
    for one in operators:
        overload(one, inline="always")(lambda a, b: (lambda a, b: operation(a, b)) if _LANES in (a, b) else None)


_arithmetic("fadd", operator.add)
_arithmetic("fsub", operator.sub)
_arithmetic("fmul", operator.mul)
_arithmetic("fdiv", operator.truediv)


@compiled
def clipped(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return lesser(greater(value, low), high)
