"""Records whose fields are lanes, so that compiled code can read and write `state.sway` by name.

A table of them is a structured NumPy array, whose fields are of the type `LANES_FIELD` or are such records themselves.
Python reads the same memory as `table["sway"]`, by record and lane.
"""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from brusio.arrays import Floats
from brusio.masonry.kernel.lanes import LANES_TYPE, WIDTH, declare, emit_load, emit_store, rows

LANES_FIELD = np.dtype((float, WIDTH))


def zeroed_table(kind: np.dtype, count: int) -> np.ndarray:
    """A table of this many records, with each field on a cache line of its own."""
    field_count = kind.itemsize // LANES_FIELD.itemsize
    return rows(count * field_count).ravel().view(kind)


def as_rows(table: np.ndarray) -> Floats:
    """The table's own memory as rows of lanes, one for each field of each record."""
    return table.view(float).reshape(-1, WIDTH)


def record_at(table: np.ndarray, index: int) -> Any:
    """One record of a contiguous table. It is no copy: to set its field is to write in the table."""
    raise NotImplementedError("only compiled code can take a record of lanes")


class _RecordType(types.Type):
    """Numba's type for such a record, which is held as its address. `layout` is numba's own reading of the dtype."""

    def __init__(self, layout: Any) -> None:
        self.layout = layout
        super().__init__(f"LaneRecord({', '.join(layout.fields)})")

    @property
    def key(self) -> Any:
        return self.layout

    def type_of(self, field: str) -> Any:
        """The type of one field: another record, or else lanes."""
        inner = self.layout.typeof(field)
        return _RecordType(inner) if isinstance(inner, types.Record) else LANES_TYPE


class _Fields(AttributeTemplate):  # type: ignore[misc]
    """It tells numba which fields a record has."""

    key = _RecordType

    def generic_resolve(self, record: _RecordType, field: str) -> Any:
        return record.type_of(field) if field in record.layout.fields else None


def _field_address(builder: Any, kind: _RecordType, record: Any, field: str) -> Any:
    return builder.gep(record, [cgutils.intp_t(kind.layout.offset(field))])


def _generate_record_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(start, [values[1]]), cgutils.voidptr_t)


def _generate_get(context: Any, builder: Any, kind: _RecordType, record: Any, field: str) -> Any:
    address = _field_address(builder, kind, record, field)
    return emit_load(builder, address) if kind.type_of(field) == LANES_TYPE else address


def _generate_set(context: Any, builder: Any, signature: Any, values: Any, field: str) -> None:
    record, value = values
    emit_store(builder, _field_address(builder, signature.args[0], record, field), value)


register_model(_RecordType)(models.OpaqueModel)
infer_getattr(_Fields)
declare(record_at, lambda table, index: _RecordType(table.dtype))
lower_builtin(record_at, types.Array, types.Integer)(_generate_record_at)
lower_getattr_generic(_RecordType)(_generate_get)
lower_setattr_generic(_RecordType)(_generate_set)
