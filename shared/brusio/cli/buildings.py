"""Commands that take a building as far as its modes or its SMAV verdict. Each is a client of the services."""

from pathlib import Path
from typing import Annotated

import typer

from brusio.cli.options import BuildingPath, Export, Json, Report, Server, Tenant, Workspace
from brusio.cli.running import Where, run_on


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
    report: Report = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Assess a simulated town hall, and leave its building file as a template."""
    from brusio.demo.town_hall import write_town_hall

    building = write_town_hall(folder)
    where = Where(workspace, server, tenant, as_json, report or building.with_name("report.html"))
    run_on(
        building,
        where,
        lambda client, file, progress: (client.campaign if full else client.assess)(file, progress=progress),
        made=building,
    )
