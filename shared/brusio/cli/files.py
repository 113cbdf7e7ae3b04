"""Commands that take only files or numbers. Each calls the library directly."""

import datetime
import io
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brusio.cli.options import MODES_SUFFIXES, Export, Json, Rate, Report, Unused, choice, names_in, option
from brusio.cli.output import check_targets, finish, progress_bar, shown, table, write
from brusio.problems import listing, naming, part_of

if TYPE_CHECKING:
    from brusio.api import v1 as pb
    from brusio.problems import Progress

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, folders or zip files.", readable=False)]


def inspect(
    files: Files,
    rate: Rate = None,
    plot: Annotated[Path | None, option("FILE", "Draw the channels and their faults, as .png, .svg or .pdf.")] = None,
    as_json: Json = False,
    workspace: Unused = None,
    server: Unused = None,
) -> None:
    """Show the channels that files hold, and their health."""
    from brusio.documents.messages import to_json
    from brusio.documents.recordings import inspection_message
    from brusio.readers.reading import stream
    from brusio.signals import inspection

    check_targets([plot], (".png", ".svg", ".pdf"), files)
    with progress_bar() as progress:
        found = inspection_message(
            inspection.inspect(stream(*files, progress=lambda part: progress("reading", part)), rate)
        )
    written = []
    if plot:
        from brusio.report import drawing, signal_figures

        with drawing.styled():
            signal_figures.channel_health(found).savefig(
                content := io.BytesIO(), format=plot.suffix[1:].lower(), dpi=150
            )
        written.append(write(plot, content.getvalue()))
    finish(to_json(found) | {"written": written}, as_json, _channels)


def _channels(found: dict[str, Any]) -> Iterator[str]:
    def health(channel: dict[str, Any]) -> str:
        spans: Counter[str] = Counter()
        for fault in channel["faults"]:
            spans[fault["kind"]] += fault["end_s"] - fault["start_s"]
        unit = "s" if channel["sample_rate_hz"] else "samples"
        return ", ".join(f"{kind} {span:.{0 if span >= 10 else 2}f} {unit}" for kind, span in spans.items()) or "sound"

    def worth(channel: dict[str, Any]) -> str:
        return f"{channel['gain']:.6g} {channel['unit']}".removeprefix("1 ") if channel["unit"] else "-"

    rows = (
        (
            channel["name"],
            shown(channel["sample_rate_hz"], ".7g"),
            f"{channel['sample_count']:,}",
            shown(channel["minimum"], ".6g"),
            shown(channel["maximum"], ".6g"),
            worth(channel),
            channel["start_time"] or "-",
            health(channel),
        )
        for channel in found["channels"]
    )
    yield from table(("Channel", "Rate Hz", "Samples", "Minimum", "Maximum", "Unit", "Start", "Health"), rows)


