"""An operator's work on the bus and the store themselves: backup, restore, rebuilding the index, and retention."""

import datetime
import hashlib
import json
import re
import tempfile
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from brusio.api import v1 as pb
from brusio.problems import InputError
from brusio.readers.source import Source
from brusio.runtime import tables
from brusio.runtime.artifacts import FORMAT_VERSION, unsealed
from brusio.runtime.bus import AUDIT_STREAM
from brusio.runtime.errors import CorruptError
from brusio.runtime.names import audit_subject
from brusio.runtime.service import Platform
from brusio.runtime.store import FolderStore, ObjectStore

_MANIFEST = "backup.json"
_NAMED_BY_HASH = ("documents", "files", "live")
# In a message, a text of 64 characters comes after the byte 64.
_REFERENCE = re.compile(rb"(?=@([0-9a-f]{64}))")


def _kind(key: str) -> str:
    return key.split("/")[2] if key.count("/") > 2 else ""


def _copy(source: ObjectStore, target: ObjectStore, key: str) -> str | None:
    """Its hash, or None if it has gone meanwhile."""
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        if (path := source.local_copy(key, Path(scratch))) is None:
            return None
        digest = Source(path, key).digest()
        if _kind(key) in _NAMED_BY_HASH and digest != key[-64:]:
            raise CorruptError(f"{key} in {source.location} is damaged: it does not match its hash")
        target.put_file(key, path)
        return digest


def back_up(platform: Platform, folder: Path) -> int:
    """Everything but unfinished uploads, and the count of objects. It may run beside the services, and again on one
    folder.

    The index goes first, so whatever it names is in the store by the time that the rest is listed.
    """
    if folder.exists() and any(folder.iterdir()) and not (folder / "objects").is_dir():
        raise InputError(f"{folder}: it holds other files; name an empty folder, or an earlier backup")
    target, objects = FolderStore(folder / "objects"), dict[str, str]()
    (folder / "objects").mkdir(parents=True, exist_ok=True)
    for first in (True, False):
        for key, _ in platform.store.listed(""):
            if _kind(key) not in ("", "uploads") and (_kind(key) == "index") == first:
                kept = _kind(key) in _NAMED_BY_HASH and target.exists(key)
                if digest := key[-64:] if kept else _copy(platform.store, target, key):
                    objects[key] = digest
    manifest = {
        "format_version": FORMAT_VERSION,
        "time": datetime.datetime.now(datetime.UTC).isoformat(),
        "objects": objects,
    }
    FolderStore(folder).put(
        _MANIFEST, json.dumps(manifest | {"audit": list(_audit_trail(platform))}, indent=0).encode()
    )
    return len(objects)


def _audit_trail(platform: Platform) -> Iterator[str]:
    sequence = 0
    while message := platform.bus.following(AUDIT_STREAM, "brusio-audit.v1.*", sequence):
        sequence = message.seq or 0
        yield (message.data or b"").hex()


