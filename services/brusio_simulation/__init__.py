"""Simulation: pushovers, time histories, and campaigns of them on Dask."""

from grpc import ServicerContext

from brusio.api import v1 as pb
from brusio.api.v1.simulation_service_pb2_grpc import SimulationServiceServicer, add_SimulationServiceServicer_to_server
from brusio.runtime.platform import Platform
from brusio.runtime.serving.rpc import tenant_of, watching
from brusio.runtime.serving.service import Consumer, Service
from brusio_simulation.work import analyse, campaign, push, shake


class Simulation(SimulationServiceServicer):
    def __init__(self, platform: Platform) -> None:
        self._platform = platform

    def PushModel(self, request: pb.PushModelRequest, context: ServicerContext) -> pb.Capacity:
        made, found = push(self._platform.artifacts(tenant_of(context)), request.model_id, watching(context))
        found.id = made
        return found

    def ShakeModel(self, request: pb.ShakeModelRequest, context: ServicerContext) -> pb.Run:
        made, found = shake(
            self._platform.artifacts(tenant_of(context)), request.model_id, request.task, watching(context)
        )
        found.id = made
        return found


service = Service(
    ("brusio.v1.SimulationService",),
    lambda platform, server: add_SimulationServiceServicer_to_server(Simulation(platform), server),
    (
        Consumer("simulation", ("model.updated",), analyse, share=(0.15, 0.95)),
        # A campaign takes minutes, and a pushover must not wait behind it.
        Consumer("campaign", ("campaign.requested",), campaign, share=(0.15, 0.95), workers=1),
    ),
)
