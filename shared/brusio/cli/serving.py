"""Commands for whoever runs the services."""

import json
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import Annotated, Any

import typer

from brusio.cli.options import Json, Server, Tenant, Workspace, connected, outer
from brusio.cli.output import finish, table

Listen = Annotated[
    str, typer.Option(metavar="HOST:PORT", envvar="BRUSIO_LISTEN", help="On loopback. Port 0 takes any free one.")
]


def up(listen: Listen = "127.0.0.1:50051", workspace: Workspace = None, as_json: Json = False) -> None:
    """Run all the services on a workspace, until stopped."""
    from brusio.runtime.ensemble import ensemble

    with ensemble(workspace or outer.get("workspace"), listen) as address:
        _until_stopped("Brusio", address, as_json)


def serve(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A service, such as registry or acquisition.")],
    store: Annotated[
        str, typer.Option(metavar="PLACE", envvar="BRUSIO_STORE", help="A folder, or http(s)://HOST:PORT/BUCKET.")
    ],
    nats: Annotated[
        str, typer.Option(metavar="URL", envvar="BRUSIO_NATS_URL", help="NATS with JetStream.")
    ] = "nats://127.0.0.1:4222",
    listen: Listen = "127.0.0.1:50051",
    as_json: Json = False,
) -> None:
    """Run one service against a NATS server and an object store, until stopped."""
    from brusio.runtime.bus import Bus
    from brusio.runtime.host import check_listening, hosting, load_services
    from brusio.runtime.service import Platform
    from brusio.runtime.store import open_store

    services = load_services([name])
    check_listening(listen)
    objects = open_store(store)
    with (
        closing(Bus(nats, os.environ.get("BRUSIO_NATS_TOKEN"))) as bus,
        hosting(Platform(bus, objects), services, listen) as address,
    ):
        _until_stopped(f"The {name} service", address, as_json)


def _until_stopped(what: str, address: str, as_json: bool) -> None:
    logging.getLogger("brusio").setLevel(logging.INFO)
    with suppress(KeyboardInterrupt):
        print(
            json.dumps({"address": address, "warnings": []}) if as_json else f"{what} is listening on {address}",
            flush=True,
        )
        while True:
            time.sleep(3600)


def operations(
    cancel: Annotated[str | None, typer.Option(metavar="ID", help="Cancel this operation first.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List operations, or cancel one."""
    from brusio.documents.messages import to_json

    with connected(workspace, server, tenant) as client:
        if cancel:
            client.cancel(cancel)
        found = sorted(client.operations(), key=lambda operation: operation.create_time.ToNanoseconds())
    keys = "id", "create_time", "building_id", "goal", "state"
    finish({"operations": list(map(to_json, found))}, as_json, _listed("operations", keys))


def parked(
    replay: Annotated[
        str | None, typer.Option(metavar="ID", help="Try this event again, and wait for its operation.")
    ] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List the events that services gave up on, or replay one."""
    from brusio.documents.messages import to_json

    with connected(workspace, server, tenant) as client:
        if replay:
            client.wait(client.replay(replay))
        found = list(map(to_json, client.parked_events()))
    finish({"events": found}, as_json, _listed("events", ("id", "park_time", "consumer", "cause")))


def _listed(field: str, keys: tuple[str, ...]) -> Callable[[dict[str, Any]], Iterator[str]]:
    def lines(found: dict[str, Any]) -> Iterator[str]:
        rows = [[str(item[key]) for key in keys] for item in found[field]]
        yield from table([key.replace("_", " ").capitalize() for key in keys], rows) if rows else [f"No {field}."]

    return lines
