"""An operator's commands. They reach the bus and the store themselves, or a workspace's if no store is named."""

from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from brusio.cli.options import Json, Workspace, option, outer
from brusio.cli.output import finish
from brusio.cli.serving import Nats, Store, flag_or, platform_at
from brusio.runtime.settings import settings

if TYPE_CHECKING:
    from brusio.runtime.platform import Platform

app = typer.Typer(no_args_is_help=True, help="Back up, restore, clear out and scale.")
Folder = Annotated[Path, typer.Argument(metavar="FOLDER", readable=False)]


def _platform(nats: str | None, store: str | None, workspace: Path | None) -> AbstractContextManager["Platform"]:
    workspace = workspace or outer.get("workspace")
    store = flag_or(store, settings().store)
    if store and not workspace:
        return platform_at(nats, store)
    from brusio.runtime.embedded.ensemble import workspace_platform

    return workspace_platform(workspace)


@app.command()
def backup(
    folder: Folder, store: Store = None, nats: Nats = None, workspace: Workspace = None, as_json: Json = False
) -> None:
    """Copy every tenant's data to a folder. On an earlier backup, only what is new is copied."""
    from brusio.runtime.upkeep.backups import back_up

    with _platform(nats, store, workspace) as platform:
        count = back_up(platform, folder)
    finish({"object_count": count}, as_json, lambda _: [f"{folder} holds {count:,} objects."])


@app.command()
def restore(
    folder: Folder, store: Store = None, nats: Nats = None, workspace: Workspace = None, as_json: Json = False
) -> None:
    """Put a backup into an empty deployment."""
    from brusio.runtime.upkeep import backups

    with _platform(nats, store, workspace) as platform:
        count = backups.restore(platform, folder)
    finish({"object_count": count}, as_json, lambda _: [f"Restored {count:,} objects."])


@app.command()
def rebuild_index(store: Store = None, nats: Nats = None, workspace: Workspace = None, as_json: Json = False) -> None:
    """After NATS has lost its data: put the index back from the store, and ask again for unfinished work."""
    from brusio.runtime.upkeep import index

    with _platform(nats, store, workspace) as platform:
        count = index.rebuild_index(platform)
    finish({"entry_count": count}, as_json, lambda _: [f"Put back {count:,} entries."])


@app.command()
def retain(
    days: Annotated[float, typer.Option(metavar="N", min=1, help="Keep superseded work this long.")] = 365,
    live_days: Annotated[float, typer.Option(metavar="N", min=1, help="Keep live samples this long.")] = 30,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count.")] = False,
    store: Store = None,
    nats: Nats = None,
    workspace: Workspace = None,
    as_json: Json = False,
) -> None:
    """Drop old operations and live samples, and what only they needed. Buildings and their latest results stay."""
    from brusio.runtime.upkeep import retention

    with _platform(nats, store, workspace) as platform:
        dropped = retention.retain(platform, days, live_days, dry_run=dry_run)
    told = ", ".join(f"{count:,} of {kind}" for kind, count in dropped.items()) or "nothing"
    finish({"dropped": dropped}, as_json, lambda _: [f"{'Would drop' if dry_run else 'Dropped'} {told}."])


@app.command()
def scale_workers(
    deployment: Annotated[str, typer.Argument(metavar="DEPLOYMENT", help="That of the Dask workers.")],
    namespace: Annotated[str, option("NAME", "The deployment's.")] = "default",
    most: Annotated[int, typer.Option(metavar="N", min=1, help="The most workers.")] = 20,
    quiet_s: Annotated[float, typer.Option(metavar="S", min=0, help="Scale to none after so long idle.")] = 300,
) -> None:
    """Scale Dask workers on Kubernetes with the scheduler's queue, until stopped."""
    from brusio.runtime.telemetry import observed
    from brusio.runtime.workers import scaling

    with observed("scaler"), suppress(KeyboardInterrupt):
        scaling.scale_workers(namespace, deployment, scaling.Scaler(most, quiet_s))
