"""Uploads that resume on any replica: whole parts are stored as they come, and joined once the hash is right."""

import hashlib
import tempfile
from collections.abc import Iterator
from itertools import chain, count, takewhile
from pathlib import Path

from brusio.api import v1 as pb
from brusio.problems import InputError
from brusio.readers.source import MOST_FILE_BYTES
from brusio.runtime.errors import ConflictError
from brusio.runtime.storage.artifacts import ArtifactStore

PART_BYTES = 8 << 20


def _part(artifacts: ArtifactStore, digest: str, number: int) -> str:
    return f"{artifacts.key('uploads', digest)}.{number}"


def _stored_parts(artifacts: ArtifactStore, digest: str) -> list[str]:
    return list(takewhile(artifacts.objects.exists, (_part(artifacts, digest, number) for number in count())))


def status(artifacts: ArtifactStore, digest: str) -> pb.Upload:
    if artifacts.has_file(digest):
        return pb.Upload(complete=True)
    return pb.Upload(received_bytes=PART_BYTES * len(_stored_parts(artifacts, digest)))


def receive(artifacts: ArtifactStore, pieces: Iterator[pb.UploadFileRequest]) -> pb.Upload:
    first = next(pieces, pb.UploadFileRequest())
    digest, size = first.sha256, first.size_bytes
    if size > MOST_FILE_BYTES:
        raise InputError(f"it is larger than the limit of {MOST_FILE_BYTES >> 30} GiB; split it")
    if first.offset_bytes % PART_BYTES or first.offset_bytes > size:
        raise InputError("an upload starts at 0, or at the offset that GetUpload gives")
    if artifacts.has_file(digest):
        return pb.Upload(complete=True)
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        path, running, pending = Path(scratch) / "upload", hashlib.sha256(), bytearray()
        with path.open("wb") as whole:
            for number in range(first.offset_bytes // PART_BYTES):
                if (content := artifacts.objects.get(_part(artifacts, digest, number))) is None:
                    raise ConflictError(
                        "the earlier parts of this upload are no longer there; ask for its offset again"
                    )
                running.update(content)
                whole.write(content)
            for piece in chain([first], pieces):
                if whole.tell() + len(piece.data) > size:
                    raise InputError(f"more than the stated {size:,} bytes were sent")
                running.update(piece.data)
                whole.write(piece.data)
                pending += piece.data
                while len(pending) >= PART_BYTES and whole.tell() < size:
                    number = (whole.tell() - len(pending)) // PART_BYTES
                    artifacts.objects.put(_part(artifacts, digest, number), bytes(pending[:PART_BYTES]))
                    del pending[:PART_BYTES]
            if whole.tell() < size:
                return status(artifacts, digest)
        if running.hexdigest() == digest:
            artifacts.objects.put_file(artifacts.key("files", digest), path)
    for key in reversed(_stored_parts(artifacts, digest)):
        artifacts.objects.delete(key)
    if running.hexdigest() != digest:
        raise InputError("the bytes received do not have the stated SHA-256; did the file change while it was sent?")
    return pb.Upload(complete=True)
