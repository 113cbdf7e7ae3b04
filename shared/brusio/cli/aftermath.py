"""Commands that read a building's frequencies as damage."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brusio.cli.options import (
    BuildingPath,
    Json,
    Rate,
    Server,
    Tenant,
    Unit,
    Unused,
    Workspace,
    choice,
    connected,
    option,
)
from brusio.cli.output import finish, progress_bar, shown, table
from brusio.problems import InputError, naming

if TYPE_CHECKING:
    from brusio.client.calls import Client
    from brusio.documents.building_file import BuildingFile


def damage(
    building: BuildingPath,
    after: Annotated[
        Path | None, option("FILE", "A recording made after the earthquake, with the same sensors.")
    ] = None,
    decay: Annotated[tuple[float, float] | None, option("X Y", "The share of each frequency that was lost.")] = None,
    roof_drift: Annotated[float | None, option("FRACTION", "The peak roof drift in the earthquake.")] = None,
    as_json: Json = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Read the building's latest control chart: the chance of each damage grade."""
    from brusio.api import v1 as pb
    from brusio.catalogue.notices import warning
    from brusio.documents.building_file import load_building
    from brusio.documents.messages import to_json, warnings_of

    file = load_building(building)
    with progress_bar() as bar, connected(workspace, server, tenant) as client:
        entry = next(
            (
                one
                for one in client.listed(client.registry.ListBuildings, pb.ListBuildingsRequest())
                if one.id == file.building.id
            ),
            None,
        )
        if entry is None or not (latest := entry.charted).chart:
            raise InputError(f"{building}: building '{file.building.id}' has no control chart yet; run brusio campaign")
        request = pb.ReadChartRequest(chart_id=latest.chart, decays=decay, roof_drift=roof_drift)
        if after:
            bar("identifying", 0)
            request.modes_before_id, request.modes_after_id = latest.modes, _modes_after(client, file, after)
        estimate = client.read_chart(request)
        if client.save(file).etag != latest.dossier:
            estimate.warnings.extend(warnings_of([warning("chart_outdated.file")]))
    finish(to_json(estimate), as_json, _grades)


def _modes_after(client: "Client", file: "BuildingFile", recording: Path) -> str:
    """The building's first setup with other files, and none of the decisions that were made about the earlier modes."""
    from dataclasses import replace

    from brusio.api import v1 as pb
    from brusio.documents.surveys import setup_names
    from brusio.documents.validation import only_fields

    building = only_fields(file.building, "storeys", "materials", "walls", "x_azimuth_deg")
    building.id = f"{file.building.id[:90]}, after"
    building.sensors.extend(
        sensor for sensor in file.building.sensors if sensor.setup in ("", *setup_names(file.building)[:1])
    )
    building.recordings.append(file.building.recordings[0] if file.building.recordings else pb.Setup())
    building.recordings[0].files[:] = [str(recording.absolute())]
    return client.identify(replace(file, building=building)).artifacts.modes


def _grades(found: dict[str, Any]) -> Iterator[str]:
    from brusio.documents.operations import grade_name
    from brusio.smav.verdict import chance

    if found["decay_x"] is not None:
        yield f"The frequency fell by {found['decay_x']:.1%} along x and {found['decay_y']:.1%} along y."
    keys = "probability_reached", "probability", "lognormal_probability_reached"
    rows = (
        [grade_name(found["damage_scale"], one["grade"]), *(chance(one[key]) or "unknown" for key in keys)]
        for one in found["grades"]
    )
    yield from table(("Grade", "This or worse", "Just this", "This or worse, log-normal"), rows)
    yield from found["assumptions"]


def shift_curve(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE...]", help="One for each recorded earthquake.", readable=False)
    ] = None,
    typology: Annotated[str | None, option("NAME", "Generate the curves of a masonry typology instead.")] = None,
    infill: Annotated[str | None, option("NAME", "Or those of frames with one of the preset infills.")] = None,
    ground: Annotated[str, option("CHANNEL", "The ground's motion.")] = "",
    roof: Annotated[str, option("CHANNEL", "The roof's absolute motion, in the same direction.")] = "",
    height_m: Annotated[float, option("M", "Of the roof above the ground's sensor.")] = 0.0,
    ambient_frequency: Annotated[float | None, option("HZ", "[default: fitted too]")] = None,
    band: Annotated[tuple[float, float], option("LOW HIGH", "In Hz, around the mode.")] = (0.5, 15.0),
    rate: Rate = None,
    unit: Unit = "",
    as_json: Json = False,
    workspace: Unused = None,
    server: Unused = None,
) -> None:
    """Make a curve of frequency shift, for a typology or from recorded earthquakes."""
    from brusio.api import v1 as pb
    from brusio.documents.messages import short_name, to_json
    from brusio.documents.rules import check_rules
    from brusio.readers.source import files_under
    from brusio.steps.acquisition.recordings import acquire_recording
    from brusio.steps.assessment.shift_curves import generated_shift, recorded_curve

    if bool(files) + bool(typology) + bool(infill) != 1:
        raise InputError("give the files of recorded earthquakes, or --typology, or --infill")
    if not files:
        typology_number = choice("--typology", pb.Typology, typology)
        infill_number = choice("--infill", pb.InfillPreset, infill)
        found = generated_shift(typology_number, infill_number)
        # Its c1 and c2, typed into a building file, would escape the checks that go with a generated curve.
        if typology_number:
            setting = f"typology: {short_name(pb.Typology, typology_number)}"
        else:
            setting = f"infill: {short_name(pb.InfillPreset, infill_number)}"
    else:
        facts = {
            "ambient_frequency_hz": ambient_frequency,
            "lowest_frequency_hz": band[0],
            "highest_frequency_hz": band[1],
        }
        check_rules(request := pb.RecordedEarthquakes(ground=ground, roof=roof, height_m=height_m, **facts))  # type: ignore[arg-type]
        how = pb.AcquireRecordingRequest(
            sample_rate_hz=rate, unit=unit, channels=[pb.ChannelChoice(name=name) for name in (ground, roof)]
        )
        recordings = [acquire_recording(how, files_under(path, str(path))) for path in files or []]
        with naming(str((files or [])[0])):
            found = recorded_curve(recordings, request)
        (curve,) = found.curves
        setting = f'c1: {curve.c1:.4f}, c2: {curve.c2:.3e}, origin: "{found.origin}"'
    finish(to_json(found), as_json, partial(_curves, setting))


def _curves(setting: str, found: dict[str, Any]) -> Iterator[str]:
    """The table of curves, and the line that uses them in a building file."""
    rows = ((one["name"], shown(one["c1"], ".4f"), shown(one["c2"], ".3e")) for one in found["curves"])
    yield from table(("Curve", "c1", "c2"), rows)
    yield f"frequency_shift: {{{setting}}}"
