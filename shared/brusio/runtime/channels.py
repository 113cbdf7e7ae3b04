"""The caller's end of a connection."""

import ipaddress
from collections.abc import Callable
from typing import Any

import grpc

from brusio.runtime.names import TENANT_HEADER
from brusio.runtime.rpc import MESSAGE_OPTIONS


def is_loopback(address: str) -> bool:
    host = address.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class _AsTenant(grpc.UnaryUnaryClientInterceptor, grpc.UnaryStreamClientInterceptor, grpc.StreamUnaryClientInterceptor):
    def __init__(self, tenant: str) -> None:
        self._tenant = tenant

    def _intercept(self, continuation: Callable[..., Any], details: Any, request: Any) -> Any:
        return continuation(
            details._replace(metadata=[*(details.metadata or ()), (TENANT_HEADER, self._tenant)]), request
        )

    intercept_unary_unary = intercept_unary_stream = intercept_stream_unary = _intercept  # type: ignore[assignment]


def open_channel(address: str, tenant: str) -> grpc.Channel:
    """Every call on it carries the tenant."""
    options = [
        *MESSAGE_OPTIONS,
        ("grpc.enable_http_proxy", int(not is_loopback(address))),
        ("grpc.max_reconnect_backoff_ms", 1000),
    ]
    return grpc.intercept_channel(grpc.insecure_channel(address, options), _AsTenant(tenant))
