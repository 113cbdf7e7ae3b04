"""Every example in the manual runs, against services with authentication, on small files of the same names."""

import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

import brusio
from brusio.cli.app import app
from brusio.demo import town
from brusio.demo.town_hall import write_town_hall
from brusio.runtime.embedded.ensemble import ensemble
from brusio.runtime.serving.access import hashed
from brusio_gateway import serving
from tests.support import chart, manual
from tests.support.listener import listening
from tests.support.manual import blocks


@pytest.fixture(scope="module", autouse=True)
def desk(servers, data, tmp_path_factory):
    manual.write_files(folder := tmp_path_factory.mktemp("desk"), data)
    settings = {
        "BRUSIO_ROOT_KEY_SHA256": hashed("root"),
        "BRUSIO_API_KEY": "root",
        "KEY": "root",
        "no_proxy": "127.0.0.1",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name, value in (settings | {"BRUSIO_WORKSPACE": str(folder / "work")}).items():
            patch.setenv(name, value)
        with listening(lambda _: (200, {})) as partner, ensemble() as address, serving(address, "127.0.0.1:0") as url:
            patch.setenv("BRUSIO_WEBHOOK_ALLOW", partner.url)
            patch.setenv("BRUSIO_SERVER", address)
            patch.setenv("GATEWAY", url)
            brusio.Client(address, key="root").assess("house.yaml")
            yield


def brusio_command(*words):
    """In this process, so that the library is loaded once."""
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert (done.exit_code, bool(done.stdout)) == (0, True), done.output
    return done.stdout


def lines_of(page):
    commands = (line for block in blocks(page, "sh") if "$" not in block for line in block.splitlines())
    commands = (line.replace("https://partner.example", os.environ["BRUSIO_WEBHOOK_ALLOW"]) for line in commands)
    return [shlex.split(line, comments=True) for line in commands if "demo --fleet" not in line]


@pytest.mark.parametrize("page", [page for page in manual.PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_commands(page):
    """Those of make, Docker, Helm and kubectl cannot be run from here, so what they name is checked."""
    values = {}
    for program, *words in lines_of(page):
        if program == "brusio":
            brusio_command(
                *(name for word in words for name in (map(str, Path().glob(word)) if "*" in word else [word]))
            )
        elif program == "make":
            subprocess.run(["make", "--dry-run", *words], cwd=manual.ROOT, check=True, capture_output=True)
        elif program == "helm":
            given = (word.replace("=", ".", 1).split(".", 2) for word in words if "=" in word)
            kept = values if "--reset-then-reuse-values" in words else {}
            values = kept | {group: {key: value} for group, key, value in given}
            assert chart.rendered(values)
        elif program == "kubectl":
            (source,) = (word.removeprefix("--from=") for word in words if word.startswith("--from="))
            assert source in {f"{one['kind'].lower()}/{one['metadata']['name']}" for one in chart.rendered(values)}
        else:
            assert (program, (manual.ROOT / words[words.index("-f") + 1]).is_file()) == ("docker", True)
    for script in (block for block in blocks(page, "sh") if "$" in block):
        assert "VERDICT_OPERATIONAL" in subprocess.check_output(["bash", "-euo", "pipefail", "-c", script], text=True)


def test_the_demonstration_of_a_fleet(monkeypatch):
    monkeypatch.setattr(town, "BUILDING_COUNT", 60)
    monkeypatch.setattr(town, "CAMPAIGN", {"records": 2, "intensities_g": [0.1, 0.25, 0.5, 0.9]})
    monkeypatch.setattr(town, "_HOURS", 2)
    found = json.loads(brusio_command("demo", "--fleet", "--json"))
    assert (len(found["buildings"]), [one["id"] for one in found["failed"]]) == (59, ["B00060"])
    assert [(one["building_id"], bool(one["damage"])) for one in found["alerts"]] == [
        ("demo-town-hall", True),
        ("demo-library", False),
    ]
    assert found["alerts"][0]["decay_y"] == pytest.approx(0.2, abs=0.02)


def test_the_python(capsys, monkeypatch):
    monkeypatch.delenv("BRUSIO_ROOT_KEY_SHA256")
    write_town_hall(Path("brusio-demo"))
    for block in blocks("python.md", "python"):
        exec(block, {})
    printed = capsys.readouterr().out
    assert ("VERDICT_NOT_OPERATIONAL" in printed, "Verdict.OPERATIONAL" in printed) == (True, True)


def test_the_building_files():
    first, *_, actions = blocks("building-file.md", "yaml")
    Path("a.yaml").write_text(re.sub(r"site:.*\n", "", first).partition("actions:")[0] + actions)
    assert len(brusio.load_building("a.yaml").building.actions) == 7
    others = [block for page in manual.PAGES if page.name != "building-file.md" for block in blocks(page, "yaml")]
    for block in [*blocks("building-file.md", "yaml")[1:-1], *others]:
        whole = json.loads(Path("box.yaml").read_text())
        given = YAML(typ="safe").load(block.replace("a1x", "ch1").replace("a1y", "ch2"))
        Path("a.yaml").write_text(json.dumps(whole | given))
        assert given.keys() <= {field.name for field, _ in brusio.load_building("a.yaml").building.ListFields()}
