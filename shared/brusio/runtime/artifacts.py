"""One tenant's part of the object store: documents and files under their hashes, and what has been computed already."""

import hashlib
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf.message import Message

from brusio.api import v1 as pb
from brusio.readers.source import Source
from brusio.runtime.errors import CorruptError, NotFoundError, ServiceError
from brusio.runtime.names import checked_hash
from brusio.runtime.store import ObjectStore

FORMAT_VERSION = 1
M = TypeVar("M", bound=Message)


def sealed(document: Message) -> bytes:
    stored = pb.Stored(format_version=FORMAT_VERSION)
    stored.document.Pack(document, deterministic=True)
    return stored.SerializeToString(deterministic=True)


def unsealed(content: bytes, kind: type[M]) -> M:
    stored, document = pb.Stored.FromString(content), kind()
    if stored.format_version > FORMAT_VERSION:
        raise ServiceError(f"a stored document has format {stored.format_version}, which needs a later Brusio")
    if not stored.document.Unpack(document):
        raise NotFoundError(f"that id does not name a document of the kind {kind.DESCRIPTOR.name}")
    return document


@cache
def _code_fingerprint() -> bytes:
    """A result is reused only by the very code that made it, so a corrected method is never hidden by an old answer."""
    digest = hashlib.sha256()
    packages = ["brusio", *sorted(entry.module for entry in entry_points(group="brusio.services"))]
    for spec in map(find_spec, packages):
        for path in sorted(Path(spec.origin).parent.rglob("*")) if spec and spec.origin else ():
            if path.suffix in (".py", ".html", ".css"):
                digest.update(path.read_bytes())
    return digest.digest()


class ArtifactStore:
    def __init__(self, store: ObjectStore, tenant: str) -> None:
        self.objects, self._prefix = store, f"{tenant}/v{FORMAT_VERSION}"

    def key(self, kind: str, digest: str) -> str:
        return f"{self._prefix}/{kind}/{checked_hash(digest)}"

    def put(self, document: Message) -> str:
        content = sealed(document)
        digest = hashlib.sha256(content).hexdigest()
        if self.objects.get(self.key("documents", digest)) != content:
            self.objects.put(self.key("documents", digest), content)
        return digest

    def get(self, digest: str, kind: type[M]) -> M:
        content = self.objects.get(self.key("documents", digest))
        if content is None:
            raise NotFoundError(f"no document {digest} is stored")
        if hashlib.sha256(content).hexdigest() != digest:
            raise CorruptError(f"the stored document {digest} is damaged; ask for the work again to remake it")
        return unsealed(content, kind)

    def with_results(self, operation: pb.Operation) -> pb.Operation:
        """The operation, with each result that its artifacts name read into the field of the same name."""
        for field, digest in operation.artifacts.ListFields():
            if field.name in pb.Operation.DESCRIPTOR.fields_by_name:
                result = getattr(operation, field.name)
                result.CopyFrom(self.get(digest, type(result)))
                result.id = digest
        return operation

    def has_file(self, digest: str) -> bool:
        return self.objects.exists(self.key("files", digest))

    def put_file(self, path: Path) -> str:
        digest = Source(path, "").digest()
        if not self.has_file(digest):
            self.objects.put_file(self.key("files", digest), path)
        return digest

    @contextmanager
    def sources(self, files: Iterable[pb.File]) -> Iterator[list[Source]]:
        """The files on this machine's disk, checked against their hashes."""
        with tempfile.TemporaryDirectory(prefix="brusio-", ignore_cleanup_errors=True) as scratch:
            found = []
            for file in files:
                name, key = file.name or file.sha256, self.key("files", file.sha256)
                if (path := self.objects.local_copy(key, Path(scratch))) is None:
                    raise NotFoundError(f"{name}: it has not been uploaded")
                found.append(Source(path, name, named=not file.from_folder))
                if found[-1].digest() != file.sha256:
                    # With the damaged copy gone, the next upload or acquisition puts a sound one in its place.
                    self.objects.delete(key)
                    raise CorruptError(
                        f"the stored copy of {name} was damaged and has been dropped; send the request again"
                    )
            yield found

    def reused(
        self,
        step: str,
        inputs: Iterable[Message | str],
        kind: type[M],
        compute: Callable[[], M],
        usable: Callable[[M], Any] = bool,
    ) -> tuple[str, M]:
        """The id and the document of a step's result, computed only if these inputs have not had one."""
        digest = hashlib.sha256(_code_fingerprint() + step.encode())
        for part in inputs:
            digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else sealed(part)).digest())
        key = self.key("results", digest.hexdigest())
        if (known := self.objects.get(key)) is not None:
            with suppress(ValueError, CorruptError):
                if usable(document := self.get(known.decode(), kind)):
                    return known.decode(), document
        document = compute()
        made = self.put(document)
        self.objects.put(key, made.encode())
        return made, document
