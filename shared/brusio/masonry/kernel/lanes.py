"""Eight analyses advanced as one: a compiled number that holds a value for each, in the processor's vector registers.

Each analysis has a lane. Kernels are written as if for one analysis, with the usual arithmetic, `abs`, `<` and `>`.
The lanes may disagree on a comparison, so a kernel chooses with `where` and not with `if`, as it would in NumPy.
No arithmetic mixes lanes, so a result never depends on its neighbours.

The operations work only in compiled code. Each is defined by the LLVM instructions that it emits, and is called
without its `builder`.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.misc import VarArg
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from brusio.arrays import Floats
from brusio.masonry.kernel.compiling import compiled

WIDTH = 8
"""The number of lanes. Eight doubles fill a cache line of 64 bytes."""
TINY = 1e-30
"""It stands for zero in whatever may become a divisor."""

Lanes = Any
"""In compiled code, a number for each lane. A plain number stands for the same in all of them."""
Mask = Any
"""In compiled code, the truth of a comparison in each lane. Masks combine by `&` and `|`."""

_DOUBLE_BYTES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_ZEROS = _VECTOR(None)

_Function = Callable[..., Any]


def rows(count: int) -> Floats:
    """Zeros by row and lane, with each row on a cache line of its own."""
    spare = np.zeros((count + 1) * WIDTH)
    bytes_to_next_line = -spare.ctypes.data % (_DOUBLE_BYTES * WIDTH)
    start = bytes_to_next_line // _DOUBLE_BYTES
    return spare[start : start + count * WIDTH].reshape(count, WIDTH)


# The two types, and how numba is taught an operation on them.


class _LanesType(types.Type):
    """Numba's type for `Lanes`."""


class _MaskType(types.Type):
    """Numba's type for `Mask`."""


LANES_TYPE = _LanesType("Lanes")
_MASK_TYPE = _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


def declare(function: _Function, result_of: _Function) -> None:
    """Tell numba the type that a function returns. `result_of` takes the arguments' types, and gives None to refuse."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, kinds: Any, keywords: Any) -> Any:
            result = result_of(*kinds)
            return None if result is None or keywords else result(*kinds)

    infer_global(function, types.Function(Template))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A plain number copied into every lane. Anything else is returned as it is."""
    if not isinstance(kind, types.Number):
        return value
    number = context.cast(builder, value, kind, types.float64)
    in_first_lane = builder.insert_element(_ZEROS, number, ir.IntType(32)(0))
    all_from_first_lane = ir.VectorType(ir.IntType(32), WIDTH)(None)
    return builder.shuffle_vector(in_first_lane, in_first_lane, all_from_first_lane)


def _lowering(emit: _Function) -> _Function:
    """What numba calls to generate an operation: it hands the operands to `emit` as vectors."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, value, kind) for value, kind in operands))

    return generate


def _operation(result: Any) -> Callable[[_Function], _Function]:
    """A decorator that makes a function which emits instructions into one that compiled code can call."""

    def register(emit: _Function) -> _Function:
        declare(emit, lambda *_: result)
        lower_builtin(emit, VarArg(types.Any))(_lowering(emit))
        return emit

    return register


def _extend(function: _Function, operand_count: int, emit: _Function, result: Any, own: Any = LANES_TYPE) -> None:
    """Extend one of Python's operators to operands of which at least one has the type `own`."""
    declare(function, lambda *kinds: result if own in kinds else None)
    for kinds in itertools.product((own, types.Number), repeat=operand_count):
        if own in kinds:
            lower_builtin(function, *kinds)(_lowering(emit))


def _llvm_function(name: str) -> _Function:
    """What emits a call to one of LLVM's own functions of vectors."""

    def emit(builder: Any, *operands: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(operands))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, operands)

    return emit


# Python's operators.

