"""Commands that take a building. Each is a client of the services."""

from pathlib import Path
from typing import Annotated

import typer

from brusio.cli.options import BuildingPath, Export, Json, Report, Server, Tenant, Workspace, connected
from brusio.cli.output import check_targets, finish, progress_bar, write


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
    _run("assess", building, report, export, as_json, (workspace, server, tenant))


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
    _run("identify", building, report, export, as_json, (workspace, server, tenant))


def demo(
    folder: Annotated[Path, typer.Option(metavar="DIR", help="Where to leave the files.")] = Path("brusio-demo"),
    report: Report = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Assess a simulated town hall, and leave its building file as a template."""
    from brusio.demo.town_hall import write_town_hall

    building = write_town_hall(folder)
    report = report or building.with_name("report.html")
    _run("assess", building, report, None, as_json, (workspace, server, tenant), made=str(building))


def _run(
    method: str,
    path: Path,
    report: Path | None,
    export: list[Path] | None,
    as_json: bool,
    where: tuple[Path | None, str | None, str | None],
    made: str = "",
) -> None:
    from brusio.cli import results
    from brusio.documents.building_file import load_building

    file, written = load_building(path), [made] if made else []
    inputs = [path, *(source.path for sources in file.sources().values() for source in sources)]
    check_targets([report], (), inputs)
    check_targets(export or [], results.EXPORT_SUFFIXES, inputs)
    with progress_bar() as progress, connected(*where) as client:
        operation = getattr(client, method)(file, progress=progress)
        if report:
            progress("report", 1.0)
            written.append(write(report, client.report(operation).encode()))
    written += results.exported(operation.modes, export)
    finish(results.results_json(operation) | {"written": written}, as_json, results.summary)
