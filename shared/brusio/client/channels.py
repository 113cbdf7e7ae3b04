"""The caller's end of a connection: the address of each service, and a gRPC channel to it."""

from collections.abc import Callable, Mapping
from typing import Any

import grpc

from brusio.client.patience import Keepalive
from brusio.problems import InputError, suggestion
from brusio.runtime import tls
from brusio.runtime.addresses import is_loopback
from brusio.runtime.protocol import SERVICES, message_options

_NO_LIMIT = 0
_USUAL_KEEPALIVE = Keepalive()


def addresses_of(address: str | Mapping[str, str]) -> dict[str, str]:
    """The address of every service, from HOST:PORT, from SERVICE=HOST:PORT,… or from a mapping.

    One left out takes the first address.
    """
    if isinstance(address, str) and "=" in address:
        pairs = [part.partition("=") for part in address.split(",")]
        address = {name.strip(): place.strip() for name, _, place in pairs}
    given = dict.fromkeys(SERVICES, address) if isinstance(address, str) else dict(address)
    for name in given.keys() - set(SERVICES):
        raise InputError(f"there is no service '{name}'; {suggestion(name, SERVICES)}")
    if not given:
        raise InputError("no address is given")
    return dict.fromkeys(SERVICES, next(iter(given.values()))) | given


def dialled(api: Any, address: str, keepalive: Keepalive = _USUAL_KEEPALIVE) -> Any:
    """A channel of `grpc` or of `grpc.aio`. An address that starts with tls:// is reached over TLS."""
    target = address.removeprefix("tls://")
    options = [
        *message_options(),
        *_keepalive_options(keepalive),
        ("grpc.enable_http_proxy", int(not is_loopback(target))),
        ("grpc.max_reconnect_backoff_ms", 1000),
        ("grpc.lb_policy_name", "round_robin"),
        ("grpc.dns_min_time_between_resolutions_ms", 2000),
    ]
    if target == address:
        return api.insecure_channel(target, options)
    return api.secure_channel(target, grpc.ssl_channel_credentials(tls.authority_pem()), options)


def _keepalive_options(keepalive: Keepalive) -> list[tuple[str, int]]:
    answer_ms = round(1000 * keepalive.answer_s)
    return [
        ("grpc.keepalive_time_ms", round(1000 * keepalive.ping_s)),
        # The first of these finds a link that is cut. Only the second finds a server that has frozen.
        ("grpc.keepalive_timeout_ms", answer_ms),
        ("grpc.http2.ping_timeout_ms", answer_ms),
        ("grpc.http2.max_pings_without_data", _NO_LIMIT),
        # Despite its name, this is how long a new connection may take.
        ("grpc.min_reconnect_backoff_ms", answer_ms),
        ("grpc.dns_ares_query_timeout", answer_ms),
    ]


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


def open_channel(address: str, metadata: Mapping[str, str], keepalive: Keepalive) -> grpc.Channel:
    """A blocking channel on which every call carries the metadata."""
    return grpc.intercept_channel(dialled(grpc, address, keepalive), _WithMetadata(metadata))
