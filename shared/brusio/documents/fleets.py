"""Dealing a fleet's buildings into shards, so that a change to one building changes one shard."""

import hashlib
from collections import Counter
from collections.abc import Sequence

from brusio.api import v1 as pb

_SHARD_WEIGHT = 240
# A building with recordings costs about as much as this many without.
_RECORDED_WEIGHT = 60


def shard_of(building_id: str, count: int) -> int:
    return int.from_bytes(hashlib.sha256(building_id.encode()).digest()[:4]) % count


def shards_of(dossiers: Sequence[pb.Dossier], failed: Sequence[pb.FailedBuilding]) -> list[pb.FleetShard]:
    """A power of two of them, in order of id.

    Buildings that share an id all fail, since none can be told from the rest.
    """
    weight = sum(_RECORDED_WEIGHT if dossier.building.recordings else 1 for dossier in dossiers)
    shards = [pb.FleetShard() for _ in range(1 << (weight // _SHARD_WEIGHT).bit_length())]
    uses = Counter([*(dossier.building.id for dossier in dossiers), *(one.id for one in failed)])
    for dossier in sorted((one for one in dossiers if uses[one.building.id] == 1), key=lambda one: one.building.id):
        shards[shard_of(dossier.building.id, len(shards))].dossiers.add(
            building=dossier.building, attachments=dossier.attachments
        )
    reasons = {one.id: one.reason for one in failed} | {
        name: f"{count} buildings have this id" for name, count in uses.items() if count > 1
    }
    for name, reason in sorted(reasons.items()):
        shards[shard_of(name, len(shards))].failed.add(id=name, reason=reason)
    return shards
