"""Commands for monitored buildings and their alerts."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from brusio.cli.options import BuildingPath, Json, Server, Tenant, Workspace, connected, option
from brusio.cli.output import finish, finish_list, printable
from brusio.problems import InputError

app = typer.Typer(no_args_is_help=True, help="Watch buildings as their data come.")
BuildingId = Annotated[str, typer.Argument(metavar="ID", help="The building's id.")]
_MONITOR_KEYS = "building_id", "window_s", "trigger_g", "after_s", "silence_s"
_LOOK_S = 1.0


def _seconds(text: str) -> Any:
    return typer.Option(metavar="S", min=0, max=10**9, help=text)


@app.command()
def start(
    building: BuildingPath,
    unit: Annotated[str, option("U", "Of the channels whose sensors state none.")] = "",
    window_s: Annotated[int | None, _seconds("Modes are identified this often. [default: 1800]")] = None,
    trigger_g: Annotated[float | None, option("G", "An earthquake is this on two channels. [default: 0.01]")] = None,
    after_s: Annotated[int | None, _seconds("The quiet data that give the modes after one. [default: 300]")] = None,
    silence_s: Annotated[int | None, _seconds("A channel is silent after so long. [default: 600]")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Register a building, identify its recordings if it has any, and start watching it; or take up a change."""
    from brusio.api import v1 as pb
    from brusio.documents.building_file import load_building
    from brusio.documents.messages import FieldError
    from brusio.documents.rules import check_rules

    file = load_building(building)
    asked = pb.Monitor(
        building_id=file.building.id,
        unit=unit,
        window_s=window_s,
        trigger_g=trigger_g,
        after_s=after_s,
        silence_s=silence_s,
    )
    try:
        check_rules(asked)
    except FieldError as error:
        raise InputError(f"--{error.field.replace('_', '-')}: {error.cause}") from error
    with connected(workspace, server, tenant) as client, file.located():
        client.save(file)
        if file.building.recordings:
            client.identify(file)
        finish_list("monitors", [client.monitor(asked)], _MONITOR_KEYS, as_json)


@app.command()
def watch(
    building_id: BuildingId,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where its recorder writes.", readable=False)],
    once: Annotated[bool, typer.Option("--once", help="Send what is there, and end.")] = False,
    state: Annotated[Path | None, option("FILE", "Notes what was sent. [default: FOLDER/.brusio-sent.json]")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Send whatever appears or grows in a folder, until stopped."""
    from brusio.client.bridge import Bridge
    from brusio.runtime.errors import UnavailableError

    with connected(workspace, server, tenant, finishing=once) as client:
        bridge = Bridge(client, building_id, folder, state)
        warnings = list(map(str, bridge.look(patient=False))) if once else []
        if not once:
            client.on_stall(_tell_of_stall)
        with suppress(KeyboardInterrupt):
            while not once:
                # The stall has been told of, and the next look takes up whatever is still unsent.
                with suppress(UnavailableError):
                    _tell(bridge.look())
                time.sleep(_LOOK_S)
    found = {"sample_count": bridge.sample_count, "warnings": warnings}
    finish(found, as_json, lambda _: [f"Sent {bridge.sample_count:,} samples."])


def _tell_of_stall(error: Exception | None) -> None:
    if error is None:
        _tell(["sending has resumed"])
    else:
        _tell([f"sending is stalled: {error}; what is unsent will be sent when it is back, if its files are kept"])


def _tell(problems: Iterable[object]) -> None:
    for problem in problems:
        print(f"brusio: {printable(str(problem))}", file=sys.stderr, flush=True)


@app.command("list")
def listed(
    stop: Annotated[str | None, option("ID", "Stop watching this building first.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List the monitored buildings, or stop watching one."""
    from brusio.api import v1 as pb

    with connected(workspace, server, tenant) as client:
        if stop:
            client.call(client.monitoring.DeleteMonitor, pb.DeleteMonitorRequest(building_id=stop))
        found = client.listed(client.monitoring.ListMonitors, pb.ListMonitorsRequest())
    finish_list("monitors", found, _MONITOR_KEYS, as_json)


@app.command()
def history(
    building_id: BuildingId,
    days: Annotated[int | None, typer.Option(metavar="N", min=1, max=400, help="[default: 60]")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """The tracked frequencies, window by window. 0 is a mode that was not found."""
    from brusio.api import v1 as pb

    with connected(workspace, server, tenant) as client:
        found = client.call(client.monitoring.GetHistory, pb.GetHistoryRequest(building_id=building_id, day_count=days))
    finish_list("observations", found.observations, ("time", "frequencies_hz", "expected_hz", "temperature_c"), as_json)


def alerts(
    building: Annotated[str, option("ID", "Every alert of one building, and not just the most pressing of each.")] = "",
    every: Annotated[bool, typer.Option("--all", help="Every alert, also those that were acknowledged.")] = False,
    acknowledge: Annotated[str | None, option("ID", "Take this alert off the list first.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List the buildings in order of need for inspection."""
    from brusio.api import v1 as pb
    from brusio.documents.messages import to_json

    with connected(workspace, server, tenant) as client:
        if acknowledge:
            client.call(client.monitoring.AcknowledgeAlert, pb.AcknowledgeAlertRequest(id=acknowledge))
        found = client.alerts(pb.ListAlertsRequest(building_id=building, all=every, one_each=not (building or every)))
    finish({"alerts": list(map(to_json, found))}, as_json, alert_lines)


def alert_lines(found: dict[str, Any]) -> Iterator[str]:
    if not found["alerts"]:
        yield "No alerts. Only monitored buildings can raise one."
    for place, alert in enumerate(found["alerts"], 1):
        seen = ", acknowledged" * alert["acknowledged"]
        yield f"{place}. {alert['building_id']}, {alert['time']} ({alert['id']}{seen})"
        yield from (f"   {line}" for line in (alert["message"], *alert["warnings"]))
