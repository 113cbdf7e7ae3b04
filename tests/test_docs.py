"""The manual's examples run, and its lists are whole."""

import re
from pathlib import Path

import pytest

import brusio
from brusio.demo.town_hall import write_town_hall

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_town_hall(Path("brusio-demo"))
    for block in blocks("python.md", "python"):
        exec(block, {})
    printed = capsys.readouterr().out
    assert ("VERDICT_NOT_OPERATIONAL" in printed, "Verdict.OPERATIONAL" in printed) == (True, True)


def test_the_building_file_examples_load(tmp_path):
    first, *_, actions = blocks("building-file.md", "yaml")
    (tmp_path / "a.yaml").write_text(re.sub(r"site:.*\n", "", first).partition("actions:")[0] + actions)
    assert len(brusio.load_building(tmp_path / "a.yaml").building.actions) == 7


def test_the_example_hall(client):
    found = client.assess(ROOT / "examples" / "two-polygons.yaml").assessment
    assert [result.verdict for result in found.results] == [
        brusio.api.v1.VERDICT_OPERATIONAL,
        brusio.api.v1.VERDICT_NOT_OPERATIONAL,
    ]


def test_every_warning_is_listed():
    source = "".join(path.read_text("utf-8") for top in ("shared", "services") for path in (ROOT / top).rglob("*.py"))
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "warnings.md").read_text("utf-8")))
    assert set(re.findall(r'(?:Notice\(|warnings.add\(\s*name=|Warning\(name=)\s*"(\w+)"', source)) <= listed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [
        link for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")) if not (page.parent / link).exists()
    ] == []
