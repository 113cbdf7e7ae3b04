"""The registry: buildings, and the operations on them."""

from brusio.api.v1.registry_service_pb2_grpc import add_RegistryServiceServicer_to_server
from brusio.runtime.service import Consumer, Service
from brusio_registry.operations import TOPICS, record
from brusio_registry.servicer import Registry

service = Service(
    "brusio.v1.RegistryService",
    lambda platform, server: add_RegistryServiceServicer_to_server(Registry(platform), server),
    (Consumer("registry", TOPICS, record, workers=1),),
)
