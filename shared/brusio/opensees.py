"""Running OpenSeesPy. It keeps global state, leaks, and ends the process on some errors, so each task has its own."""

import json
import pprint
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from brusio.problems import InputError

TIME_LIMIT_S = 1800.0
_LOADER = "from brusio.opensees_loader import answer, ops\n"


class OpenSeesError(RuntimeError):
    """OpenSees crashed, or ran out of time."""


def standalone(template: Path, model: dict[str, Any]) -> str:
    """A template's text with its model filled in, and with the loader in place of its one import from Brusio."""
    loader = Path(__file__).with_name("opensees_loader.py").read_text("utf-8").partition("\n\n")[2]
    before, _, after = template.read_text("utf-8").replace(_LOADER, loader).partition("MODEL: dict[str, Any] = {}")
    return f"{before}MODEL: dict[str, Any] = {pprint.pformat(model, width=400, sort_dicts=False)}{after}"


def check_opensees() -> None:
    if find_spec("openseespy") is None:
        raise InputError("this needs OpenSeesPy; in Brusio's folder, run: pip install '.[opensees]'")


def run_opensees(script: str, analysis: str, *arguments: Any, time_limit_s: float = TIME_LIMIT_S) -> Any:
    """The answer of one of the script's functions."""
    check_opensees()
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        program, task, log = (Path(scratch) / name for name in ("model.py", "task.json", "log"))
        program.write_text(script, "utf-8")
        task.write_text(json.dumps({"analysis": analysis, "arguments": arguments}))
        try:
            with log.open("wb") as errors:
                command = [sys.executable, program, task]
                subprocess.run(command, stdout=subprocess.DEVNULL, stderr=errors, timeout=time_limit_s, cwd=scratch)
        except subprocess.TimeoutExpired as error:
            raise OpenSeesError(f"OpenSees did not finish in {time_limit_s:g} s") from error
        if "answer" not in (found := json.loads(task.read_text())):
            words = log.read_bytes()[-2000:].decode(errors="replace").replace("Process 0 Terminating", "").split()
            raise OpenSeesError(f"OpenSees failed: {' '.join(words)[-300:] or 'it ended without a word'}")
        return found["answer"]
