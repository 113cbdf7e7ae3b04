"""Backing up every tenant's data to a folder, and restoring it."""

import hashlib
import re
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from brusio.api import v1 as pb
from brusio.disk import make_folder, scratch_folder
from brusio.problems import InputError, listing
from brusio.readers.source import Source
from brusio.runtime.errors import CorruptError, UnavailableError
from brusio.runtime.names import audit_subject, checked_hash
from brusio.runtime.platform import Platform
from brusio.runtime.settings import settings
from brusio.runtime.storage.artifacts import ArtifactStore, kind_of, unsealed
from brusio.runtime.storage.clearing import USED
from brusio.runtime.storage.samples import EARTHQUAKES, HOLDS, LIVE, Slot, holds_on
from brusio.runtime.storage.store import FolderStore, ObjectStore
from brusio.runtime.upkeep.backlog import audit_trail
from brusio.runtime.upkeep.index import rebuild_index
from brusio.runtime.upkeep.manifest import FILE_NAME, Manifest
from brusio.runtime.upkeep.marks import Marks, hashes_in, scratch_database

_UNFINISHED = "restoring"
_LOCK = ".lock"
_NAMED_BY_HASH = ("documents", "files", LIVE, EARTHQUAKES)
# What is restored is new to retention, so it needs no record of its use.
_LEFT_OUT = ("", "uploads", USED)
_DAY_S = 86_400
# A message names three objects, and a store that has lost millions must not fill the memory with their keys.
_MOST_NAMED = 4
# An entry names new objects a few times an hour at most, and each try copies only those.
_ENTRY_TRIES = 20


def check_not_restoring(store: ObjectStore) -> None:
    """A store that is half restored would pass for one in which the other half has been deleted."""
    if store.exists(_UNFINISHED):
        raise InputError(f"a restore into {store.location} has not ended; let it end, or run it again")


def _place(digest: str) -> str:
    return f"objects/{digest[:2]}/{checked_hash(digest)}"


def back_up(platform: Platform, folder: Path) -> int:
    """Copy everything but unfinished uploads, and give the count of objects. It may run beside the services.

    Objects are kept under their hashes and the manifest is replaced last, so an earlier backup stays whole until then.
    """
    if folder.exists() and not (folder.is_dir() and ((folder / "objects").is_dir() or not any(folder.iterdir()))):
        raise InputError(f"{folder}: name an empty folder, or an earlier backup")
    check_not_restoring(platform.store)
    with scratch_database() as database:
        backup = _Backup(platform, folder, database)
        backup.list_index()
        make_folder(folder / "objects")
        with _alone_in(folder):
            backup.make()
        count = backup.manifest.object_count()
    if backup.damaged:
        raise CorruptError(f"the backup is made, but without what is damaged in the store: {_some_of(backup.damaged)}")
    if backup.lost:
        raise CorruptError(
            f"the backup is made, and still has what the store needs and has lost: {_some_of(backup.lost)}"
        )
    return count


def _some_of(keys: list[str]) -> str:
    if len(keys) < _MOST_NAMED:
        return listing(keys)
    return f"{', '.join(keys[:-1])} and more"


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Of two backups into one folder, each would remove the other's objects as unused."""
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout as error:
        raise InputError(f"{folder}: another backup is being made there") from error
    try:
        yield
    finally:
        lock.release()


