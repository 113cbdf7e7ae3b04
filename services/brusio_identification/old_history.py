"""Moving to the store the history that the first release kept on the bus, in the bucket `history`.

It goes on in the background of every replica, and starts again whenever something is put in that bucket, as by a
restore. A day is deleted only after the building's entry names its file, so the work can break off anywhere.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from brusio.api import v1 as pb
from brusio.documents.observations import rows_of
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.buckets import Change
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.names import tenant_and_name
from brusio.runtime.platform import Platform
from brusio.runtime.serving.belongings import Belongings
from brusio.runtime.serving.history import day_name, file_rows

# So many days are held in memory at once. They take about a second, for which a command that is ending has to wait.
_DAYS_AT_ONCE = 91
_CHANGES_AT_ONCE = 500

log = logging.getLogger("brusio")


@dataclass
class _Place:
    """How far a process has gone through the bucket. One that is lost and made again has another `birth`."""

    birth: str
    sequence: int = 0


_places: WeakKeyDictionary[Bus, _Place] = WeakKeyDictionary()


def move_old_history(platform: Platform) -> None:
    """Move whatever has come into the bucket since the last call. If that is nothing, this is one small request."""
    extent = platform.bus.buckets.extent(tables.HISTORY.name, certain=False)
    place = _places.get(platform.bus)
    if place is None or place.birth != extent.birth:
        place = _Place(extent.birth)
        _places[platform.bus] = place
    while place.sequence < extent.last:
        changes = _changes_after(platform.bus, place.sequence)
        if not changes:
            return
        for (tenant, building_id), days in _days_by_building(changes).items():
            _move_building(platform, tenant, building_id, days)
        if platform.draining.is_set():
            return
        place.sequence = changes[-1].sequence


def _changes_after(bus: Bus, sequence: int) -> list[Change]:
    first = bus.buckets.next_change(tables.HISTORY.name, sequence)
    if first is None:
        return []
    return [first, *bus.buckets.next_changes(tables.HISTORY.name, first.sequence, _CHANGES_AT_ONCE)]


def _days_by_building(changes: Sequence[Change]) -> dict[tuple[str, str], set[int]]:
    """The days that were written, by tenant and building's id. The bucket's own keys have no tenant."""
    days: dict[tuple[str, str], set[int]] = {}
    for change in changes:
        if change.content is None or "." not in change.key:
            continue
        tenant, name = tenant_and_name(change.key)
        building_id, _, day = name.rpartition("/")
        days.setdefault((tenant, building_id), set()).add(int(day))
    return days


def _move_building(platform: Platform, tenant: str, building_id: str, seen_days: set[int]) -> None:
    """Move all of a building's days, and not just those that were seen, so that each week's file is written once."""
    # The first release gave no uids, so these days are those of the building whose uid is its id.
    owner = Belongings(platform, tenant, building_id, uid=building_id)
    try:
        tracking = owner.get(tables.TRACKING) or pb.Tracking()
        days = sorted(seen_days.union(tracking.days))
        for start in range(0, len(days), _DAYS_AT_ONCE):
            if platform.draining.is_set():
                return
            _move_days(owner, days[start : start + _DAYS_AT_ONCE])
    except CorruptError as error:
        log.error("the history of building %r of %s stays on the bus: %s", building_id, tenant, error)


def _move_days(owner: Belongings, days: Sequence[int]) -> None:
    bucket = owner.platform.table(tables.HISTORY, owner.tenant)
    # They are read afresh, since another replica may have moved them by now.
    read = {day: bucket.get(day_name(owner.building_id, day)) for day in days}
    found = {day: observations for day, observations in read.items() if observations is not None}
    if not found:
        return

    def with_days_filed(tracking: pb.Tracking) -> None:
        file_rows(owner, tracking, rows_of(found.values()))
        tracking.days[:] = [day for day in tracking.days if day not in found]

    is_filed = owner.amend(tables.TRACKING, with_days_filed)
    # With its tracking gone, a deleted building's days are dropped unfiled. Any other building's are left.
    if is_filed or owner.is_deleted():
        for day, observations in found.items():
            _delete_if_unchanged(bucket, day_name(owner.building_id, day), observations)


def _delete_if_unchanged(bucket: tables.Table[pb.Observations], name: str, moved: pb.Observations) -> None:
    """During an upgrade, a replica of the first release may still add to a day. Such a day is moved again."""
    bucket.change(name, lambda stored: None if stored == moved else stored)
