"""Monitored buildings, their histories, and the index of alerts."""

from copy import deepcopy

from google.protobuf.empty_pb2 import Empty
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.monitoring_service_pb2_grpc import MonitoringServiceServicer
from brusio.documents.monitors import check_monitorable, with_defaults
from brusio.monitoring.tracking import DAY_S, MOST_TRACKED
from brusio.runtime.errors import NotFoundError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.history import observations_on
from brusio.runtime.serving.rpc import tenant_of
from brusio.runtime.serving.service import Job
from brusio.runtime.serving.sharing import readable_building
from brusio_registry.buildings import Buildings


def record_alert(job: Job) -> None:
    """A later word on the same alert replaces it, and puts it back on the list if it says anything new."""

    def replaced(current: pb.Alert | None) -> pb.Alert:
        alert = deepcopy(job.event.alert)
        if current is not None and current.revision >= alert.revision:
            return current
        alert.acknowledged = current is not None and current.acknowledged and current.message == alert.message
        return alert

    job.table(tables.ALERTS).change(job.event.alert.id, replaced)


def _unheard(state: pb.LiveState | None) -> pb.LiveState | None:
    """If the building is watched again, the time in between was no silence."""
    if state is not None:
        state.heard_s.clear()
    return state


class Monitoring(MonitoringServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def SetMonitor(self, request: pb.SetMonitorRequest, context: ServicerContext) -> pb.Monitor:
        monitor = with_defaults(request.monitor)
        dossier = Buildings(self._platform, tenant_of(context)).load(monitor.building_id)
        check_monitorable(dossier.building, monitor)
        monitor.etag = dossier.etag
        self._platform.table(tables.MONITORS, tenant_of(context)).change(monitor.building_id, lambda _: monitor)
        return monitor

    def ListMonitors(self, request: pb.ListMonitorsRequest, context: ServicerContext) -> pb.ListMonitorsResponse:
        found, token = self._platform.table(tables.MONITORS, tenant_of(context)).page(
            request.page_size, request.page_token
        )
        return pb.ListMonitorsResponse(monitors=found, next_page_token=token)

    def DeleteMonitor(self, request: pb.DeleteMonitorRequest, context: ServicerContext) -> Empty:
        monitors = self._platform.table(tables.MONITORS, tenant_of(context))
        if monitors.get(request.building_id) is None:
            raise NotFoundError(f"building '{request.building_id}' is not monitored")
        monitors.change(request.building_id, lambda _: None)
        self._platform.table(tables.LIVE, tenant_of(context)).change(request.building_id, _unheard)
        return Empty()

    def GetHistory(self, request: pb.GetHistoryRequest, context: ServicerContext) -> pb.History:
        tenant, name, end_s = tenant_of(context), request.building_id, request.end_time.seconds or float("inf")
        if (tracking := self._platform.table(tables.TRACKING, tenant).get(name)) is None:
            readable_building(self._platform, tenant, name, "")
            return pb.History()
        days = [day for day in tracking.days if day * DAY_S <= end_s][-(request.day_count or 60) :]
        every = observations_on(self._platform, tenant, name, days, tracking.reference)
        reference = self._platform.artifacts(tenant).get(tracking.reference, pb.Modes).modes[:MOST_TRACKED]
        return pb.History(reference=reference, observations=[one for one in every if one.time.seconds <= end_s])

    def ListAlerts(self, request: pb.ListAlertsRequest, context: ServicerContext) -> pb.ListAlertsResponse:
        every = (alert for _, alert in self._platform.table(tables.ALERTS, tenant_of(context)).items())
        chosen = (
            one
            for one in every
            if request.building_id in ("", one.building_id) and (request.all or not one.acknowledged)
        )
        alerts = sorted(chosen, key=lambda alert: (alert.acknowledged, -alert.need, -alert.time.seconds))
        if request.building_id and not alerts:
            readable_building(self._platform, tenant_of(context), request.building_id, "")
        if request.one_each:
            first = {alert.building_id: alert for alert in reversed(alerts)}
            alerts = [alert for alert in alerts if first[alert.building_id] is alert]
        page, token = tables.page_of(len(alerts), request.page_size, request.page_token)
        return pb.ListAlertsResponse(alerts=alerts[page], next_page_token=token)

    def AcknowledgeAlert(self, request: pb.AcknowledgeAlertRequest, context: ServicerContext) -> pb.Alert:
        def acknowledged(alert: pb.Alert | None) -> pb.Alert:
            if alert is None:
                raise NotFoundError(f"there is no alert '{request.id}'")
            alert.acknowledged = True
            return alert

        return self._platform.table(tables.ALERTS, tenant_of(context)).change(request.id, acknowledged) or pb.Alert()
