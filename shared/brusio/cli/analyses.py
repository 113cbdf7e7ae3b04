"""Commands on the model of a building."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brusio.cli.options import (
    BuildingPath,
    Json,
    Rate,
    Report,
    Server,
    Tenant,
    Unit,
    Unused,
    Workspace,
    choice,
    names_in,
    option,
)
from brusio.cli.output import check_targets, finish, write
from brusio.cli.running import Where, run_on
from brusio.disk import path_from
from brusio.problems import InputError

if TYPE_CHECKING:
    from brusio.api import v1 as pb
    from brusio.client.calls import Client

Script = Annotated[list[Path] | None, option("FILE.py", "Write the model as a program for OpenSeesPy.")]
Engine = Annotated[str | None, option("NAME", "For masonry: kernel, or opensees for the elastoplastic law.")]
Decay = Annotated[str | None, option("NAME", "How to find the frequencies afterwards: eigenvalues or fdd.")]
TimeLimit = Annotated[float | None, option("S", "On each run in OpenSees. [default: 1800]")]


def model(
    building: BuildingPath,
    report: Report = None,
    export: Script = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Build the model, and find its modes."""
    run_on(
        building,
        Where(workspace, server, tenant, as_json, report),
        lambda client, file, progress: client.model(file, progress=progress),
        export,
        (".py",),
    )


def calibrate(
    building: BuildingPath,
    report: Report = None,
    export: Script = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Tune the model to what was measured."""
    run_on(
        building,
        Where(workspace, server, tenant, as_json, report),
        lambda client, file, progress: client.calibrate(file, progress=progress),
        export,
        (".py",),
    )


def pushover(
    building: BuildingPath,
    sensitivity: Annotated[bool, typer.Option("--sensitivity", help="Also vary what the survey leaves open.")] = False,
    report: Report = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Run the 24 pushovers, and set the capacity against each action."""
    from brusio.api import v1 as pb

    task = pb.PushoverTask(sensitivity=sensitivity)
    run_on(
        building,
        Where(workspace, server, tenant, as_json, report),
        lambda client, file, progress: client.pushover(file, task, progress=progress),
    )


def _uploaded(client: "Client", task: Any, motions: "pb.Motions", paths: list[Path]) -> Any:
    from brusio.documents.rules import check_rules

    motions.files.extend(file for path in paths for file in client.upload(path))
    check_rules(task)
    return task


def simulate(
    building: BuildingPath,
    motion: Annotated[Path, option("X [Y]", "The ground motion along x and along y: two files, or one.")],
    along_y: Annotated[Path | None, typer.Argument(hidden=True, metavar="")] = None,
    rate: Rate = None,
    unit: Unit = "",
    scale: Annotated[float | None, option("FACTOR", "Multiply the motion by this.")] = None,
    engine: Engine = None,
    decay_method: Decay = None,
    time_limit_s: TimeLimit = None,
    report: Report = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Run one nonlinear time history."""
    from brusio.api import v1 as pb

    ways = {
        "engine": choice("--engine", pb.Engine, engine),
        "decay_method": choice("--decay-method", pb.DecayMethod, decay_method),
        "time_limit_s": time_limit_s,
    }
    task, paths = (
        pb.SimulationTask(motion=pb.Motions(sample_rate_hz=rate, unit=unit), scale=scale, **ways),
        [motion, *filter(None, [along_y])],
    )
    check_targets([report], (), paths)
    where = Where(workspace, server, tenant, as_json, report)
    run_on(
        building,
        where,
        lambda client, file, progress: client.simulate(
            file, _uploaded(client, task, task.motion, paths), progress=progress
        ),
    )


def campaign(
    building: BuildingPath,
    motions: Annotated[Path | None, option("DIR", "A folder of records. [default: simulated ones]")] = None,
    rate: Rate = None,
    unit: Unit = "",
    plan: Annotated[str | None, option("NAME", "stripes, incremental or cloud.")] = None,
    intensities: Annotated[
        str | None, option("G,G,...", "Spectral accelerations at the first period. [default: ten]")
    ] = None,
    records: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=500, help="At each intensity. [default: 20]")
    ] = None,
    most_scale: Annotated[float | None, option("FACTOR", "The cap on scaling a record. [default: 8]")] = None,
    seed: Annotated[int, typer.Option(min=0, max=10**6, help="Of the simulated records.")] = 0,
    engine: Engine = None,
    decay_method: Decay = None,
    time_limit_s: TimeLimit = None,
    export: Annotated[list[Path] | None, option("FILE.xml", "Write the fragility curves as OpenQuake NRML.")] = None,
    report: Report = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Run hundreds of time histories, and make the building's control chart."""
    from brusio.api import v1 as pb

    try:
        levels = list(map(float, names_in(intensities)))
    except ValueError as error:
        raise InputError(f"--intensities: '{intensities}' is not a list of numbers such as 0.1,0.2,0.4") from error
    ways = {
        "engine": choice("--engine", pb.Engine, engine),
        "decay_method": choice("--decay-method", pb.DecayMethod, decay_method),
        "time_limit_s": time_limit_s,
    }
    task = pb.CampaignTask(
        plan=choice("--plan", pb.Plan, plan),
        intensities_g=levels,
        records=records,
        most_scale=most_scale,
        seed=seed,
        **ways,
    )
    task.motions.MergeFrom(pb.Motions(sample_rate_hz=rate, unit=unit))
    paths, where = [motions] if motions else [], Where(workspace, server, tenant, as_json, report)
    run_on(
        building,
        where,
        lambda client, file, progress: client.campaign(
            file, _uploaded(client, task, task.motions, paths), progress=progress
        ),
        export,
        (".xml",),
    )


def import_tremuri(
    file: Annotated[Path, typer.Argument(metavar="MODEL", help="A TREMURI text model.", readable=False)],
    building: Annotated[Path, typer.Argument(metavar="BUILDING", help="The building file to make.")],
    as_json: Json = False,
    workspace: Unused = None,
    server: Unused = None,
) -> None:
    """Make a building file that stands on a TREMURI model."""
    from brusio.documents.equivalent_frame import tremuri_model
    from brusio.readers.source import files_under
    from brusio.steps.modelling.tremuri import building_file_for

    check_targets([building], (".yaml", ".yml"), [file])
    if building.exists():
        raise InputError(f"{building}: it is there already; name another file")
    frame = tremuri_model(files_under(file, str(file))[0])
    text = building_file_for(frame, path_from(building.resolve().parent, file.resolve()))
    found = {
        "panel_count": len(frame.panels),
        "warnings": list(map(str, frame.notices)),
        "written": [write(building, text.encode())],
    }
    finish(found, as_json, lambda result: [f"{result['panel_count']} elements were read."])
