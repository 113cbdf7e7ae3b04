"""The object store: a folder, or a bucket of MinIO or any other S3."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Protocol
from urllib.parse import urlsplit

from brusio.disk import replacing
from brusio.problems import InputError
from brusio.runtime.errors import UnavailableError
from brusio.runtime.settings import settings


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
    """A folder's path, or http(s)://host:port/bucket, with keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."""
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
    def __init__(self, root: Path) -> None:
        self._root, self.location = root, str(root.absolute())

    def get(self, key: str) -> bytes | None:
        with self._reachable():
            try:
                return (self._root / key).read_bytes()
            except FileNotFoundError:
                return None

    def put(self, key: str, content: bytes) -> None:
        self._write(key, lambda file: file.write(content))

    def put_file(self, key: str, path: Path) -> None:
        with path.open("rb") as source:
            self._write(key, lambda file: shutil.copyfileobj(source, file, 1 << 20))

    def exists(self, key: str) -> bool:
        return (self._root / key).is_file()

    def delete(self, key: str) -> None:
        with self._reachable():
            (self._root / key).unlink(missing_ok=True)

    def local_copy(self, key: str, scratch: Path) -> Path | None:
        return self._root / key if self.exists(key) else None

    def listed(self, prefix: str) -> Iterator[tuple[str, float]]:
        for folder, _, names in os.walk(self._root / prefix):
            for path in (Path(folder) / name for name in names if not name.startswith(".")):
                with suppress(FileNotFoundError):
                    yield path.relative_to(self._root).as_posix(), path.stat().st_mtime

    def _write(self, key: str, fill: Callable[[IO[bytes]], object]) -> None:
        with self._reachable():
            (self._root / key).parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._root / key) as file:
                fill(file)

    @contextmanager
    def _reachable(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnavailableError(f"the store in {self._root} cannot be used: {error.strerror}") from error
