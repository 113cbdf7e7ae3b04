"""Leaving an example on disk."""

from collections.abc import Callable
from importlib.resources import files
from itertools import count
from pathlib import Path

from brusio.api import v1 as pb
from brusio.disk import write_whole
from brusio.documents.building_file import load_building
from brusio.problems import InputError


def write_example(folder: Path, name: str, data: Callable[[pb.Building], dict[str, bytes]]) -> Path:
    """The path of the building file. One that has been edited is left alone, and a numbered folder is used instead."""
    template = (files("brusio.demo") / name).read_bytes()
    folders = (folder if number == 1 else Path(f"{folder}-{number}") for number in count(1))
    try:
        path = next(p for p in (one / name for one in folders) if not p.exists() or p.read_bytes() == template)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, template)
        for relative, content in data(load_building(path).building).items():
            (path.parent / relative).parent.mkdir(exist_ok=True)
            write_whole(path.parent / relative, content)
    except OSError as error:
        raise InputError(f"{folder}: the demonstration cannot be written there ({error.strerror})") from error
    return path


def write_beside(path: Path, text: str) -> Path:
    """A file that has been edited is left alone, and a numbered name is used instead."""
    names = (path if number == 1 else path.with_stem(f"{path.stem}-{number}") for number in count(1))
    free = next(one for one in names if not one.exists() or one.read_bytes() == text.encode())
    write_whole(free, text.encode())
    return free
