"""Commands that take a building as far as its modes or its SMAV verdict. Each is a client of the services."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from brusio.cli.options import BuildingPath, Export, Json, Report, Server, Tenant, Workspace
from brusio.cli.running import Where, run_on

if TYPE_CHECKING:
    from brusio.client import Client, OnProgress
    from brusio.documents.building_file import BuildingFile


def assess(
    building: BuildingPath,
    report: Report = None,
    export: Export = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Find a building's modes, and whether it stays operational."""
    run_on(
        building,
        Where(workspace, server, tenant, as_json, report),
        lambda client, file, progress: client.assess(file, progress=progress),
        export,
    )


def modes(
    building: BuildingPath,
    report: Report = None,
    export: Export = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Find the modes of a building, its floors and its tested walls."""
    run_on(
        building,
        Where(workspace, server, tenant, as_json, report),
        lambda client, file, progress: client.identify(file, progress=progress),
        export,
    )


def demo(
    folder: Annotated[Path, typer.Option(metavar="DIR", help="Where to leave the files.")] = Path("brusio-demo"),
    full: Annotated[
        bool, typer.Option("--full", help="Also calibrate its model, push it over and run a campaign.")
    ] = False,
    school: Annotated[
        bool, typer.Option("--school", help="An infilled concrete school instead, with its tests.")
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

    building = (write_school if school else write_town_hall)(folder)
    run_on(
        building,
        Where(workspace, server, tenant, as_json, report or building.with_name("report.html")),
        operate,
        made=building,
    )