def identify(
    files: Files,
    rate: Rate = None,
    channels: Annotated[str | None, option("A,B", "The channels to use. [default: all]")] = None,
    method: Annotated[
        str | None, option("NAME", "ssi, fdd, efdd, peak_picking, n4sid, circle_fit or line_fit.")
    ] = None,
    excitation: Annotated[
        str | None, option("NAME", "ambient, swept_sine, noise, hammer, stepped_sine, eccentric_mass or earthquake.")
    ] = None,
    inputs: Annotated[str | None, option("A,B", "The channels of the force, or of the ground.")] = None,
    references: Annotated[
        str | None, option("A,B", "Take each FILE as a setup, and merge them on these channels.")
    ] = None,
    triaxial: Annotated[str | None, option("H1,H2,V", "Channels for the horizontal-to-vertical ratio.")] = None,
    high_pass: Annotated[float | None, option("HZ", "The lowest frequency to keep. [default: 0.1]")] = None,
    max_frequency: Annotated[float | None, option("HZ", "The highest frequency to search. [default: 40]")] = None,
    report: Report = None,
    export: Export = None,
    as_json: Json = False,
    workspace: Unused = None,
    server: Unused = None,
) -> None:
    """Find the modes in a recording."""
    from brusio.api import v1 as pb
    from brusio.cli import results
    from brusio.documents.rules import check_rules
    from brusio.steps.identification.building_modes import merged_modes

    check_targets([report], (), files)
    check_targets(export or [], MODES_SUFFIXES, files)
    setup = pb.Setup(
        files=["-"],
        sample_rate_hz=rate,
        high_pass_hz=high_pass,
        max_frequency_hz=max_frequency,
        inputs=names_in(inputs),
        method=choice("--method", pb.Method, method),
        excitation=choice("--excitation", pb.Excitation, excitation),
    )
    check_rules(setup)
    groups = [[path] for path in files] if references else [files]
    stems = [group[0].stem for group in groups]
    with progress_bar() as progress:
        setups = [
            _identified(
                group,
                stems[number] if references and len(set(stems)) == len(stems) else str(number + 1),
                setup,
                (names_in(channels), names_in(references), names_in(triaxial)),
                part_of(lambda part: progress("identifying", part), number / len(groups), (number + 1) / len(groups)),
            )
            for number, group in enumerate(groups)
        ]
    found = pb.Operation(modes=merged_modes(setups))
    written = [write(path, results.modes_file(found.modes, path.suffix)) for path in export or []]
    if report:
        from brusio.report.page import render_report

        written.append(write(report, render_report(None, found, datetime.date.today()).encode()))
    finish(results.results_json(found) | {"written": written}, as_json, results.summary)


def _identified(
    paths: list[Path], name: str, setup: "pb.Setup", lists: tuple[list[str], list[str], list[str]], progress: "Progress"
) -> "pb.Identification":
    from brusio.api import v1 as pb
    from brusio.documents.messages import provenance
    from brusio.documents.recordings import recording_message, setup_request
    from brusio.readers.source import files_under
    from brusio.signals.channels import find_channel
    from brusio.steps.acquisition.recordings import acquire_recording
    from brusio.steps.identification.setups import identify_setup

    channels, references, triaxial = lists
    sources = [source for path in paths for source in files_under(path, str(path))]
    request = setup_request(setup, [], [pb.ChannelChoice(name=channel) for channel in channels])
    recording = acquire_recording(request, sources, progress=part_of(progress, 0, 0.3))
    with naming(listing(map(str, paths), 3)):
        if references:
            shared = {find_channel(reference, recording.names): reference for reference in references}
            renamed = (replace(c, name=shared.get(c.name, f"{name}.{c.name}")) for c in recording.channels)
            recording = replace(recording, channels=tuple(renamed))
        triaxials = [pb.Triaxial(channels=triaxial)] if triaxial else []
        wanted = pb.SetupRequest(method=setup.method, excitation=setup.excitation, triaxials=triaxials)
        found = identify_setup(recording, wanted, part_of(progress, 0.3, 1))
    found.name = name
    found.recording.CopyFrom(recording_message(recording))
    found.recording.provenance.CopyFrom(provenance(request, {source.name: source.digest() for source in sources}))
    return found


def floor_stiffness(
    length_m: Annotated[float, typer.Option(help="Along x.")],
    width_m: Annotated[float, typer.Option(help="Along y.")],
    mass_kg: Annotated[float, typer.Option(help="All that moves with the floor.")],
    frequencies_hz: Annotated[tuple[float, float, float, float], option("X Y TORSION SHEAR", "Of those four modes.")],
    as_json: Json = False,
    workspace: Unused = None,
    server: Unused = None,
) -> None:
    """Estimate a floor's shear stiffness from four frequencies."""
    from brusio.cli.results import stiffness_line
    from brusio.documents.messages import to_json
    from brusio.steps.identification.building_modes import stiffness_message

    found = to_json(stiffness_message(length_m, width_m, mass_kg, frequencies_hz))
    finish(found, as_json, lambda stiffness: [stiffness_line(stiffness)])