class _Backup:
    """One backup as it is made. `damaged` and `lost` have the first few keys of the store's objects that are so."""

    def __init__(self, platform: Platform, folder: Path, database: sqlite3.Connection) -> None:
        self._bus = platform.bus
        self._store = platform.store
        self._folder = folder
        self._target = FolderStore(folder)
        self._database = database
        self._earlier = Manifest(database, "earlier")
        self.manifest = Manifest(database, "present")
        self.damaged: list[str] = []
        self.lost: list[str] = []

    def list_index(self) -> None:
        """Find the copies of the index. With none, the store cannot be the one that was meant."""
        self._database.execute("CREATE TABLE index_keys (key TEXT)")
        rows = ((key,) for key, _ in self._store.listed("") if kind_of(key) == "index")
        if not self._database.executemany("INSERT INTO index_keys VALUES (?)", rows).rowcount:
            raise InputError(f"there is nothing to back up in {self._store.location}; check --store or --workspace")

    def make(self) -> None:
        """Copy what is new, replace the manifest, and only then remove what it no longer names."""
        if (self._folder / FILE_NAME).exists():
            self._earlier.read(self._folder)
            if not any(self._earlier.digest_of(key) for key in self._index_keys()):
                raise InputError(f"{self._folder}: it is the backup of another deployment than {self._store.location}")
        self._copy_objects()
        self._carry_over_objects()
        self._copy_audit_trail()
        self.manifest.write(self._folder)
        self._remove_unused()

    def _index_keys(self) -> Iterator[str]:
        for (key,) in self._database.execute("SELECT key FROM index_keys"):
            yield key

    def _copy_objects(self) -> None:
        marks = Marks(self._database, self._copy_named)
        prefixes = set()
        for key in self._index_keys():
            prefixes.add(key.partition("/index/")[0])
            self._copy_entry(key, marks)
        for key, _ in self._store.listed(""):
            if kind_of(key) in _LEFT_OUT or self.manifest.digest_of(key) is not None:
                continue
            if kind_of(key) == "index":
                self._copy_entry(key, marks)
            else:
                self._copy(key)
        # Samples may have left `live/` for these folders after the listing had passed them.
        for prefix in prefixes:
            for kind in (EARTHQUAKES, HOLDS):
                for key, _ in self._store.listed(f"{prefix}/{kind}/"):
                    if self.manifest.digest_of(key) is None:
                        self._copy(key)

    def _copy_entry(self, key: str, marks: Marks) -> None:
        """Copy an entry of the index, and all that it names, which is asked for by its key and needs no listing.

        Once an entry has changed, retention may clear what it used to name. So it must be the same after the copying.
        """
        content = self._store.get(key)
        for _ in range(_ENTRY_TRIES):
            if content is None:
                return
            marks.add_named_in(key.partition("/")[0], content)
            marks.follow()
            named = hashes_in(content)
            if named:
                content = self._store.get(key)
            if content is not None and hashes_in(content) <= named:
                self._add(key, content)
                return
        raise UnavailableError(f"{key} changes faster than it can be backed up; try again")

    def _copy_named(self, tenant: str, digest: str) -> bytes | None:
        """Copy the document or the file that has a hash, if there is one. Gives the content of a document."""
        artifacts = ArtifactStore(self._store, tenant)
        for kind in ("documents", "files"):
            key = artifacts.key(kind, digest)
            if self._store.exists(key):
                self._copy(key)
        if self.manifest.digest_of(artifacts.key("documents", digest)) is None:
            return None
        return self._target.get(_place(digest))

    def _copy(self, key: str) -> None:
        """Copy an object, unless it has gone meanwhile or is damaged."""
        if kind_of(key) in _NAMED_BY_HASH:
            digest = self._copy_by_hash(key)
            if digest is not None:
                self.manifest.add_object(key, digest)
            return
        # The rest are small and may change at any time, so each is read just once.
        content = self._store.get(key)
        if content is not None:
            self._add(key, content)

    def _copy_by_hash(self, key: str) -> str | None:
        digest = key[-64:]
        if self._target.exists(_place(digest)):
            return digest
        with scratch_folder() as scratch:
            path = self._store.local_copy(key, scratch)
            if path is None:
                return None
            try:
                is_sound = Source(path, key).digest() == digest
                if is_sound:
                    self._target.put_file(_place(digest), path)
            except (InputError, UnavailableError, FileNotFoundError):
                # A folder store gives its own file, which retention may delete at any moment.
                if self._store.exists(key):
                    raise
                return None
        if not is_sound:
            _note(self.damaged, key)
            return None
        return digest

    def _add(self, key: str, content: bytes) -> None:
        digest = hashlib.sha256(content).hexdigest()
        if not self._target.exists(_place(digest)):
            self._target.put(_place(digest), content)
        self.manifest.add_object(key, digest)

    def _carry_over_objects(self) -> None:
        """An earlier object goes only if the store, asked for that very key, lacks it, and nothing needs it."""
        has_gone = False
        for key, _ in self._earlier.objects():
            if self.manifest.digest_of(key) is not None:
                continue
            if self._store.exists(key):
                self._copy(key)
            else:
                has_gone = True
        if not has_gone:
            return
        self._keep_lost(self._is_on_the_bus)
        self._keep_lost(partial(self._is_needed, self._named_by_the_index()))

    def _keep_lost(self, is_needed: Callable[[str], bool]) -> None:
        for key, digest in self._earlier.objects():
            if self.manifest.digest_of(key) is None and is_needed(key):
                self.manifest.add_object(key, digest)
                _note(self.lost, key)

    def _is_on_the_bus(self, key: str) -> bool:
        """Whether an earlier object is the copy of an entry that the bus still has."""
        digest = self._earlier.digest_of(key)
        if kind_of(key) != "index" or digest is None:
            return False
        content = self._target.get(_place(digest))
        if content is None:
            return False
        copy = unsealed(content, pb.IndexCopy)
        entry, _ = self._bus.buckets.entry(copy.bucket, copy.key)
        return entry is not None

    def _named_by_the_index(self) -> Marks:
        def document(tenant: str, digest: str) -> bytes | None:
            key = ArtifactStore(self._store, tenant).key("documents", digest)
            is_kept = self.manifest.digest_of(key) or self._earlier.digest_of(key)
            return self._target.get(_place(digest)) if is_kept else None

        marks = Marks(self._database, document)
        for key, digest in self.manifest.objects():
            if kind_of(key) == "index":
                marks.add_named_in(key.partition("/")[0], self._target.get(_place(digest)) or b"")
        marks.follow()
        return marks

    def _is_needed(self, marks: Marks, key: str) -> bool:
        """Whether the store should still have an object that it lacks."""
        if kind_of(key) in ("documents", "files"):
            return marks.has(key.partition("/")[0], key[-64:])
        if kind_of(key) == EARTHQUAKES:
            return bool(holds_on(self._store, Slot.of_key(key)))
        return False

    def _copy_audit_trail(self) -> None:
        """The bus may have lost records, or cut them at its limit. The earlier backup's stay until they are too old."""
        oldest_s = time.time() - _DAY_S * settings().audit_days
        for record in self._earlier.records():
            if unsealed(record, pb.AuditRecord).time.seconds >= oldest_s:
                self.manifest.add_record(record)
        for record in audit_trail(self._bus):
            self.manifest.add_record(record)

    def _remove_unused(self) -> None:
        self._database.execute("CREATE TABLE used (digest BLOB PRIMARY KEY) WITHOUT ROWID")
        rows = ((bytes.fromhex(digest),) for _, digest in self.manifest.objects())
        self._database.executemany("INSERT OR IGNORE INTO used VALUES (?)", rows)
        for place, _ in self._target.listed("objects/"):
            if not re.fullmatch("objects/[0-9a-f]{2}/[0-9a-f]{64}", place):
                continue
            query = "SELECT 1 FROM used WHERE digest = ?"
            if self._database.execute(query, (bytes.fromhex(place[-64:]),)).fetchone() is None:
                self._target.delete(place)


