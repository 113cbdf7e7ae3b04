"""Opening zip files, within limits on their depth, their number of files and their unpacked size."""

import errno
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from brusio.problems import InputError
from brusio.readers.source import MOST_EXPANSION, MOST_FILES, Source, is_hidden, natural_order

# These limits are this project's own. They keep a small upload from filling the disk.
_MOST_NESTING = 3
_MOST_EXPANDED_BYTES = 64 << 30
# Small files of repeated values compress without bound, and do no harm.
_ALWAYS_ALLOWED_BYTES = 64 << 20

# A zip file starts with its first member, or if it has none, with the end of its directory.
_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_ENCRYPTED_FLAG = 0x1
# Office and OpenDocument files, which are zip files only in form, have one of these members.
_DOCUMENT_MEMBERS = {"[Content_Types].xml", "mimetype"}


class Unpacker:
    """Replaces zip files by what they hold. Members get numbered paths, so their names never touch the file system."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._file_count = 0
        self._expanded_bytes = 0

    def opened(self, sources: Iterable[Source], depth: int = 0, most_bytes: int | None = None) -> Iterator[Source]:
        """The sources, with each zip file's members in its place. Workbooks and other documents stay whole.

        Within a zip file, `depth` counts those around the sources, and `most_bytes` bounds all that is unpacked.
        """
        for source in sources:
            if not source.head().startswith(_SIGNATURES):
                yield source
                continue
            # The limit comes from the outermost file, or nesting would multiply it.
            limit_bytes = most_bytes or self._limit_bytes(source)
            with _as_zip_file(source), zipfile.ZipFile(source.path) as archive:
                self._count(archive, source, limit_bytes)
                is_document = not _DOCUMENT_MEMBERS.isdisjoint(archive.namelist())
                members = [] if is_document else self._unpack(archive, source, depth)
            if is_document:
                yield source
            else:
                yield from self.opened(members, depth + 1, limit_bytes)

    def _limit_bytes(self, source: Source) -> int:
        allowance = max(_ALWAYS_ALLOWED_BYTES, MOST_EXPANSION * source.path.stat().st_size)
        return self._expanded_bytes + allowance

    def _count(self, archive: zipfile.ZipFile, source: Source, limit_bytes: int) -> None:
        """Add an archive's files to the totals before any is unpacked, and refuse it if they pass a limit."""
        entries = _files_in(archive)
        self._file_count += len(entries)
        self._expanded_bytes += sum(entry.file_size for entry in entries)
        if self._file_count > MOST_FILES:
            raise InputError(f"{source.name}: it holds more than the limit of {MOST_FILES:,} files")
        if self._expanded_bytes > min(limit_bytes, _MOST_EXPANDED_BYTES):
            raise InputError(
                f"{source.name}: it expands past the limit of {MOST_EXPANSION} times its size, "
                f"or {_MOST_EXPANDED_BYTES >> 30} GiB in all; unpack it first"
            )

    def _unpack(self, archive: zipfile.ZipFile, source: Source, depth: int) -> list[Source]:
        """The visible members, copied to the scratch folder, in natural order."""
        if depth >= _MOST_NESTING:
            raise InputError(f"{source.name}: zip files are nested deeper than the limit of {_MOST_NESTING}")
        entries = sorted(_files_in(archive), key=lambda entry: natural_order(entry.filename))
        members = []
        for number, entry in enumerate(entries):
            if entry.flag_bits & _ENCRYPTED_FLAG:
                raise InputError(f"{source.name}: it is protected by a password; unpack it first")
            if is_hidden(PurePosixPath(entry.filename)):
                continue
            # The count of files so far differs for each archive, so no path is used twice.
            target = self._scratch / f"{self._file_count}-{number}"
            with archive.open(entry) as packed, target.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            members.append(Source(target, f"{source.name}/{entry.filename}", named=False))
        if not members:
            raise InputError(f"{source.name}: the zip file is empty")
        return members


def _files_in(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [entry for entry in archive.infolist() if not entry.is_dir()]


@contextmanager
def _as_zip_file(source: Source) -> Iterator[None]:
    """Turn the errors that a damaged zip file causes into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
        # A full disk is no fault of the file.
        if isinstance(error, OSError) and error.errno == errno.ENOSPC:
            raise
        raise InputError(f"{source.name}: the zip file is damaged or cut short ({error})") from error
