"""Running the command line as a user does."""

import json
import subprocess
import sys
from pathlib import Path

BRUSIO = str(Path(sys.executable).with_name("brusio"))


def run(*arguments, cwd=None):
    return subprocess.run(
        [BRUSIO, *map(str, arguments)], capture_output=True, text=True, cwd=cwd, timeout=280, check=False
    )


def run_json(*arguments, cwd=None):
    done = run(*arguments, "--json", cwd=cwd)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def refusal(*arguments, cwd=None):
    """The one line that bad input gets."""
    done = run(*arguments, cwd=cwd)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    return done.stderr


def warning_names(result):
    return {warning.partition(":")[0] for warning in result["warnings"]}
