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
    entry = _as_seen_by(tenant, owner, platform.table(tables.BUILDINGS, owner).get(building_id))
    if entry is None:
        raise NotFoundError(f"there is no building '{building_id}'")
    return platform.artifacts(owner), entry


def shared_page(platform: Platform, tenant: str, size: int, token: str) -> tuple[list[pb.BuildingEntry], str]:
    """One page of the buildings that others share with a tenant, and the token of the next.

    The tenant's own list only points to them, so a page is short of those that are no longer shared.
    """
    pointers, next_token = platform.lists.by_name(tables.SHARED, tenant, size, token)
    names = [(pointer.owner, pointer.id) for pointer in pointers]
    entries = platform.lists.named(tables.BUILDINGS, names)
    seen = [_as_seen_by(tenant, owner, entry) for (owner, _), entry in zip(names, entries, strict=True)]
    return [entry for entry in seen if entry is not None], next_token


def _as_seen_by(tenant: str, owner: str, entry: pb.BuildingEntry | None) -> pb.BuildingEntry | None:
    """None if the tenant may not see it. A guest is not told who else it is shared with."""
    if entry is None or owner == tenant:
        return entry
    if tenant not in entry.shared_with:
        return None
    entry.owner = owner
    entry.shared_with[:] = [tenant]
    return entry
