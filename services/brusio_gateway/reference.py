"""The API's reference, from the descriptors and the comments of the protos."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from google.protobuf.descriptor_pb2 import FieldDescriptorProto

from brusio.api import v1 as pb
from brusio.documents.messages import is_map, short_name
from brusio.runtime.protocol import every_method, is_for_recorders, role_for


def _type_of(field: Any) -> tuple[str, str]:
    """Words for how many there are, and the name of the type of each."""
    many = "map of" if is_map(field) else "list of" if field.is_repeated else ""
    field = field.message_type.fields_by_name["value"] if is_map(field) else field
    named = field.message_type or field.enum_type
    return many, named.name if named else FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()


def _least_role(path: str) -> str:
    name = short_name(pb.Role, role_for(path))
    return f"{name}, or recorder" if is_for_recorders(path) else name


@cache
def reference_page() -> str:
    kinds = [one.DESCRIPTOR for one in vars(pb).values() if hasattr(getattr(one, "DESCRIPTOR", None), "full_name")]
    templates = jinja2.Environment(loader=jinja2.PackageLoader("brusio_gateway"), autoescape=True)
    return templates.get_template("reference.html").render(
        methods=[(method, _least_role(path)) for _, path, method in every_method()],
        kinds={kind.name: kind for kind in kinds},
        comments=json.loads((files(pb) / "comments.json").read_bytes()),
        type_of=_type_of,
    )
