"""One tenant's part of the object store: documents and files under their hashes, and what has been computed already."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from google.protobuf.descriptor import Descriptor
from google.protobuf.message import DecodeError, Message

from brusio.api import v1 as pb
from brusio.disk import scratch_folder
from brusio.documents.recordings import files_of, recording_of
from brusio.problems import listing, naming
from brusio.readers.source import Source
from brusio.runtime.errors import CorruptError, NotFoundError, ServiceError
from brusio.runtime.names import checked_hash
from brusio.runtime.storage.clearing import put_again, renew
from brusio.runtime.storage.store import ObjectStore
from brusio.signals.recording import Recording

FORMAT_VERSION = 1
M = TypeVar("M", bound=Message)


def kind_of(key: str) -> str:
    """Such as documents or index. It is empty for a key that is no tenant's."""
    return key.split("/")[2] if key.count("/") > 2 else ""


def sealed(document: Message) -> bytes:
    """A document as it is stored: in an envelope that names its kind and its format version."""
    stored = pb.Stored(format_version=FORMAT_VERSION)
    stored.document.Pack(document, deterministic=True)
    return stored.SerializeToString(deterministic=True)


def unsealed(content: bytes, kind: type[M]) -> M:
    """The document that `sealed` put in an envelope. A page calls this for each item, so it does without `Unpack`."""
    try:
        stored = pb.Stored.FromString(content)
        if stored.format_version > FORMAT_VERSION:
            raise ServiceError(f"a stored document has format {stored.format_version}, which needs a later Brusio")
        packed = stored.document
        if not packed.type_url.endswith(_end_of_type_url(kind.DESCRIPTOR)):
            raise NotFoundError(f"that id does not name a document of the kind {kind.DESCRIPTOR.name}")
        return kind.FromString(packed.value)
    except DecodeError as error:
        raise CorruptError(f"a stored {kind.DESCRIPTOR.name} is damaged") from error


@cache
def _end_of_type_url(kind: Descriptor) -> str:
    return f"/{kind.full_name}"


@cache
def code_fingerprint() -> bytes:
    """A result is reused only by the very code that made it, so a corrected method is never hidden by an old answer."""
    digest = hashlib.sha256()
    packages = ["brusio", *sorted(entry.module for entry in entry_points(group="brusio.services"))]
    for spec in map(find_spec, packages):
        for path in sorted(Path(spec.origin).parent.rglob("*")) if spec and spec.origin else ():
            if path.suffix in (".py", ".html", ".css", ".toml"):
                digest.update(path.read_bytes())
    return digest.digest()


class ArtifactStore:
    """Whatever is put or reused here counts as new to retention, even if it was first stored long ago."""

    def __init__(self, store: ObjectStore, tenant: str) -> None:
        self.objects = store
        self.tenant = tenant
        self.prefix = f"{tenant}/v{FORMAT_VERSION}"

    def key(self, kind: str, digest: str) -> str:
        return f"{self.prefix}/{kind}/{checked_hash(digest)}"

    def put(self, document: Message) -> str:
        """Store a document, and give its id. A damaged copy is replaced."""
        content = sealed(document)
        digest = hashlib.sha256(content).hexdigest()
        key = self.key("documents", digest)
        stored = self.objects.get(key)
        if stored is None:
            self.objects.put(key, content)
        elif stored != content or not renew(self.objects, key):
            put_again(self.objects, key, content)
        return digest

    def keep(self, digest: str) -> None:
        """Keep from retention a document that a caller has named by its id, such as an earlier revision."""
        if not renew(self.objects, self.key("documents", digest)):
            raise NotFoundError(f"no document {digest} is stored")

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
        """Whether a file is stored. Whoever asks is about to rely on it, so it is kept as if it had just been put."""
        return renew(self.objects, self.key("files", digest))

    def put_file(self, path: Path) -> str:
        digest = Source(path, "").digest()
        if not self.has_file(digest):
            self.objects.put_file(self.key("files", digest), path)
        return digest

    @contextmanager
    def sources(self, files: Iterable[pb.File]) -> Iterator[list[Source]]:
        """The files on this machine's disk, checked against their hashes."""
        with scratch_folder() as scratch:
            found = []
            for file in files:
                name, key = file.name or file.sha256, self.key("files", file.sha256)
                if (path := self.objects.local_copy(key, scratch)) is None:
                    raise NotFoundError(f"{name}: it has not been uploaded")
                found.append(Source(path, name, named=not file.from_folder))
                if found[-1].digest() != file.sha256:
                    # With the damaged copy gone, the next upload or acquisition puts a sound one in its place.
                    self.objects.delete(key)
                    raise CorruptError(
                        f"the stored copy of {name} was damaged and has been dropped; send the request again"
                    )
            yield found

    @contextmanager
    def attached(self, dossier: pb.Dossier) -> Iterator[Callable[[Sequence[str]], list[Source]]]:
        """Gives the files that paths in a building stand for, fetched when asked for and kept until the block ends."""
        with ExitStack() as stack:
            yield lambda paths: stack.enter_context(self.sources(files_of(dossier, paths)))

    @contextmanager
    def recording(self, digest: str) -> Iterator[Recording]:
        """With its samples. An input error inside the block is laid at the door of its files."""
        message = self.get(digest, pb.Recording)
        names = listing(sorted(message.provenance.inputs), 3)
        with (
            self.sources([pb.File(name=f"the samples of {names}", sha256=message.samples_sha256)]) as (source,),
            naming(names),
        ):
            yield recording_of(message, np.load(source.path, mmap_mode="r"))

    def model(self, digest: str) -> pb.FrameModel:
        """A model, or the model of a calibration."""
        try:
            return self.get(digest, pb.Calibration).model
        except NotFoundError:
            return self.get(digest, pb.FrameModel)

    def result_key(self, step: str, inputs: Iterable[Message | str]) -> str:
        digest = hashlib.sha256(code_fingerprint() + step.encode())
        for part in inputs:
            digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else sealed(part)).digest())
        return self.key("results", digest.hexdigest())

    def known(self, key: str, kind: type[M]) -> tuple[str, M] | None:
        """The id and the document that were remembered under a key, if they are still sound."""
        digest = self.objects.get(key) if renew(self.objects, key) else None
        if digest is not None:
            with suppress(ValueError, CorruptError):
                return digest.decode(), self.get(digest.decode(), kind)
        return None

    def remember(self, key: str, document: Message) -> str:
        """Store a document as the result under a key, and give its id."""
        made = self.put(document)
        put_again(self.objects, key, made.encode())
        return made

    def reused(
        self,
        step: str,
        inputs: Iterable[Message | str],
        kind: type[M],
        compute: Callable[[], M],
        usable: Callable[[M], Any] = bool,
    ) -> tuple[str, M]:
        """The id and the document of a step's result, computed only if these inputs have not had one."""
        key = self.result_key(step, inputs)
        if (known := self.known(key, kind)) and usable(known[1]):
            return known
        document = compute()
        return self.remember(key, document), document
