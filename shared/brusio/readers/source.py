"""The files behind a list of paths, and what it means when one cannot be read."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from brusio.problems import InputError

# These limits are this project's own. They keep a mistaken or hostile upload from using up disk and memory.
MOST_FILE_BYTES = 32 << 30
MOST_FILES = 20_000
MOST_EXPANSION = 200
"""How many times its own size a compressed file may hold."""

# Enough to recognise any format.
_HEAD_BYTES = 16 << 10
_LONGEST_QUOTED_CAUSE = 160
# Names that start with a dot, Office's lock files, and what macOS and Windows leave in folders.
_HIDDEN_NAME = re.compile(r"\.[^.]|~\$|(__MACOSX|Thumbs\.db|desktop\.ini)$")
_SORTED_DIGITS = 20


class NoSignalError(InputError):
    """A file that holds no signal: an error if the user named it, and a warning if it merely lay in a folder."""


def holds_no_signal(error: InputError) -> bool:
    """Whether an error is a `NoSignalError`, or one that `naming` has put a file's name in front of."""
    return isinstance(error, NoSignalError) or isinstance(error.__cause__, NoSignalError)


@dataclass(frozen=True)
class Source:
    """A file, under the name by which its owner knows it. `named` is false if it was found in a folder or zip file."""

    path: Path
    name: str
    named: bool = True

    def head(self) -> bytes:
        """The file's first bytes, from which its format can be told."""
        with self.path.open("rb") as file:
            return file.read(_HEAD_BYTES)

    def digest(self) -> str:
        """The SHA-256 hash of the file's content, in hexadecimal."""
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def parsed_as(format_name: str) -> Iterator[None]:
    """Turn any error into an `InputError`, since other libraries' parsers raise whatever they trip on."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        on_one_line = " ".join(str(error).split())
        cause = on_one_line[:_LONGEST_QUOTED_CAUSE] or type(error).__name__
        raise InputError(f"it is damaged or cut short, and cannot be read as {format_name} ({cause})") from error


def files_under(path: Path, name: str) -> list[Source]:
    """The file at a path, or every visible file in the folder there, in natural order. The user calls it `name`."""
    # Labels are cut from a source's name at its slashes, on Windows too.
    name = name.replace(os.sep, "/")
    if path.is_dir():
        sources = _files_in_folder(path, name)
    elif path.is_file():
        sources = [Source(path, name)]
    elif path.exists():
        raise InputError(f"{name}: not an ordinary file")
    else:
        raise InputError(f"{name}: no such file")
    for source in sources:
        _check_readable(source)
    return sources


def without_copies(sources: list[Source]) -> tuple[list[Source], list[str]]:
    """The sources with each content once, and the names of the copies."""
    sizes = [source.path.stat().st_size for source in sources]
    count_by_size = Counter(sizes)
    kept: dict[tuple[int, str], Source] = {}
    copy_names = []
    for source, size in zip(sources, sizes, strict=True):
        # A file whose size no other has cannot be a copy, so it need not be read.
        digest = source.digest() if count_by_size[size] > 1 else ""
        original = kept.get((size, digest))
        if original is None:
            kept[size, digest] = source
        else:
            kept[size, digest] = replace(original, named=original.named or source.named)
            copy_names.append(source.name)
    return list(kept.values()), copy_names


def is_hidden(path: PurePosixPath) -> bool:
    """Whether a file, or a folder above it, is one that the user does not see."""
    return any(_HIDDEN_NAME.match(part) for part in path.parts)


def natural_order(name: str) -> list[str]:
    """A sorting key that ignores letter case, and puts part2 before part10."""
    parts = re.split(r"(\d+)", name)
    return [part.zfill(_SORTED_DIGITS) if part.isdigit() else part.casefold() for part in parts]


def _files_in_folder(folder: Path, name: str) -> list[Source]:
    sources = []
    for path in folder.rglob("*"):
        relative = PurePosixPath(path.relative_to(folder).as_posix())
        if path.is_file() and not is_hidden(relative):
            sources.append(Source(path, f"{name.rstrip('/')}/{relative}", named=False))
        if len(sources) > MOST_FILES:
            raise InputError(f"{name}: it holds more than the limit of {MOST_FILES:,} files")
    if not sources:
        raise InputError(f"{name}: the folder is empty")
    return sorted(sources, key=lambda source: natural_order(source.name))


def _check_readable(source: Source) -> None:
    if source.path.stat().st_size > MOST_FILE_BYTES:
        raise InputError(f"{source.name}: it is larger than the limit of {MOST_FILE_BYTES >> 30} GiB; split it")
    try:
        source.head()
    except OSError as error:
        raise InputError(f"{source.name}: it cannot be read ({error.strerror})") from error
