"""The same model in OpenSeesPy. It keeps global state and ends the process on some errors, so each run has its own."""

import json
import pprint
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from brusio.masonry.assembly import Assembly
from brusio.masonry.model import FrameModel
from brusio.problems import InputError

TIME_LIMIT_S = 1800.0


class OpenSeesError(RuntimeError):
    """OpenSees crashed, or ran out of time."""


def _records(table: np.ndarray) -> list[dict[str, Any]]:
    return [{name: row[name].tolist() for name in table.dtype.names or () if name != "tie_capacity"} for row in table]


def opensees_script(model: FrameModel) -> str:
    """A Python program that builds the model and needs nothing of Brusio."""
    from brusio.masonry.panels import laws_of

    assembly = Assembly(model)
    tables = {name: _records(getattr(model, name)) for name in ("bodies", "panels", "ties", "membranes", "masses")}
    for panel, strength in zip(
        tables["panels"], laws_of(model, assembly.gravity_compression)["gravity_strength"].tolist(), strict=True
    ):
        panel["strength"] = strength
    points = assembly.floor_points(assembly.roof_level)
    shares = np.bincount(model.masses["body"], model.masses["horizontal"], len(model.bodies))[points] + 1e-9
    content = tables | {
        "roof": list(zip(points.tolist(), (shares / shares.sum()).tolist(), strict=True)),
        "walls": list(model.wall_names),
    }
    source = Path(__file__).with_name("opensees_script.py").read_text("utf-8")
    return source.replace(
        "MODEL: dict[str, Any] = {}",
        f"MODEL: dict[str, Any] = {pprint.pformat(content, width=400, sort_dicts=False)}",
        1,
    )


def check_opensees() -> None:
    if find_spec("openseespy") is None:
        raise InputError("OpenSeesPy is not installed; install Brusio with its extra 'opensees'")


def run_opensees(script: str, analysis: str, *arguments: Any, time_limit_s: float = TIME_LIMIT_S) -> Any:
    """The answer of one of the script's functions: `frequencies`, `pushover` or `history`."""
    check_opensees()
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        program, task = Path(scratch) / "model.py", Path(scratch) / "task.json"
        program.write_text(script, "utf-8")
        task.write_text(json.dumps({"analysis": analysis, "arguments": arguments}))
        try:
            done = subprocess.run(
                [sys.executable, program, task], capture_output=True, timeout=time_limit_s, cwd=scratch, check=False
            )
        except subprocess.TimeoutExpired as error:
            raise OpenSeesError(f"OpenSees did not finish in {time_limit_s:g} s") from error
        if "answer" not in (found := json.loads(task.read_text())):
            raise OpenSeesError(f"OpenSees failed: {' '.join(done.stderr.decode(errors='replace').split())[-300:]}")
        return found["answer"]
