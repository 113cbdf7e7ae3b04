"""A monitored building's observations, wherever they are kept.

Its entry in the bucket `tracking` holds the latest few, and names the files in the store that hold the rest. So one
compare-and-set adds an observation or files some, and nothing is ever half done. The entry also lists any days that
are still in the bucket `history`, where the first release kept them all.

Each observation stays in the order of the modes that were tracked when it was made, and is reordered as it is read.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

from brusio.api import v1 as pb
from brusio.documents.observations import Row, grouped, latest_rows, reorder, rows_of
from brusio.monitoring.tracking import DAY_S
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.serving.belongings import Belongings
from brusio.runtime.storage.artifacts import ArtifactStore
from brusio.runtime.storage.history_files import filed_rows, listed_files, with_rows_filed

# This bounds a building's entry on the bus. With the usual windows, it is a day's worth.
MOST_UNFILED = 48


def day_name(building_id: str, day: int) -> str:
    """The name in the bucket `history` of one building's day, which is counted from 1970."""
    return f"{building_id}/{day}"


def add_observation(owner: Belongings, tracking: pb.Tracking, row: Row) -> None:
    """Add a row to a building's entry, which the caller then stores. A window keeps only its latest observation."""
    unfiled = latest_rows([*rows_of(tracking.unfiled), row])
    del tracking.unfiled[:]
    if len(unfiled) >= MOST_UNFILED:
        # If the list of files is damaged, the rows wait in the entry until it is put back. Reading it tells of that.
        with suppress(CorruptError):
            file_rows(owner, tracking, unfiled)
            return
    tracking.unfiled.extend(grouped(unfiled))


def file_rows(owner: Belongings, tracking: pb.Tracking, rows: Iterable[Row]) -> None:
    """Put rows in the store, and name their files in a building's entry, which the caller then stores."""
    artifacts = owner.platform.artifacts(owner.tenant)
    tracking.files = with_rows_filed(artifacts, tracking.files, rows, owner.building_id, owner.uid)


def last_days(owner: Belongings, tracking: pb.Tracking, count: int, end_s: float) -> list[int]:
    """The last days with observations that began by a time, counted from 1970 and in order."""
    days = set(tracking.days)
    days.update(row.day for row in rows_of(tracking.unfiled))
    for file in listed_files(owner.platform.artifacts(owner.tenant), tracking.files).files:
        days.update(file.days)
    return sorted(day for day in days if day * DAY_S <= end_s)[-count:]


def observations_on(owner: Belongings, tracking: pb.Tracking, days: Collection[int]) -> list[pb.Observation]:
    """The observations of some days in order of time, each in the order of the modes that `tracking` names."""
    rows = [row for row in _rows_around(owner, tracking, days) if row.day in days]
    return _in_order_of(owner.platform.artifacts(owner.tenant), latest_rows(rows), tracking.reference)


def _rows_around(owner: Belongings, tracking: pb.Tracking, days: Collection[int]) -> list[Row]:
    """Every row of these days and perhaps of others, those that were stored earlier first."""
    bucket = owner.platform.table(tables.HISTORY, owner.tenant)
    names = [day_name(owner.building_id, day) for day in tracking.days if day in days]
    unmoved = [bucket.get_even_if_lost(name) for name in names]
    found = [day for day in unmoved if day is not None]
    if len(found) < len(unmoved):
        # A day leaves the bucket only after the entry has come to name its file.
        tracking = owner.get(tables.TRACKING) or pb.Tracking()
    artifacts = owner.platform.artifacts(owner.tenant)
    filed = filed_rows(artifacts, listed_files(artifacts, tracking.files), days)
    return [*rows_of(found), *filed, *rows_of(tracking.unfiled)]


def _in_order_of(artifacts: ArtifactStore, rows: Sequence[Row], reference_id: str) -> list[pb.Observation]:
    """The observations of some rows, which are changed if they have another reference."""
    by_reference = defaultdict(list)
    for row in rows:
        if row.reference_id != reference_id:
            by_reference[row.reference_id].append(row.observation)
    for own_id, observations in by_reference.items():
        reorder(observations, artifacts.get(own_id, pb.Modes), artifacts.get(reference_id, pb.Modes))
    return [row.observation for row in rows]
