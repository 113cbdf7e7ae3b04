"""The commands, and the one place where an error becomes a message and an exit status."""

import logging
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import brusio
from brusio.cli import (
    administration,
    aftermath,
    analyses,
    buildings,
    demo,
    files,
    fleets,
    monitoring,
    serving,
    single_infill,
    upkeep,
)
from brusio.cli.options import Server, Tenant, Workspace, outer
from brusio.cli.output import printable
from brusio.problems import InputError
from brusio.runtime.errors import ServiceError
from brusio.runtime.settings import settings

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS: list[Callable[..., None]] = [
    demo.demo,
    buildings.assess,
    buildings.modes,
    files.inspect,
    files.identify,
    files.floor_stiffness,
    analyses.model,
    analyses.calibrate,
    analyses.pushover,
    analyses.simulate,
    analyses.campaign,
    analyses.import_tremuri,
    aftermath.damage,
    aftermath.shift_curve,
    serving.up,
    serving.serve,
    monitoring.alerts,
    administration.operations,
    administration.parked,
    administration.events,
    administration.webhooks,
    administration.keys,
    administration.root_key,
    administration.share,
    administration.audit,
]
for command in _COMMANDS:
    app.command()(command)
for name, group in {"infill": single_infill, "fleet": fleets, "monitor": monitoring, "upkeep": upkeep}.items():
    app.add_typer(group.app, name=name)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"brusio {brusio.__version__}")
        raise typer.Exit


@app.callback()
def _before(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
    workspace: Workspace = None,
    server: Server = None,
    tenant: Tenant = None,
) -> None:
    """Seismic assessment of buildings from their ambient vibration. Start with: brusio demo"""
    outer.update(workspace=workspace, server=server, tenant=tenant)


def run() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    debugging = settings().debug
    logging.basicConfig(
        level=logging.INFO if debugging else logging.CRITICAL, format="%(asctime)s %(levelname)s %(message)s"
    )
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="brusio")
    except Exception as error:
        if debugging:
            raise
        message = str(error)
        if not isinstance(error, InputError | ServiceError | OSError):
            message = f"unexpected {type(error).__name__}: {error} (set BRUSIO_DEBUG=1 to see where)"
        print(f"brusio: {printable(message)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
