"""The registry's gRPC methods."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.empty_pb2 import Empty
from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.registry_service_pb2_grpc import RegistryServiceServicer
from brusio.documents.building_file import parse_building
from brusio.documents.validation import CHECKS, paths_in
from brusio.runtime.errors import UnavailableError
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rpc import tenant_of
from brusio.runtime.serving.sharing import shared_page
from brusio_registry import operations
from brusio_registry.buildings import Buildings

_FIRST_POLL_S, _LONGEST_POLL_S = 0.02, 0.5


class Registry(RegistryServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def _buildings(self, context: ServicerContext) -> Buildings:
        return Buildings(self._platform, tenant_of(context))

    def CreateBuilding(self, request: pb.CreateBuildingRequest, context: ServicerContext) -> pb.Dossier:
        return self._buildings(context).save(request.dossier, may_create=True, may_replace=False)

    def UpdateBuilding(self, request: pb.UpdateBuildingRequest, context: ServicerContext) -> pb.Dossier:
        return self._buildings(context).save(request.dossier, may_create=request.allow_missing, may_replace=True)

    def GetBuilding(self, request: pb.GetBuildingRequest, context: ServicerContext) -> pb.Dossier:
        return self._buildings(context).load(request.id)

    def ListBuildings(self, request: pb.ListBuildingsRequest, context: ServicerContext) -> pb.ListBuildingsResponse:
        tenant = tenant_of(context)
        if request.shared:
            found, token = shared_page(self._platform, tenant, request.page_size, request.page_token)
        else:
            found, token = self._platform.lists.by_name(tables.BUILDINGS, tenant, request.page_size, request.page_token)
        return pb.ListBuildingsResponse(buildings=found, next_page_token=token)

    def GetBuildingStatus(self, request: pb.GetBuildingStatusRequest, context: ServicerContext) -> pb.BuildingStatus:
        return self._buildings(context).status(request.id, request.owner)

    def ShareBuilding(self, request: pb.ShareBuildingRequest, context: ServicerContext) -> pb.BuildingEntry:
        return self._buildings(context).share(request.id, request.tenants)

    def ParseBuilding(self, request: pb.ParseBuildingRequest, context: ServicerContext) -> pb.ParseBuildingResponse:
        building = parse_building(request.content, Path(request.file_name)).building
        return pb.ParseBuildingResponse(building=building, paths=dict.fromkeys(path for _, path in paths_in(building)))

    def DeleteBuilding(self, request: pb.DeleteBuildingRequest, context: ServicerContext) -> Empty:
        self._buildings(context).delete(request.id, request.etag)
        return Empty()

    def _start(self, request: Any, context: ServicerContext, goal: "pb.Goal.ValueType") -> pb.Operation:
        dossier = self._buildings(context).load(request.id, request.etag)
        CHECKS[goal](dossier.building)
        self._platform.artifacts(tenant_of(context)).keep(dossier.etag)
        task = self._platform.artifacts(tenant_of(context)).put(request.task) if hasattr(request, "task") else ""
        named = pb.Artifacts(dossier=dossier.etag, task=task)
        return operations.start(self._platform, tenant_of(context), request.id, named, goal, request.request_id)

    def IdentifyBuilding(self, request: pb.IdentifyBuildingRequest, context: ServicerContext) -> pb.Operation:
        return self._start(request, context, pb.GOAL_MODES)

    def AssessBuilding(self, request: pb.AssessBuildingRequest, context: ServicerContext) -> pb.Operation:
        return self._start(request, context, pb.GOAL_ASSESSMENT)

    def ModelBuilding(self, request: pb.ModelBuildingRequest, context: ServicerContext) -> pb.Operation:
        return self._start(request, context, pb.GOAL_MODEL)

    def CalibrateBuilding(self, request: pb.CalibrateBuildingRequest, context: ServicerContext) -> pb.Operation:
        return self._start(request, context, pb.GOAL_CALIBRATION)

    def PushBuilding(self, request: pb.PushBuildingRequest, context: ServicerContext) -> pb.Operation:
        return self._start(request, context, pb.GOAL_CAPACITY)

    def ShakeBuilding(self, request: pb.ShakeBuildingRequest, context: ServicerContext) -> pb.Operation:
        return self._start(request, context, pb.GOAL_SIMULATION)

    def ChartBuilding(self, request: pb.ChartBuildingRequest, context: ServicerContext) -> pb.Operation:
        return self._start(request, context, pb.GOAL_CHART)

    def GetOperation(self, request: pb.GetOperationRequest, context: ServicerContext) -> pb.Operation:
        operation = operations.find(self._platform, tenant_of(context), request.id)
        succeeded = operation.state == pb.OPERATION_STATE_SUCCEEDED
        return self._platform.artifacts(tenant_of(context)).with_results(operation) if succeeded else operation

    def ListOperations(self, request: pb.ListOperationsRequest, context: ServicerContext) -> pb.ListOperationsResponse:
        found, token = self._platform.lists.operations(tenant_of(context), request.page_size, request.page_token)
        return pb.ListOperationsResponse(operations=found, next_page_token=token)

    def WatchOperation(self, request: pb.WatchOperationRequest, context: ServicerContext) -> Iterator[pb.Operation]:
        last, pause_s = None, _FIRST_POLL_S
        while context.is_active():
            operation = self.GetOperation(pb.GetOperationRequest(id=request.id), context)
            if operation != last:
                yield operation
            if operation.done:
                return
            last, pause_s = operation, _FIRST_POLL_S if operation != last else min(1.15 * pause_s, _LONGEST_POLL_S)
            if self._platform.draining.wait(pause_s):
                raise UnavailableError("the registry is stopping")

    def CancelOperation(self, request: pb.CancelOperationRequest, context: ServicerContext) -> pb.Operation:
        return operations.cancel(self._platform, tenant_of(context), request.id)

    def ListParkedEvents(
        self, request: pb.ListParkedEventsRequest, context: ServicerContext
    ) -> pb.ListParkedEventsResponse:
        tenant = tenant_of(context)
        found, token = self._platform.lists.by_name(tables.PARKED, tenant, request.page_size, request.page_token)
        return pb.ListParkedEventsResponse(events=found, next_page_token=token)

    def ReplayParkedEvent(self, request: pb.ReplayParkedEventRequest, context: ServicerContext) -> pb.Operation:
        return operations.replay(self._platform, tenant_of(context), request.id)
