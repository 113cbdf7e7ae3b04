"""The console's main paths in Chromium."""

import json
import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

import brusio
from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.messaging import tables
from brusio_gateway import serving
from tests.hazard.test_shakemap import GRID
from tests.support import fleets, house, live
from tests.support.browser import chromium, watched_page
from tests.support.buckets import fill

expect.set_options(timeout=60_000)
SCRIPT = fleets.HOSTILE[0]


@pytest.fixture(scope="module")
def browser():
    with chromium() as found:
        yield found


@pytest.fixture(scope="module", autouse=True)
def town(client, tmp_path_factory):
    rows = [fleets.row(number) for number in range(20, 36)] + [
        fleets.row(1, frequency_y_hz=""),
        fleets.row(2, storeys="x"),
    ]
    rows += [fleets.row(37 + number, id=name, name=name) for number, name in enumerate(fleets.HOSTILE)]
    return client.run_fleet(client.import_fleet(fleets.write(tmp_path_factory.mktemp("town") / "a.csv", rows), SCRIPT))


@pytest.fixture
def page(browser, gateway):
    """Whatever a test does, nothing is asked of another host, no script fails, and no name runs as one."""
    found = watched_page(browser, base_url=gateway)
    yield found
    assert [url for url in found.requests if not url.startswith((gateway, "data:", "blob:"))] == []
    assert [problem for problem in found.problems if "status of 400" not in problem] == []
    assert found.locator("main script").count() == 0
    found.close()


def names(page):
    return page.locator("tbody tr a")


def test_the_fleet_is_ranked_filtered_paged_and_exported(page):
    page.goto("/")
    expect(page.get_by_role("heading", level=1)).to_have_text(SCRIPT)
    expect(names(page).first).to_have_text("a.*.>")
    assert names(page).all_text_contents()[:3] == list(reversed(fleets.HOSTILE))
    page.get_by_role("button", name="Next").click()
    expect(page.get_by_role("status")).to_have_text("16 to 21 of 21")
    page.get_by_label("Verdict").select_option("failed")
    expect(names(page)).to_have_text(["b2"])
    with page.expect_download() as download:
        page.get_by_role("button", name="Export GeoJSON").click()
    assert [one["properties"]["building_id"] for one in json.loads(download.value.path().read_text())["features"]] == [
        "b2"
    ]
    names(page).click()
    expect(page.locator(".card")).to_contain_text("'x' is not a number. That does not mean that it is safe.")
    page.go_back()
    expect(names(page)).to_have_text(["b2"])


def test_a_point_on_the_map_leads_to_its_building_and_its_report(page):
    page.goto(f"/#/fleet?{urlencode({'id': SCRIPT, 'text': 'script'})}")
    inked = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.join().includes('192,23,43,255')"
    expect(names(page)).to_have_count(1)
    while not any(canvas.evaluate(inked) for canvas in page.locator(".map canvas").all()):
        page.wait_for_timeout(100)
    page.locator(".map").click()
    page.locator(".leaflet-popup").get_by_role("link", name=SCRIPT).click()
    expect(page.locator(".card .mark")).to_have_text("▲ Not operational")
    expect(page.frame_locator("iframe").get_by_role("heading", level=1)).to_have_text(SCRIPT)


def test_by_keyboard_alone(page):
    page.goto(f"/#/fleet?{urlencode({'id': SCRIPT})}")
    expect(names(page).first).to_be_visible()

    def reach(target):
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError("it cannot be reached")

    reach(page.get_by_label("Id or name"))
    page.keyboard.type("b3")
    expect(names(page)).to_have_count(6)
    reach(page.get_by_role("button", name="Building", exact=True))
    page.keyboard.press("Enter")
    expect(names(page).first).to_have_text("b30")
    reach(names(page).first)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("House 30")


def test_an_upload_goes_through_its_operation_to_moving_modes(page, tmp_path):
    path = house.write(tmp_path, house.samples(), id="=1+1")
    page.goto("/#/uploads")
    page.get_by_label("Building file").set_input_files(path)
    page.get_by_role("button", name="Assess the building").click()
    expect(page.get_by_role("alert")).to_contain_text("house.npy, which is not among")
    page.get_by_label("Its data files").set_input_files(tmp_path / "house.npy")
    page.get_by_role("button", name="Assess the building").click()
    page.get_by_role("link", name="=1+1").click()
    expect(page.locator(".card .mark")).to_have_text("● Operational")
    expect(page.get_by_role("option")).to_have_text(
        [re.compile(kind) for kind in ("translation y", "translation x", "torsion")]
    )
    shape = page.locator("svg.drawing > path").last
    expect(shape).not_to_have_attribute("d", shape.get_attribute("d"))
    assert "NaN" not in shape.get_attribute("d")


def test_a_fleet_is_uploaded_with_its_scenario(page, tmp_path):
    (tmp_path / "grid.xml").write_text(GRID)
    page.goto("/#/uploads")
    page.get_by_label("Table:").set_input_files(fleets.write(tmp_path / "uploaded.csv", [fleets.row(1)]))
    page.get_by_label("ShakeMap").set_input_files(tmp_path / "grid.xml")
    page.get_by_role("button", name="Assess the fleet").click()
    page.get_by_role("link", name="uploaded").click()
    expect(page.locator("main")).to_contain_text("against ShakeMap invented")


def test_an_alert_appears_by_itself_and_every_page_fits_a_phone(page, client, tmp_path):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto("/#/alerts")
    expect(page.locator("main")).to_contain_text("No alerts")
    live.watch(client, tmp_path, SCRIPT)
    live.send(client, SCRIPT, live.ambient(300), 0)
    live.history(client, SCRIPT, 1)
    live.send(client, SCRIPT, live.earthquake(0.8), 300)
    expect(page.get_by_role("article")).to_contain_text("The frequency is down by")
    page.get_by_role("link", name=SCRIPT).click()
    expect(page.locator(".uplot canvas")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.get_by_role("article")).to_have_count(0)
    for name in ("Fleets", "Buildings", "Alerts", "Uploads", "Operations", "API"):
        page.get_by_role("link", name=name, exact=True).click()
        expect(page.get_by_role("heading", level=1)).to_have_text(re.compile({"Fleets": "script"}.get(name, name)))
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, name


def test_many_alerts_come_a_hundred_at_a_time_and_the_page_says_that_there_are_more(browser, tmp_path):
    alerts = [
        pb.Alert(
            id=f"alert {number}",
            building_id=f"building {number}",
            kind=pb.ALERT_KIND_FREQUENCY_DROP,
            message="A simulated fall.",
            time={"seconds": 1_700_000_000},
            need=1 - number / 1000,
            final=True,
        )
        for number in range(1, 131)
    ]
    with (
        brusio.embedded(tmp_path) as client,
        workspace_platform(tmp_path) as platform,
        serving(client.addresses, "127.0.0.1:0") as gateway,
        watched_page(browser, base_url=gateway) as page,
    ):
        fill(platform.bus, tables.ALERTS, "default", alerts)
        page.goto("/#/alerts")
        expect(page.get_by_role("article")).to_have_count(100)
        expect(page.locator("main")).to_contain_text("These are the first 100, and there are more.")
        page.get_by_role("button", name="Show more").click()
        buildings = page.get_by_role("article").get_by_role("link")
        expect(buildings).to_have_text([alert.building_id for alert in alerts])
        expect(page.locator("main")).not_to_contain_text("there are more")