def _note(keys: list[str], key: str) -> None:
    if len(keys) < _MOST_NAMED and key not in keys:
        keys.append(key)


def _leaves_the_store(key: str) -> bool:
    """Whether a key, read as a path, could lie outside a store's folder. Windows has drives and backslashes too."""
    return key.startswith("/") or any(sign in key for sign in ("..", ":", "\\"))


def restore(platform: Platform, folder: Path) -> int:
    """Put a backup into a deployment that has nothing in it, or only a restore that broke off.

    The whole backup is checked first. Gives the count of objects.
    """
    store = platform.store
    with scratch_database() as database:
        manifest = Manifest(database, "present")
        manifest.read(folder)
        if not store.exists(_UNFINISHED) and any(kind_of(key) == "index" for key, _ in store.listed("")):
            raise InputError(f"{store.location} holds data already; restore into an empty deployment")
        for key, digest in manifest.objects():
            path = folder / _place(digest)
            if _leaves_the_store(key) or not path.is_file() or Source(path, key).digest() != digest:
                raise InputError(f"{folder}: {key} is missing or damaged")
        store.put(_UNFINISHED, b"")
        for key, digest in manifest.objects():
            store.put_file(key, folder / _place(digest))
        for record in manifest.records():
            subject = audit_subject(unsealed(record, pb.AuditRecord).caller.tenant)
            headers = {"Nats-Msg-Id": hashlib.sha256(record).hexdigest()}
            platform.bus.run(platform.bus.jetstream.publish(subject, record, headers=headers))
        count = manifest.object_count()
    rebuild_index(platform)
    store.delete(_UNFINISHED)
    return count
