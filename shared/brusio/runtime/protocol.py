"""What both ends of a gRPC call agree on: the services, their methods, and the status code of each error."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any

import grpc
from google.protobuf import descriptor_pool

from brusio.api.v1 import common_pb2
from brusio.problems import InputError
from brusio.runtime import errors
from brusio.runtime.settings import settings

SERVICES = ("registry", "acquisition", "identification", "modelling", "updating", "simulation", "assessment")

REGISTRY_APIS = ("registry", "fleet", "monitoring", "event", "access")
"""The gRPC services that the registry answers. Each of the other services answers the one of its own name."""

STATUS_CODES: tuple[tuple[type[Exception], grpc.StatusCode], ...] = (
    (errors.NotFoundError, grpc.StatusCode.NOT_FOUND),
    (errors.AlreadyExistsError, grpc.StatusCode.ALREADY_EXISTS),
    (errors.ConflictError, grpc.StatusCode.ABORTED),
    (errors.ExpiredError, grpc.StatusCode.OUT_OF_RANGE),
    (errors.UnauthenticatedError, grpc.StatusCode.UNAUTHENTICATED),
    (errors.ForbiddenError, grpc.StatusCode.PERMISSION_DENIED),
    (InputError, grpc.StatusCode.INVALID_ARGUMENT),
    (errors.BusyError, grpc.StatusCode.RESOURCE_EXHAUSTED),
    (errors.UnavailableError, grpc.StatusCode.UNAVAILABLE),
    (errors.CorruptError, grpc.StatusCode.DATA_LOSS),
    (errors.CancelledError, grpc.StatusCode.CANCELLED),
    (errors.ServiceError, grpc.StatusCode.INTERNAL),
)
"""The status code of each error. The first that fits is taken, so a subclass comes before its base."""

PIECE_BYTES = 1 << 20
"""A file travels in messages of this size."""

_NO_LIMIT = -1


def every_method() -> Iterator[tuple[str, str, Any]]:
    """For each RPC: the service that answers it, its path, and its descriptor."""
    for api in dict.fromkeys((*REGISTRY_APIS, *SERVICES)):
        service = "registry" if api in REGISTRY_APIS else api
        module = import_module(f"brusio.api.v1.{api}_service_pb2")
        (described,) = module.DESCRIPTOR.services_by_name.values()
        for method in described.methods:
            yield service, f"/{described.full_name}/{method.name}", method


@cache
def role_for(method: str) -> int:
    """The least role that may call a method, which is given as a path: /brusio.v1.RegistryService/GetBuilding."""
    return int(_options_of(method).Extensions[common_pb2.role] or common_pb2.ROLE_OPERATOR)


@cache
def is_for_recorders(method: str) -> bool:
    """Whether a recorder may call a method too, for its own buildings. The method is given as a path."""
    return bool(_options_of(method).Extensions[common_pb2.for_recorders])


def _options_of(method: str) -> Any:
    full_name = method.removeprefix("/").replace("/", ".")
    return descriptor_pool.Default().FindMethodByName(full_name).GetOptions()


def message_options() -> list[tuple[str, int]]:
    """gRPC's options for the size of messages. Only the end that receives a message sets a limit on it."""
    return [
        ("grpc.max_receive_message_length", settings().most_message_bytes),
        ("grpc.max_send_message_length", _NO_LIMIT),
    ]


def call_form(streams_requests: bool, streams_responses: bool) -> str:
    """gRPC's name for a kind of method, such as unary_stream."""
    return "_".join("stream" if streams else "unary" for streams in (streams_requests, streams_responses))
