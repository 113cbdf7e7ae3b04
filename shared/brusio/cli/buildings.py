"""Commands that take a building as far as its modes or its SMAV verdict. Each is a client of the services."""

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
