"""The object store: a folder, or a bucket of MinIO or any other S3."""

import os
import re
import shutil
import sys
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


class ObjectStore(Protocol):
    """An object is either absent or whole, and is on disk by the time that it has been put."""

    location: str
    """What `open_store` takes to open the same store in another process."""

    def get(self, key: str) -> bytes | None: ...
    def put(self, key: str, content: bytes) -> None: ...
    def put_file(self, key: str, path: Path) -> None: ...
    def exists(self, key: str) -> bool: ...
    def delete(self, key: str) -> None: ...

    def listed(self, prefix: str) -> Iterator[tuple[str, float]]:
        """The keys under a prefix that is empty or ends in a slash, each with the Unix time at which it was put."""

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
            self._write(key, lambda file: shutil.copyfileobj(source, file, 1 << 20))

    def exists(self, key: str) -> bool:
        return when_free(self._path(key).is_file)

    def delete(self, key: str) -> None:
        with self._reachable():
            when_free(lambda: self._path(key).unlink(missing_ok=True))

    def local_copy(self, key: str, scratch: Path) -> Path | None:
        return self._path(key) if self.exists(key) else None

    def listed(self, prefix: str) -> Iterator[tuple[str, float]]:
        for folder, _, names in os.walk(self._path(prefix)):
            for path in (Path(folder) / name for name in names if not name.startswith(".")):
                with suppress(FileNotFoundError):
                    yield self._key(path), when_free(path.stat).st_mtime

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
            make_folder(path.parent)
            with replacing(path) as file:
                fill(file)

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnavailableError(f"the store in {self._root} cannot be used: {error.strerror}") from error
