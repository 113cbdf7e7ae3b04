"""Clearing what a deleted building has left under its id, so that the next one with that id starts with nothing.

It is done after a deletion, and again before the id is given out, in case the deletion broke off or was made by the
first release. Every step can be repeated. Each document is read before the registry is, so that one of a building that
is being registered meanwhile is never taken for a deleted one's.
"""

from brusio.api import v1 as pb
from brusio.documents.identity import of_deleted_building, uid_of
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.belongings import Belonging, Belongings
from brusio.runtime.serving.history import day_name


def clear_deleted(platform: Platform, tenant: str, building_id: str) -> None:
    """Remove the monitor, the live state and the history that a deleted building had, and mark its alerts."""
    _clear(platform, tenant, building_id, tables.MONITORS)
    _clear(platform, tenant, building_id, tables.LIVE)
    _clear(platform, tenant, building_id, tables.TRACKING)
    for alert in _alerts_under(platform, tenant, building_id):
        mark_if_deleted(platform, tenant, alert)


def mark_if_deleted(platform: Platform, tenant: str, alert: pb.Alert) -> None:
    """Mark an alert on the list as a deleted building's, if it is one. If it is open, it stays so."""
    if alert.building_deleted or not Belongings(platform, tenant, alert.building_id, uid_of(alert)).is_deleted():
        return
    alerts = platform.table(tables.ALERTS, tenant)
    alerts.change(alert.id, lambda listed: None if listed is None else of_deleted_building(listed))


def _clear(platform: Platform, tenant: str, building_id: str, bucket: tables.Bucket[Belonging]) -> None:
    stored = platform.table(bucket, tenant).get(building_id)
    if stored is None:
        return
    owner = Belongings(platform, tenant, building_id, stored.building_uid or building_id)
    if not owner.is_deleted():
        return
    if isinstance(stored, pb.Tracking):
        for day in stored.days:
            platform.table(tables.HISTORY, tenant).change(day_name(building_id, day), lambda _: None)
    owner.remove(bucket)


def _alerts_under(platform: Platform, tenant: str, building_id: str) -> list[pb.Alert]:
    request = pb.ListAlertsRequest(building_id=building_id, all=True)
    alerts = []
    while True:
        page, request.page_token = platform.lists.alerts(tenant, request)
        alerts += page
        if not request.page_token:
            return alerts
