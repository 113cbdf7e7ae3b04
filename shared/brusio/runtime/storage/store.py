"""The object store: a folder, or a bucket of MinIO or any other S3."""

import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Protocol
from urllib.parse import urlsplit

from brusio.disk import make_folder, replacing, when_free
from brusio.problems import InputError
from brusio.runtime.errors import UnavailableError
from brusio.runtime.settings import settings

# Windows allows no folder with the name of a device, so there such a tenant's folder ends in a sign that no tenant's
# name holds. The rest of a key is fixed words, digits and lower-case hashes, which every file system takes.
_DEVICE_NAME = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_NOT_A_DEVICE = "~"
# The root of a volume has this folder, which only the system's administrator may read.
_NOT_OURS = "lost+found"
# No write takes a day, so a partial file of that age was left by a process that died.
_ABANDONED_S = 86_400
# Tidying passes a folder once, so a write can lose its folder only to each of the retentions that run at that moment.
_WRITING_TRIES = 5


class ObjectStore(Protocol):
    """An object is either absent or whole, and is on disk by the time that it has been put."""

    location: str
    """What `open_store` takes to open the same store in another process."""

    def get(self, key: str) -> bytes | None: ...
    def put(self, key: str, content: bytes) -> None: ...
    def put_file(self, key: str, path: Path) -> None: ...
    def exists(self, key: str) -> bool: ...
    def delete(self, key: str) -> None: ...

    def changed_at(self, key: str) -> float | None:
        """The Unix time at which an object was put, or None if it is absent."""

    def listed(self, prefix: str) -> Iterator[tuple[str, float]]:
        """The keys under a prefix that is empty or ends in a slash, each with the Unix time at which it was put.

        It gives every object that is there throughout, or raises `UnavailableError`.
        """

    def local_copy(self, key: str, scratch: Path) -> Path | None:
        """A file to read the object from, which is fetched into `scratch` if need be."""


@cache
def open_store(location: str) -> ObjectStore:
    """A folder's path, or http(s)://host:port/bucket, with the keys that BRUSIO_STORE_CREDENTIALS names."""
    if "://" not in location:
        return FolderStore(Path(location))
    from brusio.runtime.storage.s3 import S3Store

    url = urlsplit(location)
    if url.scheme not in ("http", "https") or url.path.strip("/").count("/") or not url.path.strip("/") or url.username:
        raise InputError("the store must be a folder, or an address such as https://minio.example:9000/bucket")
    return S3Store(
        endpoint=url.netloc,
        bucket=url.path.strip("/"),
        access_key=settings().s3_access_key,
        secret_key=settings().s3_secret_key,
        secure=url.scheme == "https",
    )


class FolderStore:
    """An `ObjectStore` that keeps each object in a file, whose path under `root` is its key."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self.location = str(root.absolute())

    def get(self, key: str) -> bytes | None:
        with self._reachable():
            try:
                return when_free(self._path(key).read_bytes)
            except FileNotFoundError:
                return None

    def put(self, key: str, content: bytes) -> None:
        self._write(key, lambda file: file.write(content))

    def put_file(self, key: str, path: Path) -> None:
        with path.open("rb") as source:

            def copy(file: IO[bytes]) -> None:
                source.seek(0)
                shutil.copyfileobj(source, file, 1 << 20)

            self._write(key, copy)

    def exists(self, key: str) -> bool:
        with self._reachable():
            return when_free(self._path(key).is_file)

    def changed_at(self, key: str) -> float | None:
        with self._reachable():
            try:
                return when_free(self._path(key).stat).st_mtime
            except FileNotFoundError:
                return None

    def delete(self, key: str) -> None:
        with self._reachable():
            when_free(lambda: self._path(key).unlink(missing_ok=True))

    def local_copy(self, key: str, scratch: Path) -> Path | None:
        return self._path(key) if self.exists(key) else None

    def listed(self, prefix: str) -> Iterator[tuple[str, float]]:
        with self._reachable():
            yield from self._files_under(self._path(prefix))

    def _files_under(self, folder: Path) -> Iterator[tuple[str, float]]:
        """Only what has just been deleted is passed over. A link that leads nowhere may be a disk that is missing."""
        for entry in _entries_in(folder):
            if entry.name.startswith(".") or entry.name == _NOT_OURS:
                continue
            path = folder / entry.name
            if entry.is_dir():
                yield from self._files_under(path)
                continue
            try:
                changed_s = when_free(path.stat).st_mtime
            except FileNotFoundError:
                if entry.is_symlink():
                    raise
                continue
            yield self._key(path), changed_s

    def tidy(self, prefix: str) -> None:
        """Remove the empty folders under a prefix, and the partial files of writers that died."""
        with self._reachable():
            _tidy(self._path(prefix))

    def _path(self, key: str) -> Path:
        tenant, _, rest = key.partition("/")
        if sys.platform == "win32" and _DEVICE_NAME.fullmatch(tenant):
            return self._root / f"{tenant}{_NOT_A_DEVICE}" / rest
        return self._root / key

    def _key(self, path: Path) -> str:
        tenant, *rest = path.relative_to(self._root).parts
        if sys.platform == "win32":
            tenant = tenant.removesuffix(_NOT_A_DEVICE)
        return "/".join([tenant, *rest])

    def _write(self, key: str, fill: Callable[[IO[bytes]], object]) -> None:
        path = self._path(key)
        with self._reachable():
            for _ in range(_WRITING_TRIES - 1):
                # Tidying may remove the folder between its making and its filling.
                with suppress(FileNotFoundError, FileExistsError):
                    _write_file(path, fill)
                    return
            _write_file(path, fill)

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnavailableError(f"the store in {self._root} cannot be used: {error.strerror}") from error


def _write_file(path: Path, fill: Callable[[IO[bytes]], object]) -> None:
    make_folder(path.parent)
    with replacing(path) as file:
        fill(file)


def _entries_in(folder: Path) -> Iterator[os.DirEntry[str]]:
    """They are read as they are needed, since a folder may hold millions. One that is absent has none."""
    try:
        entries = when_free(lambda: os.scandir(folder))
    except FileNotFoundError:
        return
    with entries:
        yield from entries


def _tidy(folder: Path) -> None:
    for entry in _entries_in(folder):
        if entry.is_dir():
            _tidy(folder / entry.name)
            # The system refuses to remove a folder that holds anything.
            with suppress(OSError):
                (folder / entry.name).rmdir()
        elif entry.name.startswith(".") and entry.name.endswith(".partial"):
            with suppress(FileNotFoundError):
                if time.time() - entry.stat().st_mtime > _ABANDONED_S:
                    (folder / entry.name).unlink()
