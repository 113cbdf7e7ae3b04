"""The start of every script for OpenSeesPy. It is copied into them, so it needs nothing of Brusio."""

import ctypes
import importlib.util
import json
import os
import signal
import sys
from pathlib import Path
from typing import Any


def _opensees() -> Any:
    """The Linux wheel cannot find the libraries that come with it."""
    if (spec := importlib.util.find_spec("openseespylinux")) and spec.origin:
        for name in ("libquadmath", "libgfortran", "libblas"):
            for library in (Path(spec.origin).parent / "lib").glob(f"{name}*"):
                ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)
    return importlib.import_module("openseespy.opensees")


ops = _opensees()


def answer(functions: dict[str, Any]) -> None:
    """Print the frequencies, or answer a caller's tasks, line by line."""
    if "--serve" not in sys.argv:
        print("Frequencies in Hz:", *(f"{frequency:.4f}" for frequency in functions["frequencies"]()))
        return
    if sys.platform == "linux":
        # PR_SET_PDEATHSIG: a caller that is killed leaves no analysis running.
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)
    # OpenSees prints as it pleases, so the answers get the real standard output to themselves.
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)
        for name, *arguments in map(json.loads, sys.stdin):
            print(json.dumps(functions[name](*arguments)), file=answers, flush=True)
