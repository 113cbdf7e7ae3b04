"""Retention: dropping old work, and the objects that only it needed."""

import re
import time
from collections import Counter

from brusio.api import v1 as pb
from brusio.documents.identity import uid_of
from brusio.problems import InputError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import kind_of
from brusio.runtime.storage.samples import folders_between

# The samples around an earthquake stay for as long as its alert does.
_BEFORE_S, _AFTER_S = 60, 1800
# In a message, a text of 64 characters comes after the byte 64.
_REFERENCE = re.compile(rb"(?=@([0-9a-f]{64}))")


def retain(platform: Platform, days: float, live_days: float, *, dry_run: bool = False) -> dict[str, int]:
    """Drop old operations, acknowledged alerts and live samples, and then every old object that nothing names
    any more.
    """
    cutoff, dropped, roots = time.time() - 86_400 * days, Counter[str](), dict[str, list[bytes]]()
    shaken = set[str]()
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
                if bucket is tables.ALERTS and entry.kind == pb.ALERT_KIND_EARTHQUAKE:
                    span = entry.time.seconds - _BEFORE_S, entry.time.seconds + _AFTER_S
                    shaken.update(folders_between(platform.artifacts(tenant), uid_of(entry), *span))
    listed = list(platform.store.listed(""))
    if not roots and not dropped and any(kind_of(key) == "index" for key, _ in listed):
        raise InputError("the bus holds no index, but the store does; run brusio upkeep rebuild-index first")
    for key, changed in listed:
        if (kind_of(key) == "index" and not dry_run) or (kind_of(key) == "documents" and changed >= cutoff):
            roots.setdefault(key.partition("/")[0], []).append(platform.store.get(key) or b"")
    named = {
        (tenant, digest) for tenant, contents in roots.items() for digest in _reachable(platform, tenant, contents)
    }
    # What is remembered goes first, so that no step can reuse a result whose parts are about to go.
    for key, changed in sorted(listed, key=lambda pair: kind_of(pair[0]) != "results"):
        kind, tenant = kind_of(key), key.partition("/")[0]
        if kind in ("", "index") or changed >= (time.time() - 86_400 * live_days if kind == "live" else cutoff):
            continue
        digest = (platform.store.get(key) or b"").decode(errors="replace") if kind == "results" else key[-64:]
        if (tenant, digest) not in named and key[:-64] not in shaken:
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
