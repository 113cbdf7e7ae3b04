"""Checking any message against the rules written on its fields in proto/."""

import math
from functools import cache
from typing import Any

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.api.v1 import common_pb2
from brusio.documents.messages import Field, FieldError, is_map, short_names

_MOST_ITEMS = 20_000
_LONGEST_TEXT = 2000
_LARGEST = 1e15


@cache
def _rules(descriptor: Any) -> dict[str, pb.Rule]:
    return {field.name: field.GetOptions().Extensions[common_pb2.rule] for field in descriptor.fields}


@cache
def _required(descriptor: Any) -> list[str]:
    return [name for name, rule in _rules(descriptor).items() if rule.required]


def check_rules(message: Message, path: str = "") -> None:
    present, prefix = {field.name: (field, value) for field, value in message.ListFields()}, f"{path}." if path else ""
    for name in _required(message.DESCRIPTOR):
        if name not in present:
            raise FieldError(prefix + name, "is missing")
    for name, (field, value) in present.items():
        where, rule = prefix + name, _rules(message.DESCRIPTOR)[name]
        if rule.checked_later:
            continue
        if not field.is_repeated:
            _check_value(field, value, rule, where)
        elif len(value) > _MOST_ITEMS:
            raise FieldError(where, f"has more than the limit of {_MOST_ITEMS:,} entries")
        elif is_map(field):
            for key, item in value.items():
                _check_value(field, item, rule, f"{where}.{key}")
        else:
            for index, item in enumerate(value):
                _check_value(field, item, rule, f"{where}[{index}]")


def _check_value(field: Field, value: Any, rule: pb.Rule, where: str) -> None:
    if isinstance(value, Message):
        check_rules(value, where)
    elif isinstance(value, str):
        if len(value) > _LONGEST_TEXT or any(character < " " for character in value):
            raise FieldError(where, f"must be one line of at most {_LONGEST_TEXT:,} characters")
    elif field.enum_type is not None:
        if value not in short_names(field.enum_type):
            raise FieldError(where, f"{value} is not one of its values")
    elif isinstance(value, int | float):
        if not math.isfinite(value) or abs(value) > _LARGEST:
            raise FieldError(where, f"{value:g} is not a possible value")
        for bound, broken, words in (
            ("above", value <= rule.above, "more than"),
            ("at_least", value < rule.at_least, "at least"),
            ("at_most", value > rule.at_most, "at most"),
        ):
            if broken and rule.HasField(bound):  # type: ignore[arg-type]
                raise FieldError(where, f"must be {words} {getattr(rule, bound):g}, not {value:g}")
