"""Commands that run the services."""

import json
import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from brusio.cli.options import Json, Workspace, option, outer
from brusio.problems import InputError
from brusio.runtime.errors import ServiceError
from brusio.runtime.settings import settings

if TYPE_CHECKING:
    from brusio.runtime.platform import Platform

Listen = Annotated[
    str | None,
    option("HOST:PORT", "Port 0 takes any free one. [default: BRUSIO_LISTEN or 127.0.0.1:50051]"),
]
Store = Annotated[str | None, option("PLACE", "A folder, or http(s)://HOST:PORT/BUCKET. [default: BRUSIO_STORE]")]
Nats = Annotated[str | None, option("URL", "NATS with JetStream. [default: BRUSIO_NATS_URL or nats://127.0.0.1:4222]")]
T = TypeVar("T")


def flag_or(flag: str | None, setting: T) -> str | T:
    """A flag's value if the flag was given, even an empty one, and otherwise its setting."""
    return setting if flag is None else flag


@contextmanager
def platform_at(nats: str | None, store: str | None) -> Iterator["Platform"]:
    """The bus and the store that the flags --nats and --store name, or else their settings."""
    from brusio.runtime.messaging.bus import Bus
    from brusio.runtime.platform import Platform
    from brusio.runtime.storage.store import open_store

    store = flag_or(store, settings().store)
    if not store:
        raise InputError("--store is missing; give it, or set BRUSIO_STORE")
    objects = open_store(store)
    with closing(Bus(flag_or(nats, settings().nats_url), settings().nats_token)) as bus:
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
    listen: Listen = None,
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

    listen = flag_or(listen, settings().listen)
    with (
        observed("ensemble", logging.WARNING),
        ensemble(workspace or outer.get("workspace"), listen, lasting=True) as address,
        gateway_to(address, http, secure=bool(http) and not is_loopback(http or "")) as url,
    ):
        until_stopped(
            f"Brusio is listening on {address}, and its console is at {url}", as_json, address=address, console=url
        )


def serve(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A service, such as registry or gateway.")],
    store: Store = None,
    nats: Nats = None,
    listen: Listen = None,
    server: Annotated[
        str | None, option("ADDRESS", "For the gateway: the other services. [default: BRUSIO_SERVER]")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run one service, until stopped."""
    from brusio.runtime.addresses import check_listening
    from brusio.runtime.telemetry import observed

    listen = flag_or(listen, settings().listen)
    server = flag_or(server, settings().server) or outer.get("server")
    check_listening(listen)
    with ExitStack() as stack:
        stack.enter_context(observed(name))
        if name != "gateway":
            from brusio.runtime.serving.host import hosting, load_services

            services = load_services([name])
            platform = stack.enter_context(platform_at(nats, store))
            address = stack.enter_context(hosting(platform, services, listen, lasting=True))
        elif server:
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
