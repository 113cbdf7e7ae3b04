"""Commands for many buildings at once."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brusio.catalogue.notices import warning
from brusio.cli.options import Json, Server, Tenant, Workspace, choice, connected, option
from brusio.cli.output import check_targets, finish, finish_list, progress_bar, shown, table, write
from brusio.cli.running import label_of
from brusio.problems import InputError

if TYPE_CHECKING:
    from brusio.api import v1 as pb
    from brusio.client.calls import Client

app = typer.Typer(no_args_is_help=True, help="Assess many buildings at once.")
Export = Annotated[list[Path] | None, option("FILE", "Write the rows here, as .csv, .geojson or .parquet.")]
_SUFFIXES = (".csv", ".geojson", ".parquet")
_SHOWN = 20


@app.command()
def assess(
    source: Annotated[
        Path, typer.Argument(metavar="FOLDER_OR_TABLE", help="Building files, or CSV, xlsx or GeoJSON.", readable=False)
    ],
    fleet_id: Annotated[str, typer.Option("--id", metavar="NAME", help="[default: the source's name]")] = "",
    scenario: Annotated[Path | None, option("FILE", "A ShakeMap grid.xml, in place of the buildings' actions.")] = None,
    scenario_uncertainty: Annotated[
        Path | None, option("FILE", "That ShakeMap's uncertainty.xml. [default: a log deviation of 0.6]")
    ] = None,
    hazard_grid: Annotated[Path | None, option("FILE", "NTC 2018's grid, to look each site up in.")] = None,
    return_period: Annotated[list[float] | None, option("YEARS", "An action from the grid; can be repeated.")] = None,
    limit_state: Annotated[list[str] | None, option("NAME", "The same, for SLO, SLD, SLV or SLC.")] = None,
    use_class: Annotated[str | None, option("CLASS", "I to IV, with --limit-state.")] = None,
    export: Export = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Import a fleet and assess it. Run again, it redoes only what has changed or was not reached."""
    from brusio.api import v1 as pb
    from brusio.documents.rules import check_rules
    from brusio.readers.source import files_under

    task, use = pb.FleetTask(), choice("--use-class", pb.UseClass, use_class)
    for years in return_period or []:
        task.actions.add(name=f"{years:g} years", ntc=pb.NtcAction(return_period_years=years))
    for name in limit_state or []:
        task.actions.add(
            name=name.upper(), ntc=pb.NtcAction(limit_state=choice("--limit-state", pb.LimitState, name), use_class=use)
        )
    if (limit_state and not use) or (task.actions and (scenario or not hazard_grid)):
        raise InputError(
            "--return-period and --limit-state need --hazard-grid and no --scenario; --limit-state needs --use-class"
        )
    if scenario_uncertainty and not scenario:
        raise InputError("--scenario-uncertainty needs --scenario")
    if source.suffix.lower() in (".yaml", ".yml") and not source.is_dir():
        raise InputError(f"{source}: give a folder of building files or a table; for one building, run brusio assess")
    check_targets(export or [], _SUFFIXES, filter(None, (source, scenario, scenario_uncertainty, hazard_grid)))
    if hazard_grid and not task.actions and not source.is_dir():
        raise InputError("--hazard-grid needs --return-period or --limit-state")
    check_rules(task, "task")
    given = {"scenario": scenario, "scenario_uncertainty": scenario_uncertainty, "hazard_grid": hazard_grid}
    task_files = {field: path for field, path in given.items() if path}
    # One that cannot be read is refused now, and not after the fleet's uploads.
    for path in task_files.values():
        files_under(path, path.name)
    with progress_bar() as bar, connected(workspace, server, tenant) as client:
        bar("importing", 0)
        fleet = client.import_fleet(source, fleet_id, progress=lambda now: bar(now.step, now.fraction))
        for field, path in task_files.items():
            getattr(task, field).CopyFrom(client.upload(path)[0])
        done = client.run_fleet(fleet, task, progress=lambda now: bar(label_of(now), now.fraction))
        found = fleet_json(client, fleet, pb.RowFilter(operation_id=done.id), "", None if as_json else _SHOWN, export)
    finish(found, as_json, summary)


