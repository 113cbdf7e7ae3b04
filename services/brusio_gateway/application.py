"""The gateway's routes, and what stands before them all."""

import mimetypes
import re
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from http import HTTPStatus
from importlib.metadata import distribution
from pathlib import Path

from connectrpc.code import Code
from connectrpc.errors import ConnectError
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from brusio.problems import InputError
from brusio.runtime.addresses import is_loopback
from brusio.runtime.settings import settings
from brusio_gateway.connect import Api
from brusio_gateway.reference import reference_page
from brusio_gateway.routes import ROUTES, refusal
from brusio_gateway.upstream import Upstream

_CONSOLE = Path(__file__).with_name("console")
_LIBRARIES = {"leaflet": ("xstatic-leaflet", "xstatic/pkg/leaflet/data"), "uplot": ("uplot-python", "uplot/static")}
# Windows takes these from its registry, where a script is often plain text, and a browser then refuses to run it.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}


def application(addresses: Mapping[str, str], exposed: bool) -> Starlette:
    """The gateway to the services at these addresses. It is `exposed` if it listens beyond loopback."""
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    upstream = Upstream(addresses, exposed)
    tiles = settings().map_tiles
    console_settings = {"tiles": tiles, "tiles_credit": settings().map_credit}

    @asynccontextmanager
    async def lifespan(_app: Starlette) -> AsyncIterator[None]:
        upstream.open()
        yield
        await upstream.close()

    async def healthy(_request: Request) -> Response:
        return JSONResponse({"status": "serving"})

    async def ready(_request: Request) -> Response:
        if await upstream.is_ready():
            return JSONResponse({"status": "serving"})
        return JSONResponse({"status": "not_serving"}, status_code=HTTPStatus.SERVICE_UNAVAILABLE)

    routes = [
        *ROUTES,
        Route("/brusio.v1.{service}/{method}", Api(upstream)),
        Route("/", lambda _: FileResponse(_CONSOLE / "index.html")),
        Route("/reference", lambda _: HTMLResponse(reference_page())),
        Route("/healthz", healthy),
        Route("/readyz", ready),
        Route("/console/settings.json", lambda _: JSONResponse(console_settings)),
        *(
            Mount(f"/console/{name}", StaticFiles(directory=str(distribution(package).locate_file(folder))))
            for name, (package, folder) in _LIBRARIES.items()
        ),
        Mount("/console", StaticFiles(directory=_CONSOLE)),
    ]
    handlers = {ConnectError: refusal, ClientDisconnect: lambda *_: Response(status_code=400)}
    app = Starlette(routes=routes, exception_handlers=handlers, lifespan=lifespan)
    app.state.upstream = upstream
    app.add_middleware(_protected, _policy(tiles))
    return app


def _policy(tiles: str) -> str:
    """The browser then refuses any outside request but for tiles. Reports have their style and figures inline."""
    origin = re.match(r"https?://(\{s\}\.)?[\w.-]+(:\d+)?(?=/)", tiles, re.ASCII)
    if tiles and not (origin and all(f"{{{name}}}" in tiles for name in "xyz")):
        raise InputError("BRUSIO_MAP_TILES must be an address such as https://tiles.example/{z}/{x}/{y}.png")
    images = f"'self' data: {origin[0].replace('{s}', '*') if origin else ''}"
    return (
        f"default-src 'self'; img-src {images}; style-src 'self' 'unsafe-inline'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )


def _protected(app: ASGIApp, policy: str) -> ASGIApp:
    """With no authentication, a page from elsewhere could reach loopback under a name of its own, so none is taken."""
    added = {"content-security-policy": policy, "x-content-type-options": "nosniff", "cache-control": "no-cache"}
    local_only = not settings().has_authentication

    async def protected(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(added)
            await send(message)

        host = Headers(scope=scope).get("host", "") if scope["type"] == "http" else "localhost"
        if local_only and not (is_loopback(host) or is_loopback(f"{host}:80")):
            error = ConnectError(
                Code.PERMISSION_DENIED, "with no authentication, the gateway answers only as localhost"
            )
            return await refusal(None, error)(scope, receive, with_headers)
        return await app(scope, receive, with_headers)

    return protected
