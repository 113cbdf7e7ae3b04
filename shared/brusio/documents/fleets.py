"""Dealing a fleet's buildings into shards, so that a change to one building changes one shard."""

import hashlib
from collections import Counter
from collections.abc import Sequence

from brusio.api import v1 as pb
from brusio.catalogue.reasons import because

# A shard holds fewer buildings than this on average, counted as if none had recordings. It is this project's choice:
# enough work to be worth sending to a worker, and little enough to do again after a cancellation.
_SHARD_WEIGHT = 240
# A building with recordings costs about as much as this many without.
_RECORDED_WEIGHT = 60


def shard_of(building_id: str, count: int) -> int:
    """The place, among `count` shards, of the one that holds a building."""
    return int.from_bytes(hashlib.sha256(building_id.encode()).digest()[:4]) % count


def shards_of(dossiers: Sequence[pb.Dossier], failed: Sequence[pb.FailedBuilding]) -> list[pb.FleetShard]:
    """A fleet's shards, a power of two of them, each with its buildings in order of id.

    Buildings that share an id all fail, since none can be told from the rest.
    """
    weight = sum(_RECORDED_WEIGHT if dossier.building.recordings else 1 for dossier in dossiers)
    shard_count = 1 << (weight // _SHARD_WEIGHT).bit_length()
    shards = [pb.FleetShard() for _ in range(shard_count)]

    uses = Counter(dossier.building.id for dossier in dossiers)
    uses.update(building.id for building in failed)
    unique = [dossier for dossier in dossiers if uses[dossier.building.id] == 1]
    for dossier in sorted(unique, key=lambda dossier: dossier.building.id):
        shard = shards[shard_of(dossier.building.id, shard_count)]
        shard.dossiers.add(building=dossier.building, attachments=dossier.attachments)

    reasons = {building.id: building.reason for building in failed}
    for building_id, count in uses.items():
        if count > 1:
            reasons[building_id] = because("id_repeated", count=count)
    for building_id, reason in sorted(reasons.items()):
        shards[shard_of(building_id, shard_count)].failed.add(id=building_id, reason=reason)
    return shards
