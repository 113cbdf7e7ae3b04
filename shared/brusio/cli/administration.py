"""Commands that list and steer what a deployment holds: operations, parked events, keys, webhooks and sharing."""

import json
from contextlib import suppress
from typing import Annotated

import typer

from brusio.cli.options import Json, Server, Tenant, Workspace, choice, connected, option
from brusio.cli.output import finish, finish_list, printable
from brusio.problems import InputError


def operations(
    cancel: Annotated[str | None, option("ID", "Cancel this operation first.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List operations, or cancel one."""
    with connected(workspace, server, tenant) as client:
        if cancel:
            client.cancel(cancel)
        found = client.operations()[::-1]
    finish_list("operations", found, ("id", "create_time", "building_id", "goal", "state"), as_json)


def parked(
    replay: Annotated[str | None, option("ID", "Try this event again, and wait for its operation.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List the events that services gave up on, or replay one."""
    with connected(workspace, server, tenant) as client:
        if replay:
            client.wait(client.replay(replay))
        finish_list("events", client.parked_events(), ("id", "park_time", "consumer", "cause"), as_json)


def events(
    topic: Annotated[list[str] | None, option("NAME", "Such as alert.raised; can be repeated.")] = None,
    after: Annotated[int | None, typer.Option(metavar="N", min=0, max=2**62, help="Go on after this sequence.")] = None,
    count: Annotated[int | None, typer.Option(metavar="N", min=1, help="Stop after so many.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Print events as they come. With --json and no --count, each is an object on a line of its own."""
    from itertools import islice

    from brusio.documents.messages import to_json

    with connected(workspace, server, tenant) as client, suppress(KeyboardInterrupt):
        coming = islice(client.watch(tuple(topic or ()), after), count)
        if as_json and count:
            finish_list("events", coming, (), as_json)
        for one in coming:
            about = f"{one.event.building_id}  {one.event.alert.message}"
            line = f"{one.sequence}  {one.time.ToJsonString()}  {one.topic}  {about}"
            print(json.dumps(to_json(one)) if as_json else printable(line.rstrip()), flush=True)


def keys(
    create: Annotated[str | None, option("NAME", "Make a key, and show its secret this once.")] = None,
    role: Annotated[str, option("ROLE", "reader, operator, administrator or recorder.")] = "reader",
    building: Annotated[list[str] | None, option("ID", "A recorder may send its data; can be repeated.")] = None,
    days: Annotated[int | None, typer.Option(metavar="N", min=1, max=3660, help="It expires after so long.")] = None,
    delete: Annotated[str | None, option("ID", "Revoke this key.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List a tenant's API keys, make one, or revoke one."""
    from brusio.api import v1 as pb

    request = pb.CreateKeyRequest(
        name=create or "", role=choice("--role", pb.Role, role), valid_days=days, building_ids=building
    )
    is_recorder = request.role == pb.ROLE_RECORDER
    if building and not (create and is_recorder):
        raise InputError("--building goes with --create and --role recorder")
    if create and is_recorder and not building:
        raise InputError("--role recorder needs --building, once for each building whose data it sends")
    with connected(workspace, server, tenant) as client:
        if delete:
            client.call(client.access.DeleteKey, pb.DeleteKeyRequest(id=delete))
        if create:
            found = [client.call(client.access.CreateKey, request)]
            columns = ["id", "name", "role", "secret"]
        else:
            found = client.listed(client.access.ListKeys, pb.ListKeysRequest())
            columns = ["id", "name", "role", "create_time", "expire_time"]
    if any(key.building_ids for key in found):
        columns.append("building_ids")
    finish_list("keys", found, columns, as_json)


def root_key(as_json: Json = False) -> None:
    """Make a root key, and the hash that turns authentication on. Nothing is stored."""
    import secrets

    from brusio.runtime.serving.access import hashed

    key = f"root-{secrets.token_urlsafe(32)}"
    lines = [f"BRUSIO_API_KEY={key}", f"BRUSIO_ROOT_KEY_SHA256={hashed(key)}"]
    finish({"key": key, "sha256": hashed(key)}, as_json, lambda _: lines)


def webhooks(
    add: Annotated[str | None, option("URL", "Send events there, and show the signing secret this once.")] = None,
    topic: Annotated[list[str] | None, option("NAME", "Can be repeated. [default: alert.raised]")] = None,
    delete: Annotated[str | None, option("ID", "Remove this webhook.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List a tenant's webhooks, add one, or remove one."""
    from brusio.api import v1 as pb

    with connected(workspace, server, tenant) as client:
        if delete:
            client.call(client.events.DeleteWebhook, pb.DeleteWebhookRequest(id=delete))
        if add:
            made = client.call(client.events.CreateWebhook, pb.CreateWebhookRequest(url=add, topics=topic))
            finish_list("webhooks", [made], ("id", "url", "topics", "secret"), as_json)
        else:
            found = client.call(client.events.ListWebhooks, pb.ListWebhooksRequest()).webhooks
            finish_list("webhooks", found, ("id", "url", "topics"), as_json)


def share(
    building_id: Annotated[str, typer.Argument(metavar="ID", help="A registered building.")],
    tenants: Annotated[list[str] | None, typer.Argument(metavar="[TENANT...]", help="None ends the sharing.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Let other tenants read a building and its results, in place of those who could before."""
    from brusio.api import v1 as pb

    with connected(workspace, server, tenant) as client:
        entry = client.call(client.registry.ShareBuilding, pb.ShareBuildingRequest(id=building_id, tenants=tenants))
    finish_list("buildings", [entry], ("id", "shared_with"), as_json)


def audit(as_json: Json = False, workspace: Workspace = None, server: Server = None, tenant: Tenant = None) -> None:
    """List who changed what, and who was refused."""
    from brusio.api import v1 as pb

    with connected(workspace, server, tenant) as client:
        found = client.listed(client.access.ListAuditRecords, pb.ListAuditRecordsRequest())
    finish_list("records", found, ("time", "caller", "method", "subject", "status"), as_json)
