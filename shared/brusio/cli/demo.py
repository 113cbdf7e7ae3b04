"""The demonstrations."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from brusio.cli import fleets, monitoring, serving
from brusio.cli.options import Json, Report, Server, Tenant, Workspace, connected
from brusio.cli.output import finish, progress_bar
from brusio.cli.running import Where, run_on
from brusio.problems import InputError

if TYPE_CHECKING:
    from brusio.client.calls import Client
    from brusio.client.connection import OnProgress
    from brusio.documents.building_file import BuildingFile


def demo(
    folder: Annotated[Path, typer.Option(metavar="DIR", help="Where to leave the files.")] = Path("brusio-demo"),
    full: Annotated[
        bool, typer.Option("--full", help="Also calibrate its model, push it over and run a campaign.")
    ] = False,
    school: Annotated[
        bool, typer.Option("--school", help="An infilled concrete school instead, with its tests.")
    ] = False,
    fleet: Annotated[
        bool, typer.Option("--fleet", help="A whole town instead, with monitoring, an earthquake and the console.")
    ] = False,
    report: Report = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Assess a simulated town hall, and leave its building file as a template."""
    from brusio.api import v1 as pb
    from brusio.demo.school import write_school
    from brusio.demo.town_hall import write_town_hall

    def operate(client: "Client", file: "BuildingFile", progress: "OnProgress") -> pb.Operation:
        if full:
            return client.campaign(file, pb.CampaignTask(records=5 if school else None), progress=progress)
        return (client.calibrate if school else client.assess)(file, progress=progress)

    if fleet and (full or school or report):
        raise InputError("--fleet goes with none of --full, --school and --report")
    building = (write_school if school else write_town_hall)(folder)
    where = Where(workspace, server, tenant, as_json, report or building.with_name("report.html"))
    if fleet:
        _town(building, where)
    else:
        run_on(building, where, operate, made=building)


def _town(hall: Path, where: Where) -> None:
    """At a terminal it goes on to serve the console."""
    from brusio.api import v1 as pb
    from brusio.demo import town
    from brusio.documents.building_file import load_building
    from brusio.documents.messages import to_json

    table, scenario = town.write_town(hall.parent)
    with ExitStack() as stack:
        with progress_bar() as bar:
            client = stack.enter_context(connected(where.workspace, where.server, where.tenant))
            fleet, task = (
                client.import_fleet(table, "Simulated town"),
                pb.FleetTask(scenario=client.upload(scenario)[0]),
            )
            done = client.run_fleet(fleet, task, progress=lambda now: bar("the town", now.fraction))
            client.campaign(
                hall, pb.CampaignTask(**town.CAMPAIGN), progress=lambda now: bar("the hall's chart", now.fraction)
            )
            alerts = town.live_through_earthquake(
                client, load_building(hall).building, lambda share: bar("monitoring", share)
            )
        found = fleets.fleet_json(
            client, fleet, pb.RowFilter(operation_id=done.id), "", None if where.as_json else 5, None
        )
        found |= {"alerts": list(map(to_json, alerts)), "written": list(map(str, (table, scenario, hall)))}
        finish(
            found,
            where.as_json,
            lambda _: [
                *fleets.summary(found),
                "",
                "To inspect, after the simulated earthquake",
                *monitoring.alert_lines(found),
            ],
        )
        if where.as_json or where.server:
            return
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            print("\nTo see it in the console, run brusio up on the same workspace.")
            return
        url = stack.enter_context(serving.gateway_to(client.addresses["registry"], None))
        serving.until_stopped(f"\nThe console is at {url}; Ctrl-C ends it.", False)
