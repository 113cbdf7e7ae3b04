"""Rebuilding the index on the bus from its copies in the object store."""

import uuid

from brusio.api import v1 as pb
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import kind_of, unsealed


def rebuild_index(platform: Platform) -> int:
    """Put back each entry that the bus lacks, from its copy in the store, and give their count.

    The work that was not done is then asked for again.
    """
    count = 0
    for key, _ in platform.store.listed(""):
        if kind_of(key) == "index":
            count += _put_back(platform, key)
    for tenant, _, operation in tables.entries_of(platform.bus, tables.OPERATIONS):
        if not operation.done:
            _ask_again(platform, tenant, operation)
    return count


def _put_back(platform: Platform, place: str) -> bool:
    """Whether the bus lacked it. What the bus knows to be deleted, such as a revoked key, stays so."""
    content = platform.store.get(place)
    if content is None:
        return False
    copy = unsealed(content, pb.IndexCopy)
    buckets = platform.bus.buckets
    return not buckets.knows(copy.bucket, copy.key) and buckets.swap(copy.bucket, copy.key, copy.content, 0)


def _ask_again(platform: Platform, tenant: str, operation: pb.Operation) -> None:
    named = operation.artifacts
    event = pb.Event(
        tenant=tenant,
        operation_id=operation.id,
        building_id=operation.building_id,
        goal=operation.goal,
        artifacts=pb.Artifacts(dossier=named.dossier, task=named.task, fleet=named.fleet),
        replays=operation.replays + 1,
    )
    topic = "fleet.requested" if named.fleet else "operation.requested"
    platform.bus.publish(topic, event, uuid.uuid4().hex)
