"""Files that are there whole or not at all, and scratch folders, on Linux, macOS and Windows alike."""

import atexit
import errno
import os
import shutil
import sys
import tempfile
import threading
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
# A folder that may be written to but not read cannot be opened, and some shared file systems sync only files.
_CANNOT_SYNC = (errno.EACCES, errno.EINVAL, errno.ENOTSUP)
# Without it, a thread could find a folder that another has made but not yet synced, and take it to be on disk.
_making_folders = threading.RLock()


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


def sync_folder(folder: Path) -> None:
    """Put the names in a folder on disk. Until then a loss of power can undo a rename, even of a file that is synced.

    Windows has no way to do so.
    """
    if sys.platform == "win32":
        return
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def make_folder(folder: Path, mode: int = 0o777) -> None:
    """Make a folder and any that are missing above it, so that each outlasts a loss of power."""
    with _making_folders:
        if folder.is_dir():
            return
        if folder.parent != folder and not folder.parent.exists():
            make_folder(folder.parent)
        folder.mkdir(mode, exist_ok=True)
        sync_folder(folder.parent)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file to fill, which takes the place of `path`. When the block ends, its content and its name are on disk."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    file = partial.open("wb")
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        when_free(lambda: partial.replace(path))
        sync_folder(path.parent)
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
