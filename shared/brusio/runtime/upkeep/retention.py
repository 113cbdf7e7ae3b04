"""Retention: dropping old work, and the objects that only it needed. It may run beside the services, and beside itself.

`survey` finds what is promised, this module drops entries and sets earthquakes apart, and `sweeping` deletes objects.
"""

import time
from collections import Counter
from contextlib import closing
from typing import Any

from brusio.api import v1 as pb
from brusio.problems import InputError, listing
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.storage import samples
from brusio.runtime.storage.clearing import remove_old_notices
from brusio.runtime.storage.store import FolderStore
from brusio.runtime.upkeep.backups import check_not_restoring
from brusio.runtime.upkeep.marks import scratch_database
from brusio.runtime.upkeep.survey import Cutoffs, Survey
from brusio.runtime.upkeep.sweeping import sweep

_DAY_S = 86_400


class _ChangedError(Exception):
    """An entry is no longer as the survey read it. `entry` is what it is now, or None."""

    def __init__(self, entry: Any) -> None:
        self.entry = entry


def retain(platform: Platform, days: float, live_days: float, *, dry_run: bool = False) -> dict[str, int]:
    """Drop old operations, acknowledged alerts and live samples, and then every old object that nothing names any more.

    Gives the count of each kind. Raises `CorruptError` at the end if anything promised could not be read.
    """
    if not (days >= 1 and live_days >= 1):
        raise InputError("the days to keep must be numbers, 1 or more")
    check_not_restoring(platform.store)
    now_s = time.time()
    cutoffs = Cutoffs(work_s=now_s - _DAY_S * days, samples_s=now_s - _DAY_S * live_days)
    with scratch_database() as database, closing(Survey(platform, database, cutoffs)) as survey:
        survey.take()
        dropped = _drop_entries(platform, survey, dry_run=dry_run)
        survey.marks.follow()
        _hold_earthquakes(platform, survey, dry_run=dry_run)
        dropped += sweep(platform.store, survey, dry_run=dry_run)
    if not dry_run:
        _tidy(platform, survey.tenants)
    if survey.unreadable:
        raise CorruptError(
            f"retention kept the documents and files of {listing(sorted(survey.unreadable), 3)}, since what they need "
            f"is not known while this is missing or damaged: {listing(sorted(survey.unreadable.values()), 3)}. "
            "Put it back from a backup, or send the request that made it again"
        )
    return dict(dropped)


def _drop_entries(platform: Platform, survey: Survey, *, dry_run: bool) -> Counter[str]:
    """One that has changed since it was read, as by a replay or by news of an alert, stays."""
    dropped = Counter[str]()
    for bucket, tenant, name, entry in survey.expired_entries():
        try:
            if not dry_run:
                _drop_unchanged(platform.table(bucket, tenant), name, entry)
        except _ChangedError as change:
            survey.keep(bucket, tenant, name, entry, on_the_bus=False)
            if change.entry is not None:
                survey.keep(bucket, tenant, name, change.entry)
            continue
        dropped[bucket.name] += 1
        if bucket is tables.ALERTS:
            _lift_holds(platform, survey, tenant, entry, dry_run=dry_run)
    return dropped


def _drop_unchanged(table: tables.Table[Any], name: str, as_read: Any) -> None:
    def dropped(current: Any) -> None:
        if current != as_read:
            raise _ChangedError(current)

    table.change(name, dropped)


def _lift_holds(platform: Platform, survey: Survey, tenant: str, alert: pb.Alert, *, dry_run: bool) -> None:
    """Only the dropping of its alert lifts a hold. One whose alert is merely not on the list stays."""
    query = "SELECT key FROM holds WHERE tenant = ? AND holder = ?"
    for (key,) in survey.database.execute(query, (tenant, samples.holder_for(alert.id))).fetchall():
        if samples.revision_of(key) <= alert.revision:
            survey.database.execute("DELETE FROM holds WHERE key = ?", (key,))
            if not dry_run:
                platform.store.delete(key)


def _hold_earthquakes(platform: Platform, survey: Survey, *, dry_run: bool) -> None:
    """Set apart the samples of each alert that lacks a hold, such as one that the first release raised."""
    query = "SELECT 1 FROM holds WHERE tenant = ? AND holder = ? AND path = ?"
    for tenant, content in survey.database.execute("SELECT tenant, content FROM earthquakes"):
        alert = pb.Alert.FromString(content)
        for slot in survey.slots_of(tenant, alert):
            if survey.database.execute(query, (tenant, samples.holder_for(alert.id), slot.path)).fetchone():
                continue
            survey.note_hold(slot.hold_key(alert.id, alert.revision))
            if not dry_run:
                # The next run passes over a slot that is held, so the copy is also made before the hold is put.
                samples.set_apart(platform.store, slot)
                samples.hold(platform.store, slot, alert.id, alert.revision)


def _tidy(platform: Platform, tenants: set[str]) -> None:
    """Remove what deleting leaves behind, in the store and on the bus."""
    remove_old_notices(platform.store)
    if isinstance(platform.store, FolderStore):
        for tenant in tenants:
            platform.store.tidy(f"{platform.artifacts(tenant).prefix}/")
    tables.purge_tombstones(platform.bus, platform.store)
