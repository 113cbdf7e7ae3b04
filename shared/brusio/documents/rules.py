"""Checking any message against the rules written on its fields in proto/, and the limits that hold for every field.

protovalidate would do the same work, but loading it adds about a sixth to the start of a command.
"""

import math
from functools import cache
from typing import Any

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.api.v1 import common_pb2
from brusio.documents.messages import Field, FieldError, is_map, short_names

# These limits are this project's own choice. They keep an absurd request from filling the memory or the screen, or
# from overflowing in the arithmetic.
_MOST_ITEMS = 20_000
_LONGEST_TEXT = 2000
_LARGEST_NUMBER = 1e15


def check_rules(message: Message, path: str = "") -> None:
    """Raise a `FieldError` for the first field that breaks a rule. `path` is the message's place in a larger one.

    A field that is not set is checked only for being required.
    """
    prefix = f"{path}." if path else ""
    given = message.ListFields()
    given_names = {field.name for field, _ in given}
    for name in _required_names(message.DESCRIPTOR):
        if name not in given_names:
            raise FieldError(prefix + name, "is missing")

    rules = _rules_by_name(message.DESCRIPTOR)
    for field, value in given:
        rule = rules[field.name]
        if rule.checked_later:
            continue
        if field.is_repeated:
            _check_items(field, value, rule, prefix + field.name)
        else:
            _check_value(field, value, rule, prefix + field.name)


@cache
def _rules_by_name(descriptor: Any) -> dict[str, pb.Rule]:
    return {field.name: field.GetOptions().Extensions[common_pb2.rule] for field in descriptor.fields}


@cache
def _required_names(descriptor: Any) -> list[str]:
    return [name for name, rule in _rules_by_name(descriptor).items() if rule.required]


def _check_items(field: Field, items: Any, rule: pb.Rule, where: str) -> None:
    """The rule of a list or a map holds for each of its values."""
    if len(items) > _MOST_ITEMS:
        raise FieldError(where, f"has more than the limit of {_MOST_ITEMS:,} entries")
    if is_map(field):
        for key, item in items.items():
            _check_value(field, item, rule, f"{where}.{key}")
    else:
        for index, item in enumerate(items):
            _check_value(field, item, rule, f"{where}[{index}]")


def _check_value(field: Field, value: Any, rule: pb.Rule, where: str) -> None:
    if isinstance(value, Message):
        check_rules(value, where)
    elif isinstance(value, str):
        _check_text(value, where)
    elif field.enum_type is not None:
        if value not in short_names(field.enum_type):
            raise FieldError(where, f"{value} is not one of its values")
    elif isinstance(value, int | float):
        _check_number(value, rule, where)


def _check_text(text: str, where: str) -> None:
    # The control characters, line breaks among them, are those that sort before the space.
    if len(text) > _LONGEST_TEXT or any(character < " " for character in text):
        raise FieldError(where, f"must be one line of at most {_LONGEST_TEXT:,} characters")


def _check_number(value: float, rule: pb.Rule, where: str) -> None:
    if not math.isfinite(value) or abs(value) > _LARGEST_NUMBER:
        raise FieldError(where, f"{value:g} is not a possible value")
    if rule.HasField("above") and value <= rule.above:
        raise FieldError(where, f"must be more than {rule.above:g}, not {value:g}")
    if rule.HasField("at_least") and value < rule.at_least:
        raise FieldError(where, f"must be at least {rule.at_least:g}, not {value:g}")
    if rule.HasField("at_most") and value > rule.at_most:
        raise FieldError(where, f"must be at most {rule.at_most:g}, not {value:g}")
