"""The options that commands share, and the connection that they choose."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brusio.problems import InputError, suggestion
from brusio.runtime.settings import settings

if TYPE_CHECKING:
    from brusio.client.calls import Client

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Workspace = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Run here. [default: BRUSIO_WORKSPACE or ~/.brusio]")
]
Server = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on a deployment: HOST:PORT, or SERVICE=HOST:PORT,...")
]
Tenant = Annotated[
    str | None, typer.Option(metavar="NAME", help="Whose data this is. [default: BRUSIO_TENANT, the key's, or default]")
]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the HTML report here.")]
Export = Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Write the modes here, as .csv or .uff.")]
BuildingPath = Annotated[Path, typer.Argument(metavar="BUILDING", help="A building file.", readable=False)]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="The sampling rate, for files that do not state it.")]
Unit = Annotated[
    str, typer.Option(metavar="U", help="Such as m/s2 or g, for files that do not state it.", show_default=False)
]
MODES_SUFFIXES = (".csv", ".uff", ".unv")
# Commands that need no services take these too, so that a script can pass them to every command.
Unused = Annotated[str | None, typer.Option(hidden=True)]

outer: dict[str, Any] = {}
"""The options given before the command's name."""


@contextmanager
def connected(
    workspace: Path | None, server: str | None, tenant: str | None, finishing: bool = False
) -> Iterator["Client"]:
    """If `finishing`, services that run inside the command first work through all that it has left them."""
    from brusio.client.calls import Client

    workspace = workspace or outer.get("workspace")
    server = server or outer.get("server")
    tenant = tenant or outer.get("tenant") or settings().tenant
    key = settings().api_key
    if workspace and server:
        raise InputError("give --workspace or --server, not both")
    if not (workspace or server):
        server = settings().server
    with ExitStack() as stack:
        if not server:
            from brusio.runtime.embedded.ensemble import ensemble

            address = stack.enter_context(ensemble(workspace, finishing=finishing))
        yield stack.enter_context(Client(server or address, tenant=tenant, key=key, patience_s=60 if server else 2))


def names_in(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def choice(flag: str, enum: Any, word: str | None) -> Any:
    from brusio.documents.messages import enum_number, short_names

    number = enum_number(enum, (word or "").lower().replace("-", "_"))
    if word and not number:
        raise InputError(f"{flag}: unknown value '{word}'; {suggestion(word, short_names(enum).values())}")
    return number
