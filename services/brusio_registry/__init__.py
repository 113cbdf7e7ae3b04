"""The registry: buildings, fleets, monitors and keys, the operations on them, and the index of everyone's events."""

import grpc

from brusio.api.v1.access_service_pb2_grpc import add_AccessServiceServicer_to_server
from brusio.api.v1.event_service_pb2_grpc import add_EventServiceServicer_to_server
from brusio.api.v1.fleet_service_pb2_grpc import add_FleetServiceServicer_to_server
from brusio.api.v1.monitoring_service_pb2_grpc import add_MonitoringServiceServicer_to_server
from brusio.api.v1.registry_service_pb2_grpc import add_RegistryServiceServicer_to_server
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.protocol import REGISTRY_APIS
from brusio.runtime.serving.service import Consumer, Service
from brusio_registry.access import Access
from brusio_registry.events import Events
from brusio_registry.fleets import Fleets
from brusio_registry.monitors import Monitoring, record_alert
from brusio_registry.operations import record
from brusio_registry.servicer import Registry
from brusio_registry.usage import UsageMeter
from brusio_registry.webhooks import deliver, has_webhooks

# The lists that can be long. A replica reads them before it says that it is ready.
_LISTED = (tables.BUILDINGS, tables.SHARED, tables.OPERATIONS, tables.MONITORS, tables.ALERTS)
_usage_meter = UsageMeter()


def _attach(platform: Platform, server: grpc.Server) -> None:
    add_RegistryServiceServicer_to_server(Registry(platform), server)
    add_FleetServiceServicer_to_server(Fleets(platform), server)
    add_MonitoringServiceServicer_to_server(Monitoring(platform), server)
    add_EventServiceServicer_to_server(Events(platform), server)
    add_AccessServiceServicer_to_server(Access(platform), server)


def _round(platform: Platform) -> None:
    _usage_meter.read_if_due(platform)
    platform.lists.follow()


service = Service(
    tuple(f"brusio.v1.{name.capitalize()}Service" for name in REGISTRY_APIS),
    _attach,
    (
        Consumer("registry", ("*.*",), record, workers=1),
        Consumer("alert-index", ("alert.raised",), record_alert, workers=1),
        Consumer("webhooks", ("*.*",), deliver, workers=4, essential=False, needs_own_queue=has_webhooks),
    ),
    round=_round,
    prepare=lambda platform: platform.lists.load(_LISTED),
)
