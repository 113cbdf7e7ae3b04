"""Everything that a program may rely on besides the protos, one fact a line. `make surface` adds what is new."""

import dataclasses
import enum
import importlib
import inspect
import re
from pathlib import Path

import typer

import brusio
from brusio.cli.app import app
from brusio.runtime.names import TOPICS
from brusio_gateway.routes import ROUTES

SNAPSHOT = Path(__file__).with_name("surface.txt")
ROOT = Path(__file__).resolve().parents[2]


def _parameters(name, function):
    """An argument keeps its name, its place and its default, and none that is added may be required."""
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name not in ("self", "cls")]
    yield f"{name}({', '.join(one.name for one in parameters if one.default is one.empty)})"
    for place, one in enumerate(parameters):
        if one.default is not one.empty:
            yield f"{name}(…, {one.name}{'' if one.kind is one.KEYWORD_ONLY else f' at {place}'})"


def _described(name, thing):
    if inspect.isclass(thing) and issubclass(thing, enum.Enum):
        yield from (f"{name}.{member.name}" for member in thing)
    elif inspect.isclass(thing):
        yield from [name] if issubclass(thing, Exception) else _parameters(name, thing)
        fields = {field.name for field in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
        own = {key for base in thing.__mro__ if base.__module__.startswith("brusio") for key in vars(base)}
        for key in sorted(key for key in own - fields if key[0] != "_"):
            yield from _described(f"{name}.{key}", getattr(thing, key))
    elif inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from _parameters(name, thing)
    else:
        yield name


def _commands(name, command):
    yield from (f"{name} {flag}" for one in command.params for flag in one.opts)
    for own, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {own}", inner)


def surface():
    home, lines = Path(brusio.__file__).parent, set(_commands("command brusio", typer.main.get_command(app)))
    for stub in home.rglob("__init__.pyi"):
        module = importlib.import_module(".".join(stub.parent.relative_to(home.parent).parts))
        lines |= {
            line for name in module.__all__ for line in _described(f"{module.__name__}.{name}", getattr(module, name))
        }
    settings = set(
        re.findall(r"`(BRUSIO_\w+)`", "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md")))
    )
    lines |= {f"setting {name}" for name in settings} | {f"topic {topic}" for topic in TOPICS}
    return lines | {f"route {max(route.methods - {'HEAD'})} {route.path}" for route in ROUTES}


if __name__ == "__main__":
    kept = set(SNAPSHOT.read_text("utf-8").splitlines()) if SNAPSHOT.exists() else set()
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(kept | surface())), "utf-8")
