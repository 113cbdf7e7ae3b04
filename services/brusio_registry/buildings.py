"""Buildings: each revision is an immutable dossier, and an entry names the current one."""

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.documents.validation import check_dossier
from brusio.runtime.bus import Table
from brusio.runtime.errors import AlreadyExistsError, ConflictError, NotFoundError
from brusio.runtime.service import Platform


class Buildings:
    def __init__(self, platform: Platform, tenant: str) -> None:
        self.entries = Table(platform.bus, "buildings", tenant, pb.BuildingEntry)
        self._artifacts = platform.artifacts(tenant)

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
            return pb.BuildingEntry(id=building.id, name=building.name, etag=saved.etag)

        self.entries.change(building.id, replaced)
        return saved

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


def _check_current(building_id: str, entry: pb.BuildingEntry | None, etag: str) -> pb.BuildingEntry:
    if entry is None:
        raise NotFoundError(f"there is no building '{building_id}'")
    if etag and etag != entry.etag:
        raise ConflictError(f"building '{building_id}' has changed since it was read")
    return entry