@app.command()
def results(
    fleet_id: Annotated[str, typer.Argument(metavar="FLEET")],
    verdict: Annotated[list[str] | None, option("NAME", "Such as not_operational or failed; can be repeated.")] = None,
    action: Annotated[str, option("NAME", "Only this action.")] = "",
    text: Annotated[str, option("TEXT", "In the id or the name.")] = "",
    order_by: Annotated[str, option("FIELD", "Such as 'pga_g desc'. [default: rank]")] = "",
    limit: Annotated[int | None, typer.Option(metavar="N", min=1, max=1000, help="Show only so many rows.")] = None,
    export: Export = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Rank, filter and export the rows of a fleet's latest run."""
    from brusio.api import v1 as pb

    check_targets(export or [], _SUFFIXES, ())
    with connected(workspace, server, tenant) as client:
        fleets = client.listed(client.fleets.ListFleets, pb.ListFleetsRequest())
        if (fleet := next((one for one in fleets if one.id == fleet_id and one.latest_run), None)) is None:
            raise InputError(f"no fleet '{fleet_id}' has been assessed; see brusio fleet list")
        chosen = pb.RowFilter(operation_id=fleet.latest_run, verdicts=verdict, action=action, text=text)
        found = fleet_json(client, fleet, chosen, order_by, limit or (None if as_json else _SHOWN), export)
    finish(found, as_json, summary)


@app.command("list")
def listed(
    delete: Annotated[str | None, option("FLEET", "Delete this fleet first.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """List the fleets, or delete one."""
    from brusio.api import v1 as pb

    with connected(workspace, server, tenant) as client:
        if delete:
            client.call(client.fleets.DeleteFleet, pb.DeleteFleetRequest(id=delete))
        found = client.listed(client.fleets.ListFleets, pb.ListFleetsRequest())
    finish_list("fleets", found, ("id", "building_count", "latest_run"), as_json)


def fleet_json(
    client: "Client",
    fleet: "pb.Fleet",
    chosen: "pb.RowFilter",
    order_by: str,
    limit: int | None,
    export: Sequence[Path] | None,
) -> dict[str, Any]:
    from brusio.api import v1 as pb
    from brusio.documents.messages import enum_number, to_json

    run = client.call(client.registry.GetOperation, pb.GetOperationRequest(id=chosen.operation_id)).fleet_run
    page = pb.ListFleetRowsRequest(filter=chosen, order_by=order_by, page_size=limit or 0)
    rows = client.call(client.fleets.ListFleetRows, page).rows if limit else client.fleet_rows(chosen, order_by)
    buildings, failed = dict[str, dict[str, Any]](), {row.building_id: row.reason for row in rows if not row.verdict}
    if limit and not chosen.verdicts:
        page.filter.verdicts.append("failed")
        failed = {row.building_id: row.reason for row in client.call(client.fleets.ListFleetRows, page).rows}
    for row in (to_json(row) for row in rows if row.verdict):
        own = {"id": row.pop("building_id")} | {
            key: row.pop(key) for key in ("name", "latitude", "longitude", "warnings")
        }
        buildings.setdefault(own["id"], own | {"results": []})["results"].append(row)
    warnings = to_json(fleet)["warnings"]
    warnings += [
        f"{name}: {count:,} of the buildings have this warning." for name, count in sorted(run.warning_counts.items())
    ]
    if fleet.latest_run == chosen.operation_id and fleet.latest_run_etag != fleet.etag:
        warnings.append(str(warning("fleet_outdated")))
    forms = {path: enum_number(pb.TableFormat, path.suffix.lower()[1:]) for path in export or []}
    return to_json(run) | {
        "id": fleet.id,
        "operation_id": chosen.operation_id,
        "buildings": list(buildings.values()),
        "failed": [{"id": name, "reason": reason} for name, reason in failed.items()],
        "warnings": warnings,
        "written": [write(path, client.export_fleet(chosen, form)) for path, form in forms.items()],
    }


def summary(found: dict[str, Any]) -> Iterator[str]:
    from brusio.documents.operations import basis_name
    from brusio.smav.verdict import chance

    order = "not_operational", "cannot_tell", "failed", "operational"
    counts = ", ".join(f"{found['counts'][name]:,} {name.replace('_', ' ')}" for name in order)
    yield f"{found['id']}: {found['building_count']:,} buildings; {counts}. Cannot tell and failed do not mean safe."
    rows = [
        [
            str(row["rank"]),
            building["id"],
            row["action"],
            row["verdict"].replace("_", " "),
            shown(row["max_interstorey_drift"], ".3f", 100),
            shown(row["drift_limit"], ".3f", 100),
            chance(row["probability_operational"]) or "unknown",
            basis_name(row["rests_on"]),
        ]
        for building in found["buildings"]
        for row in building["results"]
    ]
    if rows:
        yield from [
            "",
            *table(("Rank", "Building", "Action", "Verdict", "Drift %", "Limit %", "Operational", "Rests on"), rows),
        ]
    if found["failed"]:
        yield from ["", "Failed", *(f"  {one['id']}: {one['reason']}" for one in found["failed"])]
    if len(found["buildings"]) + len(found["failed"]) < found["building_count"]:
        yield from ["", "These are some of the rows; --export gives all that match."]
    yield from ["", *found["assumptions"]]
