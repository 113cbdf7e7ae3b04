"""Monitored buildings, their histories, and the index of alerts."""

import math

from google.protobuf.empty_pb2 import Empty
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.monitoring_service_pb2_grpc import MonitoringServiceServicer
from brusio.documents.alerts import alert_to_list
from brusio.documents.identity import uid_of
from brusio.documents.monitors import check_monitorable, with_defaults
from brusio.documents.observations import tracked_modes
from brusio.runtime.errors import NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.belongings import Belongings
from brusio.runtime.serving.history import last_days, observations_on
from brusio.runtime.serving.rpc import tenant_of
from brusio.runtime.serving.service import Job
from brusio.runtime.serving.sharing import readable_building
from brusio_registry.buildings import Buildings
from brusio_registry.deletions import mark_if_deleted

# A history has so many days with data, unless its request gives another number.
_DEFAULT_DAY_COUNT = 60


def record_alert(job: Job) -> None:
    """Put the event's alert on the list, in place of any earlier word on it."""
    raised = job.event.alert
    job.table(tables.ALERTS).change(raised.id, lambda listed: alert_to_list(raised, listed))
    # This comes after the write, so a deletion either finds the alert on the list or is seen here.
    mark_if_deleted(job.platform, job.event.tenant, raised)


class Monitoring(MonitoringServiceServicer):
    """The methods of `MonitoringService`, which monitoring_service.proto describes."""

    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def SetMonitor(self, request: pb.SetMonitorRequest, context: ServicerContext) -> pb.Monitor:
        """The monitor as it is stored: with its defaults, and tied to the building's current revision."""
        tenant = tenant_of(context)
        monitor = with_defaults(request.monitor)
        _, entry = readable_building(self._platform, tenant, monitor.building_id, "")
        dossier = Buildings(self._platform, tenant).load(entry.id, entry.etag)
        check_monitorable(dossier.building, monitor)
        self._platform.artifacts(tenant).keep(dossier.etag)
        monitor.etag = dossier.etag
        monitor.building_uid = uid_of(entry)
        Belongings(self._platform, tenant, entry.id, uid_of(entry)).change(tables.MONITORS, lambda _: monitor)
        return monitor

    def ListMonitors(self, request: pb.ListMonitorsRequest, context: ServicerContext) -> pb.ListMonitorsResponse:
        """One page of the monitors, in order of building."""
        tenant = tenant_of(context)
        monitors, token = self._platform.lists.by_name(tables.MONITORS, tenant, request.page_size, request.page_token)
        return pb.ListMonitorsResponse(monitors=monitors, next_page_token=token)

    def DeleteMonitor(self, request: pb.DeleteMonitorRequest, context: ServicerContext) -> Empty:
        """Stop watching a building. Its history and its alerts are kept."""
        tenant = tenant_of(context)
        monitors = self._platform.table(tables.MONITORS, tenant)
        if monitors.get(request.building_id) is None:
            raise NotFoundError(f"building '{request.building_id}' is not monitored")
        monitors.change(request.building_id, lambda _: None)
        self._platform.table(tables.LIVE, tenant).change(request.building_id, _never_heard)
        return Empty()

    def GetHistory(self, request: pb.GetHistoryRequest, context: ServicerContext) -> pb.History:
        """The tracked modes, and the observations of the last days with data up to the request's end."""
        tenant = tenant_of(context)
        entry = self._platform.table(tables.BUILDINGS, tenant).get_even_if_lost(request.building_id)
        # The history of a building that the first release deleted can be read until another takes its id.
        uid = request.building_id if entry is None else uid_of(entry)
        owner = Belongings(self._platform, tenant, request.building_id, uid)
        tracking = owner.get(tables.TRACKING)
        if tracking is None:
            self._check_exists(tenant, request.building_id)
            return pb.History()
        end_s = request.end_time.seconds or math.inf
        days = last_days(owner, tracking, request.day_count or _DEFAULT_DAY_COUNT, end_s)
        observations = observations_on(owner, tracking, set(days))
        reference = self._platform.artifacts(tenant).get(tracking.reference, pb.Modes)
        return pb.History(
            reference=tracked_modes(reference),
            observations=[observation for observation in observations if observation.time.seconds <= end_s],
        )

    def ListAlerts(self, request: pb.ListAlertsRequest, context: ServicerContext) -> pb.ListAlertsResponse:
        """One page of the alerts, in the order of inspection."""
        tenant = tenant_of(context)
        alerts, token = self._platform.lists.alerts(tenant, request)
        if request.building_id and not alerts:
            self._check_exists(tenant, request.building_id)
        return pb.ListAlertsResponse(alerts=alerts, next_page_token=token)

    def AcknowledgeAlert(self, request: pb.AcknowledgeAlertRequest, context: ServicerContext) -> pb.Alert:
        """The alert, now off the list until more is known of it."""

        def acknowledged(alert: pb.Alert | None) -> pb.Alert:
            if alert is None:
                raise NotFoundError(f"there is no alert '{request.id}'")
            alert.acknowledged = True
            return alert

        table = self._platform.table(tables.ALERTS, tenant_of(context))
        return table.change(request.id, acknowledged) or pb.Alert()

    def _check_exists(self, tenant: str, building_id: str) -> None:
        """A mistyped id must be an error, and not read as a building with nothing to report."""
        readable_building(self._platform, tenant, building_id, "")


def _never_heard(state: pb.LiveState | None) -> pb.LiveState | None:
    """If the building is watched again, the time in between was no silence."""
    if state is not None:
        state.heard_s.clear()
    return state
