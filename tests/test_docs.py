"""The manual's lists are whole, and its links lead somewhere."""

import re

import pytest

import brusio
from tests.support.manual import PAGES, ROOT


def test_the_example_hall(client):
    found = client.assess(ROOT / "examples" / "two-polygons.yaml").assessment
    assert [result.verdict for result in found.results] == [
        brusio.api.v1.VERDICT_OPERATIONAL,
        brusio.api.v1.VERDICT_NOT_OPERATIONAL,
    ]


def test_every_setting_is_described():
    source = "".join(path.read_text("utf-8") for top in ("shared", "services") for path in (ROOT / top).rglob("*.py"))
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert {name for name in re.findall(r'"(BRUSIO_[A-Z0-9_]+)"', source) if name not in manual} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [
        link for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")) if not (page.parent / link).exists()
    ] == []


def test_the_files_that_the_developers_page_names_exist():
    page = (ROOT / "docs" / "development.md").read_text("utf-8")
    paths = re.findall(r"`(\w+/[\w/.]*)`", page)
    assert len(paths) > 50
    assert [path for path in paths if not any((top / path).exists() for top in (ROOT, ROOT / "shared/brusio"))] == []
