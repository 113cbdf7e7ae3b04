"""The YAML 1.2 form of a message. Values are read by the type of their field, so `id: 007` stays text."""

import re
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from brusio.api import v1 as pb
from brusio.documents.messages import Field, FieldError, is_map, short_names
from brusio.problems import InputError, suggestion

_MOST_NODES = 300_000
_MOST_MERGES = 8
# What word processors put in place of what was typed.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None, "−": "-"})
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


class YamlReader:
    """Fills a message, and remembers the line of each field."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {"": 1}
        self._nodes = 0

    def read(self, text: str, message: Message) -> None:
        try:
            root = YAML(typ="safe", pure=True).compose(text.translate(_TYPOGRAPHY))
        except MarkedYAMLError as error:
            mark = error.context_mark if "flow" in str(error.context) and error.context_mark else error.problem_mark
            tabs = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
            raise InputError(f"line {mark.line + 1}: this is not valid YAML ({error.problem}){tabs}") from error
        except (YAMLError, RecursionError, ValueError, AssertionError) as error:
            raise InputError(f"it is not a YAML file ({str(error).splitlines()[0][:80]})") from error
        if not isinstance(root, MappingNode):
            raise InputError("it is not a building file: it must be keys with values, such as 'storeys:'")
        self._fill(message, root, "")

    def _fill(self, message: Message, node: Node, path: str) -> None:
        if isinstance(message, pb.Point) and isinstance(node, SequenceNode):
            if len(node.value) != 2:
                raise FieldError(path, f"a point is [x, y], with decimal points; this has {len(node.value)} values")
            message.x, message.y = (self._number(item, path) for item in node.value)
            return
        fields = message.DESCRIPTOR.fields_by_name
        for key, value in self._pairs(node, path).items():
            where = f"{path}.{key}".lstrip(".")
            if key not in fields:
                hint = "write decimals with a point, not a comma" if key[:1].isdigit() else suggestion(key, fields)
                raise FieldError(where, f"unknown key; {hint}")
            if isinstance(value, ScalarNode) and str(value.tag).endswith(":null") and not value.style:
                continue
            group = fields[key].containing_oneof
            if group is not None and (other := message.WhichOneof(group.name)):
                raise FieldError(where, f"give only one of {other} and {key}")
            self._set(message, fields[key], value, where)

    def _set(self, message: Message, field: Field, node: Node, path: str) -> None:
        target = getattr(message, field.name)
        if is_map(field):
            for key, value in self._pairs(node, path).items():
                target[key] = self._number(value, f"{path}.{key}")
        elif field.is_repeated:
            for index, item in enumerate(node.value if isinstance(node, SequenceNode) else [node]):
                self._note(f"{path}[{index}]", item)
                if field.message_type is None:
                    target.append(self._scalar(field, item, f"{path}[{index}]"))
                else:
                    self._fill(target.add(), item, f"{path}[{index}]")
        elif field.message_type is not None:
            target.SetInParent()
            self._fill(target, node, path)
        else:
            setattr(message, field.name, self._scalar(field, node, path))

    def _pairs(self, node: Node, path: str, depth: int = 0) -> dict[str, Node]:
        if not isinstance(node, MappingNode) or depth > _MOST_MERGES:
            raise FieldError(path, "expected keys with values, or a point as [x, y]")
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        for key, value in node.value:
            name = _text(key, path)
            if name == "<<":
                for source in reversed(value.value) if isinstance(value, SequenceNode) else [value]:
                    self._note(path + ".<<", source)
                    merged |= self._pairs(source, path, depth + 1)
                continue
            self._note(f"{path}.{name}".lstrip("."), key)
            if name in own:
                raise FieldError(f"{path}.{name}".lstrip("."), "is given twice")
            own[name] = value
        return merged | own

    def _note(self, path: str, node: Node) -> None:
        self.lines[path] = node.start_mark.line + 1
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise InputError(f"it expands to more than the limit of {_MOST_NODES:,} values")

    def _scalar(self, field: Field, node: Node, path: str) -> Any:
        text = _text(node, path)
        if field.enum_type is not None:
            names = {name: number for number, name in short_names(field.enum_type).items()}
            word = re.sub(r"(?<=\w)[- ](?=\w)", "_", text.lower().replace("–", "-")).removeprefix("+")
            full = field.enum_type.values_by_name.get(text.upper())
            if word not in names and not (full and full.number):
                raise FieldError(path, f"unknown value '{text}'; {suggestion(text, names)}")
            return full.number if full else names[word]
        if field.type == FieldDescriptor.TYPE_STRING:
            return text.encode(errors="replace").decode()
        if field.type == FieldDescriptor.TYPE_BOOL:
            if text.lower() not in _TRUTHS:
                raise FieldError(path, f"'{text}' is neither true nor false")
            return _TRUTHS[text.lower()]
        number = self._number(node, path)
        if field.type == FieldDescriptor.TYPE_DOUBLE:
            return number
        if not (0 <= number < 2**32 and number.is_integer()):
            raise FieldError(path, f"must be a whole number, 0 or more, not {text}")
        return int(number)

    def _number(self, node: Node, path: str) -> float:
        text = _text(node, path).replace("_", "").replace("–", "-")
        if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+", text):
            raise FieldError(path, f"'{text}' is ambiguous; write it with a decimal point and no thousands separator")
        if not _NUMBER.fullmatch(plain := text.replace(",", ".")):
            raise FieldError(path, f"'{text[:40]}' is not a number; its unit is the one in the key")
        return float(plain)


def _text(node: Node, path: str) -> str:
    if not isinstance(node, ScalarNode):
        raise FieldError(path, "expected a single value")
    text = str(node.value).strip()
    return text[1:-1] if len(text) > 1 and text[0] in "“‘" and text[-1] in "”’" else text