def restore(platform: Platform, folder: Path) -> int:
    """Into a deployment that has nothing in it. The whole backup is checked before any of it is written."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        version, objects, audit = int(manifest["format_version"]), dict(manifest["objects"]), list(manifest["audit"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder}: it is not a whole backup, since it has no sound {_MANIFEST}") from error
    if version > FORMAT_VERSION:
        raise InputError(f"{folder}: the backup has format {version}, which needs a later Brusio")
    if any(_kind(key) == "index" and key not in objects for key, _ in platform.store.listed("")):
        raise InputError("this deployment holds data of its own; restore into an empty one")
    source = FolderStore(folder / "objects")
    for key, digest in objects.items():
        if (
            ".." in key
            or key.startswith("/")
            or not source.exists(key)
            or Source(folder / "objects" / key, key).digest() != digest
        ):
            raise InputError(f"{folder}: {key} is missing or damaged")
    for key in objects:
        _copy(source, platform.store, key)
    for content in map(bytes.fromhex, audit):
        subject, headers = (
            audit_subject(unsealed(content, pb.AuditRecord).caller.tenant),
            {"Nats-Msg-Id": hashlib.sha256(content).hexdigest()},
        )
        platform.bus.run(platform.bus.jetstream.publish(subject, content, headers=headers))
    rebuild_index(platform)
    return len(objects)


def rebuild_index(platform: Platform) -> int:
    """Put back each entry that the bus lacks, from its copy in the store, and ask again for the work that was
    not done.
    """
    count = 0
    for key, _ in platform.store.listed(""):
        if _kind(key) == "index" and (content := platform.store.get(key)) is not None:
            copy = unsealed(content, pb.IndexCopy)
            if platform.bus.entry(copy.bucket, copy.key)[0] is None and platform.bus.swap(
                copy.bucket, copy.key, copy.content, 0
            ):
                count += 1
    for tenant, name, operation in tables.entries_of(platform.bus, tables.OPERATIONS):
        if not operation.done:
            asked = pb.Artifacts(
                dossier=operation.artifacts.dossier, task=operation.artifacts.task, fleet=operation.artifacts.fleet
            )
            event = pb.Event(
                tenant=tenant,
                operation_id=name,
                building_id=operation.building_id,
                goal=operation.goal,
                artifacts=asked,
            )
            event.replays = operation.replays + 1
            platform.bus.publish("fleet.requested" if asked.fleet else "operation.requested", event, uuid.uuid4().hex)
    return count


def retain(platform: Platform, days: float, live_days: float, *, dry_run: bool = False) -> dict[str, int]:
    """Drop old operations, acknowledged alerts and live samples, and then every old object that nothing names
    any more.
    """
    cutoff, dropped, roots = time.time() - 86_400 * days, Counter[str](), dict[str, list[bytes]]()
    latest_runs = {fleet.latest_run for _, _, fleet in tables.entries_of(platform.bus, tables.FLEETS)}
    for bucket in tables.ALL:
        for tenant, name, entry in tables.entries_of(platform.bus, bucket):
            ended = (
                bucket is tables.OPERATIONS
                and entry.done
                and name not in latest_runs
                and entry.end_time.seconds < cutoff
            )
            if ended or (bucket is tables.ALERTS and entry.acknowledged and entry.time.seconds < cutoff):
                dropped[bucket.name] += 1
                if not dry_run:
                    platform.table(bucket, tenant).change(name, lambda _: None)
            else:
                roots.setdefault(tenant, []).append(entry.SerializeToString())
    listed = list(platform.store.listed(""))
    if not roots and not dropped and any(_kind(key) == "index" for key, _ in listed):
        raise InputError("the bus holds no index, but the store does; run brusio upkeep rebuild-index first")
    for key, changed in listed:
        if (_kind(key) == "index" and not dry_run) or (_kind(key) == "documents" and changed >= cutoff):
            roots.setdefault(key.partition("/")[0], []).append(platform.store.get(key) or b"")
    named = {
        (tenant, digest) for tenant, contents in roots.items() for digest in _reachable(platform, tenant, contents)
    }
    # What is remembered goes first, so that no step can reuse a result whose parts are about to go.
    for key, changed in sorted(listed, key=lambda pair: _kind(pair[0]) != "results"):
        kind, tenant = _kind(key), key.partition("/")[0]
        if kind in ("", "index") or changed >= (time.time() - 86_400 * live_days if kind == "live" else cutoff):
            continue
        digest = (platform.store.get(key) or b"").decode(errors="replace") if kind == "results" else key[-64:]
        if (tenant, digest) not in named:
            dropped[kind] += 1
            if not dry_run:
                platform.store.delete(key)
    return dict(dropped)


def _reachable(platform: Platform, tenant: str, contents: list[bytes]) -> set[str]:
    found, artifacts = set[str](), platform.artifacts(tenant)
    while contents:
        for digest in {one.decode() for one in _REFERENCE.findall(contents.pop())} - found:
            found.add(digest)
            contents.append(platform.store.get(artifacts.key("documents", digest)) or b"")
    return found
