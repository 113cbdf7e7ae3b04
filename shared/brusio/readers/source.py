"""The files behind a list of paths: folders and zip files are opened, within limits."""

import errno
import hashlib
import re
import shutil
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from brusio.problems import InputError

MOST_FILE_BYTES = 32 << 30
MOST_FILES = 20_000
MOST_NESTING = 3
MOST_EXPANDED_BYTES = 64 << 30
MOST_EXPANSION = 200
# Small files of repeated values compress without bound, and do no harm.
_ALWAYS_ALLOWED_BYTES = 64 << 20
HEAD_BYTES = 1 << 14


class NoSignalError(InputError):
    """A file that holds no signal: an error if the user named it, and a warning if it merely lay in a folder."""


@dataclass(frozen=True)
class Source:
    """A file, under the name by which its owner knows it. `named` is false if it was found in a folder or zip file."""

    path: Path
    name: str
    named: bool = True

    def head(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(HEAD_BYTES)

    def digest(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def parsed_as(format_name: str) -> Iterator[None]:
    """Other libraries' parsers raise whatever a damaged file makes them trip on; all of it means bad input."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:160] or type(error).__name__
        raise InputError(f"it is damaged or cut short, and cannot be read as {format_name} ({cause})") from error


def files_under(path: Path, name: str) -> list[Source]:
    """The file at a path, or every visible file in the folder there, in natural order."""
    if path.is_dir():
        found = []
        for inner in path.rglob("*"):
            relative = PurePosixPath(inner.relative_to(path).as_posix())
            if inner.is_file() and not _hidden(relative):
                found.append(Source(inner, f"{name.rstrip('/')}/{relative}", named=False))
            if len(found) > MOST_FILES:
                raise InputError(f"{name}: it holds more than the limit of {MOST_FILES:,} files")
        if not found:
            raise InputError(f"{name}: the folder is empty")
        return [_checked(source) for source in sorted(found, key=lambda source: _natural(source.name))]
    if not path.is_file():
        raise InputError(f"{name}: {'not an ordinary file' if path.exists() else 'no such file'}")
    return [_checked(Source(path, name))]


def _checked(source: Source) -> Source:
    if source.path.stat().st_size > MOST_FILE_BYTES:
        raise InputError(f"{source.name}: it is larger than the limit of {MOST_FILE_BYTES >> 30} GiB; split it")
    try:
        source.head()
    except OSError as error:
        raise InputError(f"{source.name}: it cannot be read ({error.strerror})") from error
    return source


def _hidden(path: PurePosixPath) -> bool:
    return any(re.match(r"\.[^.]|~\$|(__MACOSX|Thumbs\.db|desktop\.ini)$", part) for part in path.parts)


def _natural(name: str) -> list[str]:
    """Puts part2 before part10."""
    return [part.zfill(20) if part.isdigit() else part.casefold() for part in re.split(r"(\d+)", name)]


class Unpacker:
    """Replaces zip files by what they hold. Members get numbered paths, so their names never touch the file system."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._files = self._bytes = 0

    def opened(self, sources: Iterable[Source], depth: int = 0, allowance: int | None = None) -> Iterator[Source]:
        for source in sources:
            if not source.head().startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield source
                continue
            # The allowance comes from the outermost file, or nesting would multiply it.
            limit = allowance or self._bytes + max(_ALWAYS_ALLOWED_BYTES, MOST_EXPANSION * source.path.stat().st_size)
            try:
                members = self._members(source, depth, limit)
            except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
                if isinstance(error, InputError) or getattr(error, "errno", None) == errno.ENOSPC:
                    raise
                raise InputError(f"{source.name}: the zip file is damaged or cut short ({error})") from error
            yield from [source] if members is None else self.opened(members, depth + 1, limit)

    def _members(self, source: Source, depth: int, limit: int) -> list[Source] | None:
        """None for a workbook, which is a zip file only in form."""
        with zipfile.ZipFile(source.path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            self._files += len(entries)
            self._bytes += sum(entry.file_size for entry in entries)
            if self._files > MOST_FILES:
                raise InputError(f"{source.name}: it holds more than the limit of {MOST_FILES:,} files")
            if self._bytes > min(limit, MOST_EXPANDED_BYTES):
                raise InputError(
                    f"{source.name}: it expands past the limit of {MOST_EXPANSION} times its size, "
                    f"or {MOST_EXPANDED_BYTES >> 30} GiB in all; unpack it first"
                )
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return None
            if depth >= MOST_NESTING:
                raise InputError(f"{source.name}: zip files are nested deeper than the limit of {MOST_NESTING}")
            members = []
            for number, entry in enumerate(sorted(entries, key=lambda entry: _natural(entry.filename))):
                if entry.flag_bits & 1:
                    raise InputError(f"{source.name}: it is protected by a password; unpack it first")
                if not _hidden(PurePosixPath(entry.filename)):
                    target = self._scratch / f"{self._files}-{number}"
                    with archive.open(entry) as packed, target.open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
                    members.append(Source(target, f"{source.name}/{entry.filename}", named=False))
        if not members:
            raise InputError(f"{source.name}: the zip file is empty")
        return members


def without_copies(sources: list[Source]) -> tuple[list[Source], list[str]]:
    """The sources with each content once, and the names of the copies."""
    sizes = [source.path.stat().st_size for source in sources]
    shared = Counter(sizes)
    kept: dict[tuple[int, str], Source] = {}
    copies = []
    for source, size in zip(sources, sizes, strict=True):
        key = size, source.digest() if shared[size] > 1 else ""
        if key in kept:
            kept[key] = replace(kept[key], named=kept[key].named or source.named)
            copies.append(source.name)
        else:
            kept[key] = source
    return list(kept.values()), copies
