"""The report in a real browser."""

import re

import pytest

from tests.support import house
from tests.support.browser import chromium, watched_page

HOSTILE = '<script>document.title="x"</script> $a^{$ {{ 7*7 }} "&'


@pytest.fixture(scope="module")
def report(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    actions = [
        {"name": name, "ntc": {"ag_g": ag, "f0": 2.4, "tc_star_s": 0.3}}
        for name, ag in ((HOSTILE, 0.01), ("strong", 0.3))
    ]
    path = house.write(folder, house.samples(), id=HOSTILE, actions=actions, review={"reject_hz": [3.1]})
    (folder / "report.html").write_text(client.report(client.assess(path)), "utf-8")
    return folder / "report.html"


@pytest.fixture(scope="module")
def page(report):
    with chromium() as browser:
        found = watched_page(browser)
        found.goto(report.as_uri())
        yield found


def test_it_is_self_contained_and_every_figure_shows(page, report):
    assert ([url for url in page.requests if not url.startswith("data:")], page.problems) == ([report.as_uri()], [])
    widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) == 6
    assert min(widths) > 500


def test_the_verdict_comes_first_and_doubt_never_reads_as_safe(page):
    headings = ["Verdict", "Modes", "Floors", "Response", "Assumptions", "Warnings", "Provenance"]
    assert page.locator("h2").all_inner_texts() == headings
    doubtful, failed = page.locator(".verdict").all_inner_texts()
    assert "Cannot tell" in doubtful
    assert "not a finding that the building is safe" in doubtful
    assert "Not operational" in failed


def test_users_text_stays_text(page):
    assert (page.locator("h1").inner_text(), page.locator("script").count()) == (HOSTILE, 0)


def test_it_fits_a_phone_and_prints(page):
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert 3 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) <= 7
