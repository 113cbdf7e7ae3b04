"""Generate shared/brusio/api/v1 from proto/, or with --check, fail if it is out of date."""

import json
import os
import re
import sys
import tempfile
from importlib.resources import files
from pathlib import Path
from typing import Any, cast

from google.protobuf.descriptor_pb2 import FileDescriptorSet
from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "shared" / "brusio" / "api" / "v1"


def generated() -> dict[str, str]:
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    protos = sorted((ROOT / "proto").rglob("*.proto"))
    includes = [f"-I{ROOT / 'proto'}", f"-I{files('grpc_tools') / '_proto'}"]
    with tempfile.TemporaryDirectory() as scratch:
        messages = [f"--python_out={scratch}", f"--mypy_out=quiet:{scratch}", *map(str, protos)]
        messages += ["--include_source_info", f"--descriptor_set_out={scratch}/described"]
        services = [f"--grpc_python_out={scratch}", f"--mypy_grpc_out=quiet:{scratch}"]
        services += [str(proto) for proto in protos if proto.stem.endswith("_service")]
        if protoc.main(["protoc", *includes, *messages]) or protoc.main(["protoc", *includes, *services]):
            sys.exit("protoc failed")
        found = {path.name: _relocated(path.read_text("utf-8")) for path in Path(scratch).rglob("*.py*")}
        comments = _comments(FileDescriptorSet.FromString(Path(scratch, "described").read_bytes()))
    return found | {
        "__init__.py": _index(found),
        "comments.json": json.dumps(comments, indent=0, sort_keys=True) + "\n",
    }


def _comments(described: FileDescriptorSet) -> dict[str, str]:
    """By dotted name, for the API's reference. Generated modules keep none."""
    found = {}
    for file in described.file:
        for location in (one for one in file.source_code_info.location if one.leading_comments):
            names, part = [], cast(Any, file)
            for number, index in zip(location.path[::2], location.path[1::2], strict=False):
                part = getattr(part, part.DESCRIPTOR.fields_by_number[number].name)[index]
                names.append(part.name)
            found[".".join(names)] = " ".join(location.leading_comments.split())
    return found


def _index(modules: dict[str, str]) -> str:
    """Every message, enum and enum value under one name, whichever file defines it."""
    lines = ['"""Generated from proto/brusio/v1 by `make api`."""', ""]
    for module in sorted(name for name in modules if name.endswith("_pb2.pyi")):
        names = set(re.findall(r"^(?:class )?([A-Z]\w+)[(:]", modules[module], re.MULTILINE))
        public = sorted(name for name in names if name != "DESCRIPTOR" and not name.startswith(("Global___", "RULE_")))
        lines += [f"from .{module.removesuffix('.pyi')} import {name} as {name}" for name in public]
    return "\n".join(lines) + "\n"


def _relocated(code: str) -> str:
    """The proto package is brusio.v1, and its Python modules live in brusio.api.v1."""
    return re.sub(r"\bbrusio\.v1(?= import |\.\w+_pb2\b)", "brusio.api.v1", code)


def main() -> None:
    wanted = generated()
    present = {path.name: path.read_text("utf-8") for path in TARGET.glob("*.*")}
    if "--check" in sys.argv:
        if stale := sorted(name for name in wanted | present if wanted.get(name) != present.get(name)):
            sys.exit(f"generated code is out of date ({', '.join(stale)}); run `make api`")
        return
    TARGET.mkdir(parents=True, exist_ok=True)
    for name in present.keys() - wanted.keys():
        (TARGET / name).unlink()
    for name, code in wanted.items():
        (TARGET / name).write_text(code, "utf-8")


if __name__ == "__main__":
    main()
