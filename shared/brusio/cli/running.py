"""What every command that takes a building does: load it, run one operation, write the files and print the result."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from brusio.cli.options import MODES_SUFFIXES, connected
from brusio.cli.output import check_targets, finish, progress_bar, write

if TYPE_CHECKING:
    from brusio.api import v1 as pb
    from brusio.client.calls import Client
    from brusio.client.connection import OnProgress
    from brusio.documents.building_file import BuildingFile


@dataclass(frozen=True)
class Where:
    """Where a command runs, and where its results go."""

    workspace: Path | None
    server: str | None
    tenant: str | None
    as_json: bool
    report: Path | None = None


def run_on(
    path: Path,
    where: Where,
    operate: Callable[["Client", "BuildingFile", "OnProgress"], "pb.Operation"],
    export: list[Path] | None = None,
    suffixes: tuple[str, ...] = MODES_SUFFIXES,
    made: Path | None = None,
) -> None:
    from brusio.cli import analysis_results, results
    from brusio.documents.building_file import load_building

    file, written = load_building(path), [str(made)] if made else []
    inputs = [path, *(source.path for sources in file.sources().values() for source in sources)]
    check_targets([where.report], (), inputs)
    check_targets(export or [], suffixes, inputs)
    with progress_bar() as bar, connected(where.workspace, where.server, where.tenant) as client:
        operation = operate(client, file, lambda now: bar(label_of(now), now.fraction))
        if where.report:
            bar("report", 1.0)
            written.append(write(where.report, client.report(operation).encode()))
        written += [write(target, _exported(client, operation, target.suffix.lower())) for target in export or []]
    if operation.HasField("model"):
        found = analysis_results.model_json(operation) | {"written": written}
        finish(found, where.as_json, analysis_results.summary_of(operation))
    else:
        finish(results.results_json(operation) | {"written": written}, where.as_json, results.summary)


def label_of(progress: "pb.Progress") -> str:
    return progress.step + (f", about {progress.remaining_s:.0f} s left" if progress.HasField("remaining_s") else "")


def _exported(client: "Client", operation: "pb.Operation", suffix: str) -> bytes:
    from brusio.cli.results import modes_file
    from brusio.documents.nrml import fragility_nrml

    if suffix == ".py":
        return client.opensees_script(operation).encode()
    return (
        fragility_nrml(operation.building_id, operation.chart)
        if suffix == ".xml"
        else modes_file(operation.modes, suffix)
    )
