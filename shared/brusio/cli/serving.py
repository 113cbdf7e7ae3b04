"""Commands that run the services."""

import json
import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Annotated

import typer

from brusio.cli.options import Json, Workspace, outer
from brusio.problems import InputError
from brusio.runtime.errors import ServiceError

if TYPE_CHECKING:
    from brusio.runtime.platform import Platform

Listen = Annotated[str, typer.Option(metavar="HOST:PORT", envvar="BRUSIO_LISTEN", help="Port 0 takes any free one.")]
Store = Annotated[
    str | None, typer.Option(metavar="PLACE", envvar="BRUSIO_STORE", help="A folder, or http(s)://HOST:PORT/BUCKET.")
]
Nats = Annotated[str, typer.Option(metavar="URL", envvar="BRUSIO_NATS_URL", help="NATS with JetStream.")]
LOCAL_NATS = "nats://127.0.0.1:4222"


@contextmanager
def platform_at(nats: str, store: str | None) -> Iterator["Platform"]:
    from brusio.runtime.messaging.bus import Bus
    from brusio.runtime.platform import Platform
    from brusio.runtime.storage.store import open_store

    if not store:
        raise InputError("--store is missing; give it, or set BRUSIO_STORE")
    objects = open_store(store)
    with closing(Bus(nats, os.environ.get("BRUSIO_NATS_TOKEN"))) as bus:
        yield Platform(bus, objects)


@contextmanager
def gateway_to(services: str, address: str | None, *, secure: bool = False) -> Iterator[str]:
    """With no address it takes port 8080 on loopback, or any other if that is in use."""
    serving = entry_points(group="brusio.gateways")["gateway"].load()
    with ExitStack() as stack:
        try:
            url = stack.enter_context(serving(services, address or "127.0.0.1:8080", secure=secure))
        except ServiceError:
            if address:
                raise
            url = stack.enter_context(serving(services, "127.0.0.1:0", secure=secure))
        yield url


def up(
    listen: Listen = "127.0.0.1:50051",
    http: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="For the console and HTTP. [default: 127.0.0.1:8080]")
    ] = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Run all the services and the console on a workspace, until stopped."""
    from brusio.runtime.addresses import is_loopback
    from brusio.runtime.embedded.ensemble import ensemble
    from brusio.runtime.telemetry import observed

    with (
        observed("ensemble", logging.WARNING),
        ensemble(workspace or outer.get("workspace"), listen) as address,
        gateway_to(address, http, secure=bool(http) and not is_loopback(http or "")) as url,
    ):
        until_stopped(
            f"Brusio is listening on {address}, and its console is at {url}", as_json, address=address, console=url
        )


def serve(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A service, such as registry or gateway.")],
    store: Store = None,
    nats: Nats = LOCAL_NATS,
    listen: Listen = "127.0.0.1:50051",
    server: Annotated[
        str | None, typer.Option(metavar="ADDRESS", envvar="BRUSIO_SERVER", help="For the gateway: the other services.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run one service, until stopped."""
    from brusio.runtime.addresses import check_listening
    from brusio.runtime.telemetry import observed

    check_listening(listen)
    with ExitStack() as stack:
        stack.enter_context(observed(name))
        if name != "gateway":
            from brusio.runtime.serving.host import hosting, load_services

            services = load_services([name])
            address = stack.enter_context(hosting(stack.enter_context(platform_at(nats, store)), services, listen))
        elif server := server or outer.get("server"):
            address = stack.enter_context(gateway_to(server, listen, secure=True))
        else:
            raise InputError("--server is missing; the gateway needs the addresses of the other services")
        until_stopped(f"The {name} service is listening on {address}", as_json, address=address)


def until_stopped(message: str, as_json: bool, /, **facts: str) -> None:
    with suppress(KeyboardInterrupt):
        print(json.dumps(facts | {"warnings": []}) if as_json else message, flush=True)
        while True:
            # A signal that another thread takes is only seen when this one wakes.
            time.sleep(0.2)
