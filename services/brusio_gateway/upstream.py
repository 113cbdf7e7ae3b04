"""Passing calls on to the services, with their callers' credentials."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import grpc
from connectrpc.code import Code
from connectrpc.errors import ConnectError
from google.protobuf.message_factory import GetMessageClass
from google.rpc import status_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from protobuf.wkt import Any as Packed

from brusio.client.channels import dialled
from brusio.client.patience import Keepalive
from brusio.runtime.names import ADMITTED_HEADER, EXPOSED_HEADER, FORWARDED_HEADER, TENANT_HEADER
from brusio.runtime.protocol import call_form, every_method

_PASSED_ON = ("authorization", TENANT_HEADER, "traceparent")
# The services are near, so a replica that has frozen can be left within six seconds.
_KEEPALIVE = Keepalive(ping_s=2.0)
# Each check goes to the next replica, and one that is ready is enough.
_READINESS_CHECKS = 4
_READINESS_ANSWER_S = 2.0
Metadata = tuple[tuple[str, str], ...]


class Upstream:
    """If it is `exposed` beyond loopback it says so, and services with no authentication refuse it."""

    def __init__(self, addresses: Mapping[str, str], exposed: bool) -> None:
        self._addresses, self._exposed = addresses, exposed
        self._channels, self._stubs = dict[str, Any](), dict[str, Any]()

    def open(self) -> None:
        """On the loop that will make the calls."""
        self._channels = {address: dialled(grpc.aio, address, _KEEPALIVE) for address in set(self._addresses.values())}
        for service, path, method in every_method():
            make = getattr(
                self._channels[self._addresses[service]], call_form(method.client_streaming, method.server_streaming)
            )
            request, response = GetMessageClass(method.input_type), GetMessageClass(method.output_type)
            self._stubs[method.name] = make(path, request.SerializeToString, response.FromString)

    async def close(self) -> None:
        for channel in self._channels.values():
            await channel.close()

    async def is_ready(self) -> bool:
        """Whether a registry is ready. Without any other service, alerts and results can still be read."""
        checks = [self._next_registry_is_ready() for _ in range(_READINESS_CHECKS)]
        return any(await asyncio.gather(*checks))

    async def _next_registry_is_ready(self) -> bool:
        health: Any = health_pb2_grpc.HealthStub(self._channels[self._addresses["registry"]])
        try:
            answer = await health.Check(health_pb2.HealthCheckRequest(), timeout=_READINESS_ANSWER_S)
        except grpc.aio.AioRpcError:
            return False
        return bool(answer.status == health_pb2.HealthCheckResponse.SERVING)

    def metadata(self, headers: Mapping[str, str], peer: str | None) -> Metadata:
        given = [(name, headers[name]) for name in _PASSED_ON if name in headers]
        for name in (name for name, value in given if not (value.isascii() and value.isprintable())):
            raise ConnectError(Code.INVALID_ARGUMENT, f"the header {name} holds characters that it cannot")
        return (*given, (FORWARDED_HEADER, peer or ""), *[(EXPOSED_HEADER, "yes")] * self._exposed)

    def _begun(self, method: str, request: Any, metadata: Metadata) -> Any:
        async def once_admitted() -> AsyncIterator[Any]:
            """A write that meets a refusal makes gRPC report an internal error in the refusal's place."""
            if ADMITTED_HEADER not in await call.initial_metadata():
                await call.code()
                return
            async for one in request:
                yield one

        call: Any = self._stubs[method](
            once_admitted() if hasattr(request, "__aiter__") else request, metadata=metadata
        )
        return call

    async def single(self, method: str, request: Any, metadata: Metadata) -> Any:
        with _as_connect_errors():
            return await self._begun(method, request, metadata)

    async def streamed(self, method: str, request: Any, metadata: Metadata) -> AsyncIterator[Any]:
        call = self._begun(method, request, metadata)
        try:
            with _as_connect_errors():
                async for response in call:
                    yield response
        finally:
            call.cancel()


@contextmanager
def _as_connect_errors() -> Iterator[None]:
    try:
        yield
    except grpc.aio.AioRpcError as error:
        packed = dict(iter(error.trailing_metadata() or ())).get("grpc-status-details-bin")
        details = status_pb2.Status.FromString(packed).details if packed else ()
        unanswered = packed is None and error.code() is grpc.StatusCode.UNAVAILABLE
        raise ConnectError(
            Code(error.code().name.lower().replace("cancelled", "canceled")),
            "the service that is needed does not answer" if unanswered else error.details() or "",
            [Packed(type_url=one.type_url, value=one.value) for one in details],
        ) from error
