"""What belongs to one building, and must never pass to the next one with its id.

Its monitor, its live state and its tracking are kept under its id, and each names its uid. Work for a building may
still be under way when it is deleted, so every writer says which uid it works for.

An entry that NATS has lost is read from its copy in the store. Taken for absent, a building would pass for deleted,
and its history would be begun again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from brusio.api import v1 as pb
from brusio.documents.identity import of_deleted_building, uid_of
from brusio.runtime.errors import NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.service import Job

Belonging = TypeVar("Belonging", pb.Monitor, pb.LiveState, pb.Tracking)


class DeletedError(NotFoundError):
    """The building for which the work was begun has been deleted."""


@dataclass(frozen=True)
class Belongings:
    """The entries of the one building that has, or had, this id and this uid."""

    platform: Platform
    tenant: str
    building_id: str
    uid: str

    @classmethod
    def of_job(cls, job: Job) -> "Belongings":
        """Those of the building whose live data gave rise to an event of monitoring."""
        return cls(job.platform, job.event.tenant, job.event.building_id, uid_of(job.event))

    def entry(self) -> pb.BuildingEntry | None:
        """The building's entry in the registry, or None if it has been deleted."""
        entry = self.platform.table(tables.BUILDINGS, self.tenant).get_even_if_lost(self.building_id)
        if entry is None or uid_of(entry) != self.uid:
            return None
        return entry

    def is_deleted(self) -> bool:
        """Whether the building has been deleted, even if another has its id now."""
        return self.entry() is None

    def get(self, bucket: tables.Bucket[Belonging]) -> Belonging | None:
        """Its document in a bucket, or None if what is there is another building's."""
        stored = self.platform.table(bucket, self.tenant).get_even_if_lost(self.building_id)
        return stored if self.holds(stored) else None

    def change(
        self, bucket: tables.Bucket[Belonging], changed: Callable[[Belonging | None], Belonging | None]
    ) -> Belonging | None:
        """As `Table.change`, but what an earlier building left counts as absent.

        Raises `DeletedError` rather than make a document for a building that has been deleted. Changing a document
        that is there needs no look at the registry, since the deletion will remove it.
        """
        table = self.platform.table(bucket, self.tenant)
        is_first = False

        def changed_if_own(stored: Belonging | None) -> Belonging | None:
            nonlocal is_first
            stored = stored or table.lost(self.building_id)
            is_first = not self.holds(stored)
            if is_first and self.is_deleted():
                raise self._deleted()
            wanted = changed(None if is_first else stored)
            if wanted is not None:
                wanted.building_uid = self.uid
            return wanted

        written = table.change(self.building_id, changed_if_own)
        # A deletion may have come and gone between the look at the registry and the write.
        if is_first and self.is_deleted():
            self.remove(bucket)
            raise self._deleted()
        return written

    def amend(self, bucket: tables.Bucket[Belonging], alter: Callable[[Belonging], None]) -> bool:
        """Alter its document in place and store it. Gives False, and makes none, if it has none."""
        table = self.platform.table(bucket, self.tenant)

        def altered(stored: Belonging | None) -> Belonging | None:
            stored = stored or table.lost(self.building_id)
            if stored is not None and self.holds(stored):
                alter(stored)
            return stored

        return self.holds(table.change(self.building_id, altered))

    def remove(self, bucket: tables.Bucket[Belonging]) -> None:
        """Delete its document in a bucket, and leave any other building's."""
        table = self.platform.table(bucket, self.tenant)
        table.change(self.building_id, lambda stored: None if self.holds(stored) else stored)

    def holds(self, stored: Belonging | None) -> bool:
        """Whether a document that is kept under the building's id is its own."""
        return stored is not None and (stored.building_uid or self.building_id) == self.uid

    def marked(self, alert: pb.Alert) -> pb.Alert:
        """One of its alerts, marked if the building has been deleted."""
        return of_deleted_building(alert) if self.is_deleted() else alert

    def _deleted(self) -> DeletedError:
        return DeletedError(f"building '{self.building_id}' has been deleted")
