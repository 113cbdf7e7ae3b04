"""Buildings: each revision is an immutable dossier, and an entry names the current one."""

from collections.abc import Sequence

from brusio.api import v1 as pb
from brusio.documents.identity import new_uid
from brusio.documents.messages import FieldError
from brusio.documents.validation import check_dossier
from brusio.runtime.errors import AlreadyExistsError, ConflictError, NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.names import checked_tenant
from brusio.runtime.platform import Platform
from brusio.runtime.serving.sharing import readable_building
from brusio_registry.deletions import clear_deleted


class Buildings:
    def __init__(self, platform: Platform, tenant: str) -> None:
        self.entries = platform.table(tables.BUILDINGS, tenant)
        self._platform, self._artifacts = platform, platform.artifacts(tenant)

    def save(self, dossier: pb.Dossier, *, may_create: bool, may_replace: bool) -> pb.Dossier:
        check_dossier(dossier)
        for attachment in dossier.attachments:
            for file in attachment.files:
                if not self._artifacts.has_file(file.sha256):
                    raise FieldError("attachments", f"{file.name or attachment.path} has not been uploaded")
        building = dossier.building
        saved = pb.Dossier(building=building, attachments=sorted(dossier.attachments, key=lambda one: one.path))
        saved.etag = self._artifacts.put(saved)

        def replaced(current: pb.BuildingEntry | None) -> pb.BuildingEntry:
            if current is not None and not may_replace:
                raise AlreadyExistsError(f"there is already a building '{building.id}'")
            if current is not None or not may_create:
                _check_current(building.id, current, dossier.etag)
            entry = current or self._new_entry(building.id)
            entry.name, entry.etag = building.name, saved.etag
            return entry

        self.entries.change(building.id, replaced)
        return saved

    def _new_entry(self, building_id: str) -> pb.BuildingEntry:
        """The entry for an id that the bus does not hold. If NATS has only lost it, it is still the same building."""
        lost = self.entries.lost(building_id)
        if lost is not None:
            return lost
        clear_deleted(self._platform, self._artifacts.tenant, building_id)
        return pb.BuildingEntry(id=building_id, uid=new_uid())

    def load(self, building_id: str, etag: str = "") -> pb.Dossier:
        """The current revision, or an earlier one."""
        etag = etag or _check_current(building_id, self.entries.get(building_id), "").etag
        dossier = self._artifacts.get(etag, pb.Dossier)
        if dossier.building.id != building_id:
            raise NotFoundError(f"building '{building_id}' has no revision {etag}")
        dossier.etag = etag
        return dossier

    def delete(self, building_id: str, etag: str) -> None:
        def removed(current: pb.BuildingEntry | None) -> None:
            _check_current(building_id, current, etag)

        self.entries.change(building_id, removed)
        clear_deleted(self._platform, self._artifacts.tenant, building_id)

    def share(self, building_id: str, tenants: Sequence[str]) -> pb.BuildingEntry:
        """The owner's entry alone decides. The others' lists only point to it."""
        owner, others = self._artifacts.tenant, sorted(set(map(checked_tenant, tenants)) - {self._artifacts.tenant})

        def shared(current: pb.BuildingEntry | None) -> pb.BuildingEntry:
            entry = _check_current(building_id, current, "")
            entry.shared_with[:] = others
            return entry

        entry = self.entries.change(building_id, shared) or pb.BuildingEntry()
        for tenant in others:
            self._platform.table(tables.SHARED, tenant).change(
                f"{owner}/{building_id}", lambda _: pb.BuildingEntry(id=building_id, owner=owner)
            )
        return entry

    def status(self, building_id: str, owner: str) -> pb.BuildingStatus:
        artifacts, entry = readable_building(self._platform, self._artifacts.tenant, building_id, owner)
        modes, assessment = entry.assessed.modes or entry.identified.modes, entry.assessed.assessment
        return pb.BuildingStatus(
            entry=entry,
            building=artifacts.get(entry.etag, pb.Dossier).building,
            modes=artifacts.get(modes, pb.Modes) if modes else None,
            assessment=artifacts.get(assessment, pb.Assessment) if assessment else None,
            outdated=bool(assessment) and entry.assessed.dossier != entry.etag,
        )


def _check_current(building_id: str, entry: pb.BuildingEntry | None, etag: str) -> pb.BuildingEntry:
    if entry is None:
        raise NotFoundError(f"there is no building '{building_id}'")
    if etag and etag != entry.etag:
        raise ConflictError(f"building '{building_id}' has changed since it was read")
    return entry
