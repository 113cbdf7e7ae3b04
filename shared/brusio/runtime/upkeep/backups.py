"""Backing up every tenant's data to a folder, and restoring it."""

import datetime
import hashlib
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from brusio.api import v1 as pb
from brusio.problems import InputError, listing
from brusio.readers.source import Source
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging.streams import AUDIT_STREAM
from brusio.runtime.names import audit_subject, checked_hash
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import FORMAT_VERSION, kind_of, unsealed
from brusio.runtime.storage.store import FolderStore
from brusio.runtime.upkeep.index import rebuild_index

_MANIFEST, _UNFINISHED = "backup.json", "restoring"
_NAMED_BY_HASH = ("documents", "files", "live")


def _place(digest: str) -> str:
    return f"objects/{digest[:2]}/{checked_hash(digest)}"


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        found = json.loads((folder / _MANIFEST).read_bytes())
        version, objects, audit = int(found["format_version"]), dict(found["objects"]), list(found["audit"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder}: it is not a whole backup, since it has no sound {_MANIFEST}") from error
    if version > FORMAT_VERSION:
        raise InputError(f"{folder}: the backup has format {version}, which needs a later Brusio")
    return {"objects": objects, "audit": audit}


def back_up(platform: Platform, folder: Path) -> int:
    """Everything but unfinished uploads, and the count of objects. It may run beside the services.

    Objects are kept under their hashes and the manifest is replaced last, so an earlier backup stays whole until then.
    """
    if folder.exists() and not (folder.is_dir() and ((folder / "objects").is_dir() or not any(folder.iterdir()))):
        raise InputError(f"{folder}: name an empty folder, or an earlier backup")
    index = [key for key, _ in platform.store.listed("") if kind_of(key) == "index"]
    if not index:
        raise InputError(f"there is nothing to back up in {platform.store.location}; check --store or --workspace")
    if (folder / _MANIFEST).exists() and not _manifest(folder)["objects"].keys() & index:
        raise InputError(f"{folder}: it is the backup of another deployment than {platform.store.location}")
    (folder / "objects").mkdir(parents=True, exist_ok=True)
    # The index goes first, so whatever it names is in the store by the time that the rest is listed.
    target = FolderStore(folder)
    copied = {key: _kept(platform, target, key) for key in index}
    copied |= {
        key: _kept(platform, target, key)
        for key, _ in platform.store.listed("")
        if kind_of(key) not in ("", "index", "uploads")
    }
    damaged = [
        key for key, digest in copied.items() if digest and kind_of(key) in _NAMED_BY_HASH and digest != key[-64:]
    ]
    objects = {key: digest for key, digest in copied.items() if digest and key not in damaged}
    made = {
        "format_version": FORMAT_VERSION,
        "time": datetime.datetime.now(datetime.UTC).isoformat(),
        "objects": objects,
    }
    target.put(_MANIFEST, json.dumps(made | {"audit": list(_audit_trail(platform))}, indent=0).encode())
    for unused in {key for key, _ in target.listed("objects/")} - set(map(_place, objects.values())):
        target.delete(unused)
    if damaged:
        raise CorruptError(f"the backup is made, but without what is damaged in the store: {listing(damaged, 3)}")
    return len(objects)


def _kept(platform: Platform, target: FolderStore, key: str) -> str | None:
    """Its hash, or None if it has gone meanwhile."""
    if kind_of(key) in _NAMED_BY_HASH and target.exists(_place(key[-64:])):
        return key[-64:]
    if kind_of(key) not in _NAMED_BY_HASH:
        # These are small and may change at any time, so each is read just once.
        if (content := platform.store.get(key)) is None:
            return None
        if not target.exists(_place(digest := hashlib.sha256(content).hexdigest())):
            target.put(_place(digest), content)
        return digest
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        if (path := platform.store.local_copy(key, Path(scratch))) is None:
            return None
        target.put_file(_place(digest := Source(path, key).digest()), path)
        return digest


def _audit_trail(platform: Platform) -> Iterator[str]:
    sequence = 0
    while message := platform.bus.following(AUDIT_STREAM, "brusio-audit.v1.*", sequence):
        sequence = message.seq or 0
        yield (message.data or b"").hex()


def _leaves_the_store(key: str) -> bool:
    """Whether a key, read as a path, could lie outside a store's folder. Windows has drives and backslashes too."""
    return key.startswith("/") or any(sign in key for sign in ("..", ":", "\\"))


def restore(platform: Platform, folder: Path) -> int:
    """Into a deployment that has nothing in it, or only a restore that broke off. The whole backup is checked first."""
    manifest, store = _manifest(folder), platform.store
    if not store.exists(_UNFINISHED) and any(kind_of(key) == "index" for key, _ in store.listed("")):
        raise InputError(f"{store.location} holds data already; restore into an empty deployment")
    paths = {key: folder / _place(digest) for key, digest in manifest["objects"].items()}
    for key, path in paths.items():
        if _leaves_the_store(key) or not path.is_file() or Source(path, key).digest() != path.name:
            raise InputError(f"{folder}: {key} is missing or damaged")
    store.put(_UNFINISHED, b"")
    for key, path in paths.items():
        store.put_file(key, path)
    for content in map(bytes.fromhex, manifest["audit"]):
        subject = audit_subject(unsealed(content, pb.AuditRecord).caller.tenant)
        headers = {"Nats-Msg-Id": hashlib.sha256(content).hexdigest()}
        platform.bus.run(platform.bus.jetstream.publish(subject, content, headers=headers))
    rebuild_index(platform)
    store.delete(_UNFINISHED)
    return len(paths)
