"""What commands print and write."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

from brusio.catalogue.notices import Notice
from brusio.disk import write_whole
from brusio.problems import InputError, listing


def printable(text: str) -> str:
    """Users' text cannot steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """On standard error, and only if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _step, _fraction: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description:<15}", markup=False),
        progress.BarColumn(),
    )
    with progress.Progress(*columns, progress.TimeElapsedColumn(), console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda step, fraction: bar.update(task, description=step or "waiting", completed=min(fraction, 0.999))


def finish(result: dict[str, Any], as_json: bool, summary: Callable[[dict[str, Any]], Iterable[str]]) -> None:
    result.setdefault("warnings", [])
    if as_json:
        print(json.dumps(result, indent=2, allow_nan=False))
        return
    lines = list(summary(result))
    if result["warnings"]:
        lines += ["", "Warnings", *_warning_lines(result["warnings"])]
    if written := result.get("written"):
        lines += ["", *(f"Wrote {path}" for path in written)]
    print("\n".join(map(printable, lines)))


def _warning_lines(warnings: Sequence[str]) -> Iterator[str]:
    """Each warning, written as "name: message", and the remedy after each run of warnings with one name."""
    for name, same_name in groupby(warnings, key=lambda text: text.partition(":")[0]):
        yield from (f"  {text}" for text in same_name)
        remedy = Notice(name, "").remedy
        if remedy:
            yield f"    What to do: {remedy}"


def finish_list(field: str, messages: Iterable[Any], keys: Sequence[str], as_json: bool) -> None:
    """Messages under one key, or some of their fields as a table."""
    from brusio.documents.messages import to_json

    items = list(map(to_json, messages))
    rows = [[_cell(item[key]) for key in keys] for item in items]
    headings = [key.replace("_", " ").capitalize() for key in keys]
    finish({field: items}, as_json, lambda _: table(headings, rows) if rows else [f"No {field}."])


def _cell(value: Any) -> str:
    if isinstance(value, list | dict):
        return ", ".join(map(_cell, value.values() if isinstance(value, dict) else value)) or "-"
    return "-" if value in (None, "") else f"{value:.4g}" if isinstance(value, float) else str(value)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    cells = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells
    ]


def shown(value: float | None, form: str, scale: float = 1.0) -> str:
    return "-" if value is None else format(value * scale, form)


def check_targets(targets: Iterable[Path | None], suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    """Before the work, so that none is lost to a wrong path, and no input is ever written over."""
    taken = {path.resolve() for path in inputs}
    for path in filter(None, targets):
        if suffixes and path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: its name must end in one of {listing(suffixes)}")
        if path.is_dir() or path.resolve() in taken:
            raise InputError(f"{path}: it is {'a folder' if path.is_dir() else 'one of the inputs'}; name another file")
        if not path.absolute().parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")


def write(path: Path, content: bytes) -> str:
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
        else:
            write_whole(path.resolve(), content)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written ({error.strerror})") from error
    return str(path)
