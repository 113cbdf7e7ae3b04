"""The start of every script for OpenSeesPy. It is copied into them, so it needs nothing of Brusio."""

import ctypes
import importlib.util
import json
import os
import signal
import sys
from pathlib import Path
from typing import Any

# From Linux's prctl.h: it names the signal that a process gets when its parent dies.
_PR_SET_PDEATHSIG = 1


def _opensees() -> Any:
    """OpenSeesPy's module. Its Linux wheel cannot find the libraries that come with it, so they are loaded first."""
    wheel = importlib.util.find_spec("openseespylinux")
    if wheel and wheel.origin:
        folder = Path(wheel.origin).parent / "lib"
        for name in ("libquadmath", "libgfortran", "libblas"):
            for library in folder.glob(f"{name}*"):
                ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)
    return importlib.import_module("openseespy.opensees")


ops = _opensees()


def answer(functions: dict[str, Any]) -> None:
    """Print a script's frequencies or, if it was started with --serve, answer a caller's tasks.

    A task is a line of JSON, with the name of one of the script's functions and its arguments. So is its answer.
    """
    if "--serve" not in sys.argv:
        print("Frequencies in Hz:", *(f"{frequency:.4f}" for frequency in functions["frequencies"]()))
        return
    if sys.platform == "linux":
        # A caller that is killed must leave no analysis running.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # OpenSees prints as it pleases, so the answers get the real standard output to themselves.
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)
        for line in sys.stdin:
            name, *arguments = json.loads(line)
            result = functions[name](*arguments)
            print(json.dumps(result), file=answers, flush=True)
