"""Plain HTTP for what streams: files up and down, a run's rows, and events. Each is an RPC underneath."""

import hashlib
import json
import tempfile
from collections.abc import AsyncIterator, Callable
from typing import Any

from connectrpc.code import Code
from connectrpc.errors import ConnectError
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from brusio.api import v1 as pb
from brusio.documents.messages import enum_number
from brusio.readers.source import MOST_FILE_BYTES
from brusio.runtime.protocol import PIECE_BYTES
from brusio_gateway.connect import JsonCodec
from brusio_gateway.upstream import Metadata, Upstream

_STATUSES = {
    Code.INVALID_ARGUMENT: 400,
    Code.OUT_OF_RANGE: 400,
    Code.UNAUTHENTICATED: 401,
    Code.PERMISSION_DENIED: 403,
    Code.NOT_FOUND: 404,
    Code.ABORTED: 409,
    Code.RESOURCE_EXHAUSTED: 429,
    Code.UNAVAILABLE: 503,
}
_MEDIA = {"csv": "text/csv", "geojson": "application/geo+json", "parquet": "application/vnd.apache.parquet"}


def refusal(_request: Request | None, error: Any) -> Response:
    """In the form that the Connect protocol gives errors."""
    return JSONResponse({"code": error.code.value, "message": error.message}, _STATUSES.get(error.code, 500))


def _caller(request: Request) -> tuple[Upstream, Metadata]:
    upstream: Upstream = request.app.state.upstream
    return upstream, upstream.metadata(
        request.headers, request.client and f"{request.client.host}:{request.client.port}"
    )


async def _put_file(request: Request) -> Response:
    upstream, metadata = _caller(request)
    # A caller who may not upload is refused before any of the body is kept.
    await upstream.single("GetUpload", pb.GetUploadRequest(sha256="0" * 64), metadata)
    digest = hashlib.sha256()
    try:
        with tempfile.TemporaryFile() as file:
            async for data in request.stream():
                if file.tell() + len(data) > MOST_FILE_BYTES:
                    raise ConnectError(
                        Code.INVALID_ARGUMENT, f"it is larger than the limit of {MOST_FILE_BYTES >> 30} GiB"
                    )
                digest.update(data)
                file.write(data)

            async def pieces() -> AsyncIterator[pb.UploadFileRequest]:
                yield pb.UploadFileRequest(sha256=digest.hexdigest(), size_bytes=file.tell())
                file.seek(0)
                while data := file.read(PIECE_BYTES):
                    yield pb.UploadFileRequest(data=data)

            await upstream.single("UploadFile", pieces(), metadata)
    except OSError as error:
        raise ConnectError(Code.UNAVAILABLE, f"the gateway cannot keep the file: {error.strerror}") from error
    return JSONResponse({"name": request.query_params.get("name", ""), "sha256": digest.hexdigest()})


async def _streaming(
    request: Request, method: str, asked: Any, media_type: str, form: Callable[[Any], bytes]
) -> Response:
    """The first answer is awaited, so that a refusal still has its status. A later failure breaks the body off."""
    upstream, metadata = _caller(request)
    answers = upstream.streamed(method, asked, metadata)
    first = await anext(answers, None)

    async def body() -> AsyncIterator[bytes]:
        yield b"" if first is None else form(first)
        try:
            async for answer in answers:
                yield form(answer)
        except ConnectError as error:
            if method != "WatchEvents":
                raise
            yield json.dumps({"code": error.code.value, "message": error.message}).encode() + b"\n"

    return StreamingResponse(body(), media_type=media_type)


async def _get_file(request: Request) -> Response:
    asked = pb.DownloadFileRequest(sha256=request.path_params["sha256"])
    return await _streaming(request, "DownloadFile", asked, "application/octet-stream", lambda piece: piece.data)


async def _get_rows(request: Request) -> Response:
    query, form = request.query_params, request.path_params["format"]
    if form not in _MEDIA or query.keys() - {"verdict", "action", "text"}:
        raise ConnectError(Code.INVALID_ARGUMENT, "ask for .csv, .geojson or .parquet, by verdict, action and text")
    chosen = pb.RowFilter(
        operation_id=request.path_params["operation_id"],
        verdicts=query.getlist("verdict"),
        action=query.get("action", ""),
        text=query.get("text", ""),
    )
    asked = pb.ExportFleetRowsRequest(filter=chosen, format=enum_number(pb.TableFormat, form))
    return await _streaming(request, "ExportFleetRows", asked, _MEDIA[form], lambda piece: piece.data)


async def _get_events(request: Request) -> Response:
    query, after = request.query_params, request.query_params.get("after_sequence")
    if query.keys() - {"topic", "after_sequence"} or not (after is None or (after.isdecimal() and len(after) < 19)):
        raise ConnectError(Code.INVALID_ARGUMENT, "ask by topic, and by after_sequence, which is a whole number")
    asked = pb.WatchEventsRequest(topics=query.getlist("topic"), after_sequence=None if after is None else int(after))
    return await _streaming(
        request, "WatchEvents", asked, "application/x-ndjson", lambda one: JsonCodec().encode(one) + b"\n"
    )


ROUTES = [
    Route("/v1/files", _put_file, methods=["PUT"]),
    Route("/v1/files/{sha256}", _get_file),
    Route("/v1/runs/{operation_id}/rows.{format}", _get_rows),
    Route("/v1/events", _get_events),
]
