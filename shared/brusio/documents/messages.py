"""What all messages share: short enum names, JSON, arrays, and errors that point at a field."""

import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
from google.protobuf import json_format
from google.protobuf.descriptor import EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

import brusio
from brusio.api import v1 as pb
from brusio.arrays import Numbers
from brusio.catalogue.notices import Notice
from brusio.problems import InputError

Field = Any
"""A field's descriptor, whose class depends on which implementation of protobuf is in use."""


class FieldError(InputError):
    """Bad input in one field of a building, such as `storeys[0].mass_kg`."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(f"{field}: {cause}" if field else cause)
        self.field, self.cause = field, cause


@contextmanager
def in_field(field: str) -> Iterator[None]:
    """Lay any input error that names no field at the door of this one."""
    try:
        yield
    except FieldError:
        raise
    except InputError as error:
        raise FieldError(field, str(error)) from error


@cache
def short_names(enum: EnumDescriptor | Any) -> dict[int, str]:
    """An enum's values as people write them: `masonry`, `b`, `-x`. The unspecified value has no name."""
    descriptor = getattr(enum, "DESCRIPTOR", enum)
    prefix = re.sub(r"(?<!^)(?=[A-Z])", "_", descriptor.name).upper() + "_"
    return {v.number: v.name.removeprefix(prefix).lower().replace("minus_", "-") for v in descriptor.values if v.number}


def short_name(enum: Any, number: int) -> str:
    """Empty for the unspecified value."""
    return short_names(enum).get(number, "")


def enum_number(enum: Any, value: Enum | str | None) -> Any:
    """The number in a message's enum of the library's value of the same name."""
    name = value.value if isinstance(value, Enum) else value
    return next((number for number, short in short_names(enum).items() if short == name), 0)


def optional(message: Message, field: str) -> Any:
    """A field's value, or None if it is absent."""
    return getattr(message, field) if message.HasField(field) else None


def is_map(field: Field) -> bool:
    return field.message_type is not None and bool(field.message_type.GetOptions().map_entry)


def to_json(message: Message) -> dict[str, Any]:
    """Every field but arrays. False and zero are printed, and what is unknown is None."""
    found: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if field.type == FieldDescriptor.TYPE_BYTES:
            continue
        if is_map(field):
            found[field.name] = {key: value[key] for key in sorted(value)}
        elif field.is_repeated:
            found[field.name] = [_json_value(field, item) for item in value]
        else:
            found[field.name] = (
                None if field.has_presence and not message.HasField(field.name) else _json_value(field, value)
            )
    return found


def _json_value(field: Field, value: Any) -> Any:
    if field.enum_type is not None:
        return short_name(field.enum_type, value) or None
    if isinstance(value, pb.Point):
        return [value.x, value.y]
    if isinstance(value, pb.Warning):
        return f"{value.name}: {value.message}"
    if isinstance(value, Message):
        return value.ToJsonString() if hasattr(value, "ToJsonString") else to_json(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def timestamp(seconds: float) -> Timestamp:
    """From Unix time."""
    return Timestamp(seconds=math.floor(seconds), nanos=1000 * int(seconds % 1 * 1e6))


def to_npy(array: Numbers | None) -> bytes:
    if array is None:
        return b""
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(array), allow_pickle=False)
    return buffer.getvalue()


def from_npy(content: bytes) -> Numbers:
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def warnings_of(notices: Iterable[Notice]) -> list[pb.Warning]:
    """The warnings as messages, each once and with its remedy."""
    distinct = dict.fromkeys(notices)
    return [pb.Warning(name=notice.name, message=notice.message, remedy=notice.remedy) for notice in distinct]


def notices_of(warnings: Iterable[pb.Warning]) -> tuple[Notice, ...]:
    return tuple(Notice(warning.name, warning.message) for warning in warnings)


def provenance(request: Message, inputs: Mapping[str, str], seed: int | None = None) -> pb.Provenance:
    settings = json.dumps(json_format.MessageToDict(request, preserving_proto_field_name=True), sort_keys=True)
    return pb.Provenance(brusio_version=brusio.__version__, inputs=inputs, settings=settings, seed=seed)
