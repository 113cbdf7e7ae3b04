"""Files that are there whole or not at all, and scratch folders, on Linux, macOS and Windows alike."""

import atexit
import os
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeVar

T = TypeVar("T")

# This project's choice: long enough for a reader or a virus scanner to close a file, and short enough that a real
# lack of permission is soon told.
_IN_USE_S = 3.0
_POLL_S = 0.02


def when_free(action: Callable[[], T]) -> T:
    """What an action on a file gives, once nobody else stands in its way.

    Windows refuses to replace or delete a file while it is open, and to open one that is just being replaced. It calls
    both a lack of permission, so there the action is repeated for a while.
    """
    deadline = time.monotonic() + _IN_USE_S
    while True:
        try:
            return action()
        except PermissionError:
            if sys.platform != "win32" or time.monotonic() > deadline:
                raise
        time.sleep(_POLL_S)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file to fill, which takes the place of `path` once it is on disk."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    file = partial.open("wb")
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        when_free(lambda: partial.replace(path))
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that a reader finds either all of the old content or all of the new."""
    with replacing(path) as file:
        file.write(content)


def path_from(folder: Path, file: Path) -> str:
    """The way from a folder to a file, with slashes. On another drive of Windows, that is the file's whole path."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:
        return file.as_posix()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """An empty folder that is removed when the block ends, for files that may still be open then.

    Windows cannot delete a file while an array is mapped onto it. That is no error here: what is left is removed when
    the process ends.
    """
    temporary = tempfile.TemporaryDirectory(prefix="brusio-", ignore_cleanup_errors=True)
    folder = Path(temporary.name)
    try:
        yield folder
    finally:
        temporary.cleanup()
        if folder.exists():
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
