"""Reading a building that is the caller's own, or that its owner shares with the caller."""

from brusio.api import v1 as pb
from brusio.runtime.errors import NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.names import checked_tenant
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import ArtifactStore


def readable_building(
    platform: Platform, tenant: str, building_id: str, owner: str
) -> tuple[ArtifactStore, pb.BuildingEntry]:
    """Its owner's artifacts, and its entry. One that is not shared cannot be told from one that does not exist."""
    owner = checked_tenant(owner or tenant)
    entry = platform.table(tables.BUILDINGS, owner).get(building_id)
    if entry is None or (owner != tenant and tenant not in entry.shared_with):
        raise NotFoundError(f"there is no building '{building_id}'")
    if owner != tenant:
        entry.owner, entry.shared_with[:] = owner, [tenant]
    return platform.artifacts(owner), entry
