"""Rebuilding the index on the bus from its copies in the object store."""

import uuid

from brusio.api import v1 as pb
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import kind_of, unsealed


def rebuild_index(platform: Platform) -> int:
    """Put back each entry that the bus lacks, from its copy in the store, and ask again for the work that was
    not done.
    """
    count = 0
    for key, _ in platform.store.listed(""):
        if kind_of(key) == "index" and (content := platform.store.get(key)) is not None:
            copy = unsealed(content, pb.IndexCopy)
            if platform.bus.buckets.entry(copy.bucket, copy.key)[0] is None and platform.bus.buckets.swap(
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
