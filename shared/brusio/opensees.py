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
"""How long one call may take before it counts as hung. It is this project's choice, and far more than most need."""

Call = Callable[..., Any]
"""Takes the name of one of a script's functions and its arguments, and gives its answer."""

# Every template has these two lines, which `standalone` replaces.
_LOADER_IMPORT = "from brusio.opensees_loader import answer, ops\n"
_EMPTY_MODEL = "MODEL: dict[str, Any] = {}"
# The model is printed on long lines, so that most rows of its tables take one each.
_MODEL_WIDTH = 400

# An error quotes the end of OpenSees's log: so many bytes are read, and so many characters are shown.
_LOG_TAIL_BYTES = 2000
_QUOTED_CHARACTERS = 300


class OpenSeesError(RuntimeError):
    """OpenSees crashed, or ran out of time."""


def records(table: np.ndarray, *left_out: str) -> list[dict[str, Any]]:
    """A table's rows as plain dictionaries that a script can read, without the columns that are left out."""
    names = [name for name in table.dtype.names or () if name not in left_out]
    return [{name: row[name].tolist() for name in names} for row in table]


def standalone(template: Path, model: dict[str, Any]) -> str:
    """A template's text with its model filled in, and with the loader in place of its one import from Brusio."""
    loader = Path(__file__).with_name("opensees_loader.py").read_text("utf-8")
    _docstring, _, loader_code = loader.partition("\n\n")
    script = template.read_text("utf-8").replace(_LOADER_IMPORT, loader_code)
    before, _, after = script.partition(_EMPTY_MODEL)
    printed_model = pprint.pformat(model, width=_MODEL_WIDTH, sort_dicts=False)
    return f"{before}MODEL: dict[str, Any] = {printed_model}{after}"


def check_opensees() -> None:
    """Raise an `InputError` that says how to install OpenSeesPy, if it is missing."""
    if find_spec("openseespy") is None:
        raise InputError("this needs OpenSeesPy; in Brusio's folder, run: pip install '.[opensees]'")


@contextmanager
def opensees(script: str, time_limit_s: float = TIME_LIMIT_S) -> Iterator[Call]:
    """A `Call` to a script that runs in a process of its own until the block ends. The time limit is on each call."""
    check_opensees()
    with scratch_folder() as folder:
        (folder / "model.py").write_text(script, "utf-8")
        log = folder / "log"
        with log.open("wb") as errors:
            process = subprocess.Popen(
                [sys.executable, "model.py", "--serve"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                cwd=folder,
            )
            try:
                yield lambda *task: _answer(process, log, time_limit_s, task)
            finally:
                process.kill()
                with suppress(OSError):
                    process.communicate()


def _answer(process: "subprocess.Popen[bytes]", log: Path, time_limit_s: float, task: tuple[Any, ...]) -> Any:
    """Send a task as one line of JSON, and give the answer that comes back as another."""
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
        raise OpenSeesError(f"OpenSees ended with status {process.returncode}: {_last_words(log)}") from error
    finally:
        timer.cancel()


def _last_words(log: Path) -> str:
    """The end of a log on one line, without the farewell that OpenSees always prints."""
    tail = log.read_bytes()[-_LOG_TAIL_BYTES:].decode(errors="replace")
    words = tail.replace("Process 0 Terminating", "").split()
    return " ".join(words)[-_QUOTED_CHARACTERS:]


def run_opensees(script: str, *task: Any, time_limit_s: float = TIME_LIMIT_S) -> Any:
    """The answer to one call, from a process that ends with it."""
    with opensees(script, time_limit_s) as call:
        return call(*task)
