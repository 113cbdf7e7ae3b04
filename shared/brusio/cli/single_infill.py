"""Commands on one infill. They take only numbers and files, and call the library."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brusio.cli.options import Json, Unused, option
from brusio.cli.output import finish, table
from brusio.problems import InputError

if TYPE_CHECKING:
    from google.protobuf.message import Message

app = typer.Typer(help="Work on one infill: its modulus, its strut's width, its nonlinear strut.", no_args_is_help=True)
Span = Annotated[float, option("M", "Between the columns' centre lines.")]
Height = Annotated[float, option("M", "Between the beams' centre lines.")]
Sizes = Annotated[tuple[float, float], option("WIDTH DEPTH", "The depth lies in the frame's plane.")]
Thickness = Annotated[float, option("M", "Of the infill.")]
Modulus = Annotated[float, option("MPA", "The elastic modulus.")]


def _checked(message: "Message") -> Any:
    """With any fault named by its flag."""
    from brusio.documents.messages import FieldError
    from brusio.documents.rules import check_rules

    try:
        check_rules(message)
    except FieldError as error:
        raise InputError(f"--{error.field.partition('[')[0].replace('_', '-')}: {error.cause}") from error
    return message


def _bay(*values: Any) -> Any:
    from brusio.api import v1 as pb

    return _checked(pb.Bay(**dict(zip(pb.Bay.DESCRIPTOR.fields_by_name, values, strict=False))))


@app.command()
def plate(
    width_m: Annotated[float, option("M", "Clear of the columns.")],
    height_m: Annotated[float, option("M", "Clear of the beams.")],
    thickness_m: Thickness,
    density_kg_m3: Annotated[float, option("KG/M3", "By volume, with the voids.")],
    frequency_hz: Annotated[float, option("HZ", "Of its first mode out of its plane.")],
    as_json: Json = False,
    workspace: Unused = None,
    server: Unused = None,
) -> None:
    """The modulus of a clamped plate with a wall's first frequency. The wall's own is higher."""
    from brusio.api import v1 as pb
    from brusio.documents.messages import to_json
    from brusio.steps.modelling.single_infill import plate_modulus

    wall = pb.EstimatePlateModulusRequest(
        width_m=width_m,
        height_m=height_m,
        thickness_m=thickness_m,
        density_kg_m3=density_kg_m3,
        frequency_hz=frequency_hz,
    )
    line = "As a clamped plate: {clamped_modulus_mpa:,.0f} MPa. Real edges give way, so the true modulus is higher."
    finish(to_json(plate_modulus(_checked(wall))), as_json, lambda found: [line.format(**found)])


@app.command()
def widths(
    span_m: Span,
    height_m: Height,
    column_m: Sizes,
    beam_m: Sizes,
    concrete_modulus_mpa: Modulus,
    thickness_m: Thickness,
    infill_modulus_mpa: Modulus,
    column_load_kn: Annotated[float, option("KN", "On each column.")] = 0.0,
    as_json: Json = False,
    workspace: Unused = None,
    server: Unused = None,
) -> None:
    """The 13 proposals for a strut's width, side by side."""
    from brusio.documents.messages import to_json
    from brusio.steps.modelling.single_infill import widths_of

    bay = _bay(
        span_m, height_m, column_m, beam_m, concrete_modulus_mpa, thickness_m, infill_modulus_mpa, column_load_kn
    )
    finish(to_json(widths_of(bay)), as_json, _widths)


def _widths(found: dict[str, Any]) -> Iterator[str]:
    yield f"λh = {found['relative_stiffness']:.2f}, and the diagonal is {found['diagonal_m']:.2f} m"
    rows = (
        (
            one["name"],
            " to ".join(dict.fromkeys(f"{one[end]:.3f}" for end in ("low", "high"))),
            one["holds_for"] + ("" if one["within_range"] else ": OUTSIDE IT"),
        )
        for one in found["widths"]
    )
    yield from table(("Proposal", "w/d", "Its range"), rows)


@app.command()
def strut(
    bare: Annotated[Path, typer.Argument(metavar="BARE", help="The cyclic test of the bare frame.", readable=False)],
    infilled: Annotated[Path, typer.Argument(metavar="INFILLED", help="That of the infilled one.", readable=False)],
    span_m: Span,
    height_m: Height,
    column_m: Sizes,
    beam_m: Sizes,
    concrete_modulus_mpa: Modulus,
    thickness_m: Thickness,
    infill_modulus_mpa: Modulus,
    as_json: Json = False,
    workspace: Unused = None,
    server: Unused = None,
) -> None:
    """Fit Crisafulli's strut to cyclic tests, and give its three limit states."""
    from brusio.documents.cyclic_tests import strut_from_tests
    from brusio.documents.messages import to_json
    from brusio.readers.source import files_under

    bay = _bay(span_m, height_m, column_m, beam_m, concrete_modulus_mpa, thickness_m, infill_modulus_mpa)
    sources = [files_under(path, str(path))[0] for path in (bare, infilled)]
    finish(to_json(strut_from_tests(sources[0], sources[1], bay)), as_json, _strut)


def _strut(found: dict[str, Any]) -> Iterator[str]:
    yield "Operational to a drift of {:.3%}, damaged from {:.3%}, and gone at {:.3%}.".format(*found["limit_drifts"])
    yield f"The model misses the test by {found['misfit']:.0%} of the infill's peak force."
    yield (
        "strut: {{strength_kpa: {strength_kpa:.0f}, peak_strain: "
        "{peak_strain:.5f}, ultimate_strain: {ultimate_strain:.5f}}}"
    ).format(**found["strut"])