_extend(operator.add, 2, ir.IRBuilder.fadd, LANES_TYPE)
_extend(operator.iadd, 2, ir.IRBuilder.fadd, LANES_TYPE)
_extend(operator.sub, 2, ir.IRBuilder.fsub, LANES_TYPE)
_extend(operator.mul, 2, ir.IRBuilder.fmul, LANES_TYPE)
_extend(operator.truediv, 2, ir.IRBuilder.fdiv, LANES_TYPE)
_extend(operator.pow, 2, _llvm_function("pow"), LANES_TYPE)
_extend(operator.neg, 1, lambda builder, value: builder.fsub(_ZEROS, value), LANES_TYPE)
_extend(abs, 1, _llvm_function("fabs"), LANES_TYPE)
_extend(operator.lt, 2, lambda builder, left, right: builder.fcmp_ordered("<", left, right), _MASK_TYPE)
_extend(operator.gt, 2, lambda builder, left, right: builder.fcmp_ordered(">", left, right), _MASK_TYPE)
_extend(operator.and_, 2, ir.IRBuilder.and_, _MASK_TYPE, own=_MASK_TYPE)
_extend(operator.or_, 2, ir.IRBuilder.or_, _MASK_TYPE, own=_MASK_TYPE)


# Functions, named as in NumPy where it has them.


@_operation(LANES_TYPE)
def in_every_lane(builder: Any, number: Any) -> Any:
    """A plain number as lanes. A variable that will hold lanes must start as lanes."""
    return number


@_operation(LANES_TYPE)
def where(builder: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where the condition holds, and `otherwise` in the rest. Both are always worked out."""
    return builder.select(condition, then, otherwise)


@_operation(types.boolean)
def in_any_lane(builder: Any, condition: Any) -> Any:
    """Whether the condition holds in some lane. An `if` on it may skip only work that would change no lane."""
    bits = builder.bitcast(condition, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_operation(LANES_TYPE)
def minimum(builder: Any, first: Any, second: Any) -> Any:
    """The lesser in each lane, or the second if either is not a number."""
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


@_operation(LANES_TYPE)
def maximum(builder: Any, first: Any, second: Any) -> Any:
    """The greater in each lane, or the second if either is not a number."""
    return builder.select(builder.fcmp_ordered("<", second, first), first, second)


@_operation(LANES_TYPE)
def sqrt(builder: Any, value: Any) -> Any:
    """The square root in each lane."""
    return _llvm_function("sqrt")(builder, value)


@_operation(LANES_TYPE)
def multiply_add(builder: Any, first: Any, second: Any, addend: Any) -> Any:
    """first·second + addend, in one instruction where the processor has one."""
    return _llvm_function("fmuladd")(builder, first, second, addend)


@compiled
def clip(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """The value, kept between two bounds in each lane."""
    return minimum(maximum(value, low), high)


# Memory.


def load(array: Floats, row: Any) -> Lanes:
    """One row of a contiguous array whose last axis is the lanes. The row's number is not checked."""
    raise NotImplementedError("only compiled code can load lanes")


def store(array: Floats, row: Any, value: Lanes) -> None:
    """Write one row of a contiguous array whose last axis is the lanes. The row's number is not checked."""
    raise NotImplementedError("only compiled code can store lanes")


def emit_load(builder: Any, address: Any) -> Any:
    """Emit the reading of lanes from an address, and return them."""
    return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=_DOUBLE_BYTES)


def emit_store(builder: Any, address: Any, value: Any) -> None:
    """Emit the writing of lanes to an address."""
    builder.store(value, builder.bitcast(address, _VECTOR.as_pointer()), align=_DOUBLE_BYTES)


def _row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of the row that the first two arguments of `load` or `store` name."""
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(start, _VECTOR.as_pointer()), [row])


def _generate_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return emit_load(builder, _row_address(context, builder, signature, values))


def _generate_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    emit_store(builder, _row_address(context, builder, signature, values), values[2])
    return context.get_dummy_value()


declare(load, lambda *_: LANES_TYPE)
declare(store, lambda *_: types.none)
lower_builtin(load, types.Array, types.Integer)(_generate_load)
lower_builtin(store, types.Array, types.Integer, LANES_TYPE)(_generate_store)
