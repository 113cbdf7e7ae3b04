"""Running the command line: in a process of its own, as a user does, or in this one, where the library is loaded."""

import io
import json
import signal
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

BRUSIO = str(Path(sys.executable).with_name("brusio"))


def run(*arguments, cwd=None, apart=False):
    command = [BRUSIO, *map(str, arguments)]
    if apart:
        return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=280, check=False)
    from brusio.cli import main

    out, error = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        patch.object(sys, "argv", command),
        patch.object(signal, "signal"),
        chdir(cwd or "."),
        redirect_stdout(out),
        redirect_stderr(error),
    ):
        try:
            main()
        except SystemExit as ended:
            return subprocess.CompletedProcess(
                command, ended.code or 0, *(one.buffer.getvalue().decode() for one in (out, error))
            )
    raise AssertionError("it gave no exit status")


def run_json(*arguments, **more):
    done = run(*arguments, "--json", **more)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def refusal(*arguments, **more):
    """The one line that bad input gets."""
    done = run(*arguments, **more)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    return done.stderr


def warning_names(result):
    return {warning.partition(":")[0] for warning in result["warnings"]}
