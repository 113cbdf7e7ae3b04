"""Addresses, and the caller's end of a connection."""

import ipaddress
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any

import grpc
from google.protobuf import descriptor_pool

from brusio.api.v1 import common_pb2
from brusio.problems import InputError, suggestion
from brusio.runtime import tls
from brusio.runtime.settings import has_authentication, most_message_bytes

SERVICES = ("registry", "acquisition", "identification", "modelling", "updating", "simulation", "assessment")
REGISTRY_APIS = ("registry", "fleet", "monitoring", "event", "access")


def every_method() -> Iterator[tuple[str, str, Any]]:
    """For each RPC: the service that answers it, its path, and its descriptor."""
    for api in dict.fromkeys((*REGISTRY_APIS, *SERVICES)):
        (described,) = import_module(f"brusio.api.v1.{api}_service_pb2").DESCRIPTOR.services_by_name.values()
        for method in described.methods:
            yield "registry" if api in REGISTRY_APIS else api, f"/{described.full_name}/{method.name}", method


@cache
def role_for(method: str) -> int:
    """The least that may call it. `method` is a path such as /brusio.v1.RegistryService/GetBuilding."""
    descriptor = descriptor_pool.Default().FindMethodByName(method[1:].replace("/", "."))
    return int(descriptor.GetOptions().Extensions[common_pb2.role] or common_pb2.ROLE_OPERATOR)


def is_loopback(address: str) -> bool:
    host = address.removeprefix("ipv4:").partition(",")[0].rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def check_listening(address: str) -> None:
    port = address.rpartition(":")[2]
    if not (port.isdecimal() and int(port) < 65536):
        raise InputError(f"cannot listen on {address}: give a host and a port, as in 127.0.0.1:50051")
    if not (is_loopback(address) or has_authentication()):
        raise InputError(
            f"cannot listen on {address}: with no authentication, only on loopback; set BRUSIO_ROOT_KEY_SHA256"
        )


def addresses_of(address: str | Mapping[str, str]) -> dict[str, str]:
    """For every service, from HOST:PORT, from SERVICE=HOST:PORT,… or from a mapping.

    One left out takes the first address.
    """
    if isinstance(address, str) and "=" in address:
        address = {
            name.strip(): place.strip() for name, _, place in (part.partition("=") for part in address.split(","))
        }
    given = dict.fromkeys(SERVICES, address) if isinstance(address, str) else dict(address)
    for name in given.keys() - set(SERVICES):
        raise InputError(f"there is no service '{name}'; {suggestion(name, SERVICES)}")
    if not given:
        raise InputError("no address is given")
    return dict.fromkeys(SERVICES, next(iter(given.values()))) | given


def message_options() -> list[tuple[str, int]]:
    return [("grpc.max_receive_message_length", most_message_bytes()), ("grpc.max_send_message_length", -1)]


def dialled(api: Any, address: str) -> Any:
    """A channel of `grpc` or of `grpc.aio`. An address that starts with tls:// is reached over TLS."""
    target = address.removeprefix("tls://")
    options = [
        *message_options(),
        ("grpc.enable_http_proxy", int(not is_loopback(target))),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.lb_policy_name", "round_robin"),
        ("grpc.dns_min_time_between_resolutions_ms", 2000),
    ]
    if target == address:
        return api.insecure_channel(target, options)
    return api.secure_channel(target, grpc.ssl_channel_credentials(tls.authority_pem()), options)


class _WithMetadata(
    grpc.UnaryUnaryClientInterceptor,
    grpc.UnaryStreamClientInterceptor,
    grpc.StreamUnaryClientInterceptor,
    grpc.StreamStreamClientInterceptor,
):
    def __init__(self, metadata: Mapping[str, str]) -> None:
        self._metadata = list(metadata.items())

    def _intercept(self, continuation: Callable[..., Any], details: Any, request: Any) -> Any:
        return continuation(details._replace(metadata=[*(details.metadata or ()), *self._metadata]), request)

    intercept_unary_unary = intercept_unary_stream = intercept_stream_unary = intercept_stream_stream = _intercept  # type: ignore[assignment]


def open_channel(address: str, metadata: Mapping[str, str]) -> grpc.Channel:
    """Every call on it carries the metadata."""
    return grpc.intercept_channel(dialled(grpc, address), _WithMetadata(metadata))
