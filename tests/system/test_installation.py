"""Installed outside the checkout, the demonstration works."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
UV = Path(sys.executable).with_name("uv")


def call(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    call(UV, "build", "--wheel", "--python", sys.executable, "--out-dir", folder / "dist", ROOT)
    return next((folder / "dist").glob("*.whl"))


def git_address(folder):
    """A repository of the files as they are now, committed or not."""
    copy = folder / "repository"
    for name in call("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    for step in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-m", "copy"],
    ):
        call("git", *step, cwd=copy)
    return f"git+{copy.as_uri()}"


@pytest.fixture(scope="module")
def tools(servers, tmp_path_factory):
    """The dependencies stay from one source to the next, so that they are compiled once."""
    call(UV, "venv", "--python", sys.executable, folder := tmp_path_factory.mktemp("environment"))
    yield folder / ("Scripts" if os.name == "nt" else "bin")
    shutil.rmtree(folder)


@pytest.mark.parametrize("source", [wheel, git_address])
def test_the_demo_works(source, tools, tmp_path):
    call(UV, "pip", "uninstall", "--python", tools / "python", "brusio")
    call(
        UV,
        "pip",
        "install",
        "--python",
        tools / "python",
        "--constraints",
        ROOT / "requirements.txt",
        source(tmp_path),
        cwd=tmp_path,
    )
    found = json.loads(call(tools / "brusio", "demo", "--json", "--workspace", "work", cwd=tmp_path))
    assert [result["verdict"] for result in found["results"]] == ["operational", "not_operational"]
    assert [mode["frequency_hz"] for mode in found["modes"]][:3] == pytest.approx([4.55, 5.70, 6.55], rel=0.01)
    assert (tmp_path / "brusio-demo" / "town-hall.yaml").is_file()
    assert "simulated" in (tmp_path / "brusio-demo" / "report.html").read_text("utf-8")
    console = "from brusio_gateway.application import _CONSOLE, reference_page as r; print(r(), *_CONSOLE.iterdir())"
    assert all(word in call(tools / "python", "-c", console, cwd=tmp_path) for word in ("GetCaller", "main.js"))
