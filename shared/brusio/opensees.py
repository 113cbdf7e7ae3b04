"""Running OpenSeesPy. It keeps global state, leaks, and ends the process on some errors, so each task has its own."""

import json
import pprint
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from brusio.disk import scratch_folder
from brusio.problems import InputError

TIME_LIMIT_S = 1800.0
Call = Callable[..., Any]
"""Takes the name of one of a script's functions and its arguments, and gives its answer."""

_LOADER = "from brusio.opensees_loader import answer, ops\n"


class OpenSeesError(RuntimeError):
    """OpenSees crashed, or ran out of time."""


def records(table: np.ndarray, *left_out: str) -> list[dict[str, Any]]:
    return [{name: row[name].tolist() for name in table.dtype.names or () if name not in left_out} for row in table]


def standalone(template: Path, model: dict[str, Any]) -> str:
    """A template's text with its model filled in, and with the loader in place of its one import from Brusio."""
    loader = Path(__file__).with_name("opensees_loader.py").read_text("utf-8").partition("\n\n")[2]
    before, _, after = template.read_text("utf-8").replace(_LOADER, loader).partition("MODEL: dict[str, Any] = {}")
    return f"{before}MODEL: dict[str, Any] = {pprint.pformat(model, width=400, sort_dicts=False)}{after}"


def check_opensees() -> None:
    if find_spec("openseespy") is None:
        raise InputError("this needs OpenSeesPy; in Brusio's folder, run: pip install '.[opensees]'")


@contextmanager
def opensees(script: str, time_limit_s: float = TIME_LIMIT_S) -> Iterator[Call]:
    """A script running in a process of its own until the block ends. The time limit is on each call."""
    check_opensees()
    with scratch_folder() as scratch, (log := scratch / "log").open("wb") as errors:
        (scratch / "model.py").write_text(script, "utf-8")
        command, pipe = [sys.executable, "model.py", "--serve"], subprocess.PIPE
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors, cwd=scratch)
        try:
            yield lambda *task: _answer(process, log, time_limit_s, task)
        finally:
            process.kill()
            with suppress(OSError):
                process.communicate()


def _answer(process: "subprocess.Popen[bytes]", log: Path, time_limit_s: float, task: tuple[Any, ...]) -> Any:
    assert process.stdin is not None
    assert process.stdout is not None
    late = threading.Event()

    def give_up() -> None:
        late.set()
        process.kill()

    timer = threading.Timer(time_limit_s, give_up)
    timer.daemon = True
    timer.start()
    try:
        process.stdin.write(json.dumps(task).encode() + b"\n")
        process.stdin.flush()
        return json.loads(process.stdout.readline())
    except (OSError, ValueError) as error:
        if late.is_set():
            raise OpenSeesError(f"OpenSees did not finish in {time_limit_s:g} s") from error
        process.wait()
        words = log.read_bytes()[-2000:].decode(errors="replace").replace("Process 0 Terminating", "").split()
        raise OpenSeesError(f"OpenSees ended with status {process.returncode}: {' '.join(words)[-300:]}") from error
    finally:
        timer.cancel()


def run_opensees(script: str, *task: Any, time_limit_s: float = TIME_LIMIT_S) -> Any:
    """One call, in a process that ends with it."""
    with opensees(script, time_limit_s) as call:
        return call(*task)
