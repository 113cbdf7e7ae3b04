"""Every RPC over the Connect protocol, from the descriptors alone."""

import json
from collections.abc import AsyncIterator
from typing import Any

from connectrpc.code import Code
from connectrpc.compat import google_protobuf_binary_codec
from connectrpc.errors import ConnectError
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from connectrpc.server import ConnectASGIApplication, Endpoint
from google.protobuf import json_format
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from starlette.datastructures import Headers
from starlette.responses import JSONResponse

from brusio.runtime.protocol import every_method
from brusio.runtime.settings import settings
from brusio_gateway.upstream import Upstream

_PATHS = {path for _, path, _ in every_method()}
_CONTENT_TYPES = tuple(f"application/{name}" for name in ("json", "proto", "connect+", "grpc-web"))
_FORMS = {
    (False, False): (StreamType.UNARY, "unary"),
    (True, False): (StreamType.CLIENT_STREAM, "client_stream"),
    (False, True): (StreamType.SERVER_STREAM, "server_stream"),
    (True, True): (StreamType.BIDI_STREAM, "bidi_stream"),
}


class JsonCodec:
    """Fields keep their names from the protos, false and zero are printed, and an unknown key is an error."""

    def __init__(self, name: str = "json") -> None:
        self._name = name

    def name(self) -> str:
        return self._name

    def encode(self, message: Message) -> bytes:
        found = json_format.MessageToDict(
            message, always_print_fields_with_no_presence=True, preserving_proto_field_name=True
        )
        return json.dumps(found, separators=(",", ":")).encode()

    def decode(self, data: bytes | bytearray, message_class: Any) -> Any:
        try:
            return json_format.Parse(bytes(data) or b"{}", message_class())
        except (json_format.ParseError, UnicodeError) as error:
            raise ConnectError(Code.INVALID_ARGUMENT, " ".join(str(error).split())[:700]) from error


class Api(ConnectASGIApplication[Upstream]):
    def __init__(self, upstream: Upstream) -> None:
        super().__init__(
            service=upstream,
            endpoints=lambda _: {path: _endpoint(upstream, method) for _, path, method in every_method()},
            read_max_bytes=settings().most_message_bytes,
            compressions=(),
            codecs=[google_protobuf_binary_codec(), JsonCodec(), JsonCodec("json; charset=utf-8")],
        )

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        """The library would answer these two with no word of why."""
        if scope["path"] not in _PATHS:
            await JSONResponse({"code": "unimplemented", "message": "there is no such method; see /reference"}, 404)(
                scope, receive, send
            )
        elif not Headers(scope=scope).get("content-type", "").startswith(_CONTENT_TYPES):
            await JSONResponse(
                {"code": "invalid_argument", "message": "POST it with content-type: application/json"}, 415
            )(scope, receive, send)
        else:
            await super().__call__(scope, receive, send)

    @property
    def path(self) -> str:
        return "/"


def _endpoint(upstream: Upstream, method: Any) -> Any:
    stream_type, form = _FORMS[method.client_streaming, method.server_streaming]
    info = MethodInfo(
        name=method.name,
        service_name=method.containing_service.full_name,
        input=GetMessageClass(method.input_type),
        output=GetMessageClass(method.output_type),
        idempotency_level=IdempotencyLevel.UNKNOWN,
        stream_type=stream_type,
    )

    async def single(request: Any, context: Any) -> Any:
        return await upstream.single(
            method.name, request, upstream.metadata(context.request_headers, context.client_address)
        )

    def streamed(request: Any, context: Any) -> AsyncIterator[Any]:
        return upstream.streamed(
            method.name, request, upstream.metadata(context.request_headers, context.client_address)
        )

    return getattr(Endpoint, form)(info, streamed if method.server_streaming else single)
