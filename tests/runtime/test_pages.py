"""Pages from the SQL mirrors: their order and filters against plain sorting, their tokens, and the work they take."""

import random
from itertools import chain, product

import pytest

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.errors import CorruptError
from brusio.runtime.lists import tokens
from brusio.runtime.lists.audit import audit_page
from brusio.runtime.lists.pages import Lists
from brusio.runtime.messaging import tables
from brusio.runtime.names import audit_subject, key_of
from brusio.runtime.storage.artifacts import sealed
from tests.support.buckets import alert_pages, fill

BUILDINGS = ["school", "School", "'; DROP TABLE places; --", "%", "scuola è 🏫"]


@pytest.fixture(scope="module")
def platform(servers, tmp_path_factory):
    with workspace_platform(tmp_path_factory.mktemp("workspace")) as platform:
        yield platform


def some_alert(dice, name, buildings=BUILDINGS):
    return pb.Alert(
        id=name,
        building_id=dice.choice(buildings),
        need=dice.choice([0.0, 0.1, 0.1 + 1e-12, 1.0]),
        time={"seconds": dice.randrange(3)},
        acknowledged=dice.random() < 0.4,
    )


def sorted_by_hand(alerts, building_id, every, one_each):
    alerts = sorted(alerts, key=lambda one: (one.acknowledged, -one.need, -one.time.seconds, one.id))
    alerts = [one for one in alerts if building_id in ("", one.building_id) and (every or not one.acknowledged)]
    if one_each:
        owners = [one.building_id for one in alerts]
        alerts = [one for place, one in enumerate(alerts) if owners.index(one.building_id) == place]
    return [one.id for one in alerts]


def test_every_filter_and_page_agrees_with_plain_sorting_as_alerts_change(platform):
    dice = random.Random(0)
    table = platform.table(tables.ALERTS, "changing")
    alerts = {}
    for _ in range(12):
        for _ in range(dice.choice([1, 5, 30])):
            name = f"alert {dice.randrange(25)}"
            wanted = some_alert(dice, name) if dice.random() < 0.75 else None
            alerts[name] = table.change(name, lambda _, wanted=wanted: wanted)
        present = [alert for alert in alerts.values() if alert is not None]
        for building_id, every, one_each in product(["", *BUILDINGS], [False, True], [False, True]):
            size = dice.choice([1, 3, 100])
            asked = {"building_id": building_id, "all": every, "one_each": one_each, "page_size": size}
            pages = alert_pages(platform.lists, "changing", **asked)
            assert list(chain(*pages)) == sorted_by_hand(present, building_id, every, one_each), asked
            assert all(len(page) == size for page in pages[:-1])


def test_operations_are_newest_first_and_a_new_one_moves_no_later_page(platform):
    def operation(number):
        return pb.Operation(id=f"{number * 7 % 10}", create_time={"seconds": 1_800_000_000, "nanos": number})

    fill(platform.bus, tables.OPERATIONS, "working", map(operation, range(6)))
    first, token = platform.lists.operations("working", 4, "")
    fill(platform.bus, tables.OPERATIONS, "working", [operation(6)])
    other_replica = Lists(platform.bus, platform.store)
    second, token = other_replica.operations("working", 4, token)
    assert [one.create_time.nanos for one in first + second] == [5, 4, 3, 2, 1, 0]
    assert token == ""


def test_a_token_of_another_list_or_a_damaged_one_is_an_error(platform):
    dice = random.Random(1)
    fill(platform.bus, tables.ALERTS, "paging", [some_alert(dice, f"{number}") for number in range(9)])
    _, token = platform.lists.alerts("paging", pb.ListAlertsRequest(all=True, page_size=2))
    assert len(platform.lists.alerts("paging", pb.ListAlertsRequest(all=True, page_token=token))[0]) == 7

    damaged = [token[:place] + "A" + token[place + 1 :] for place in range(len(token) - 4) if token[place] != "A"]
    for bad in ["zz", "100", "è", "e30=", "W10=", "MQ==", token[:-4], *damaged]:
        with pytest.raises(FieldError, match="page_token"):
            platform.lists.alerts("paging", pb.ListAlertsRequest(all=True, page_token=bad))
    for other_list in (
        lambda: platform.lists.alerts("paging", pb.ListAlertsRequest(page_token=token)),
        lambda: platform.lists.alerts("paging", pb.ListAlertsRequest(all=True, building_id="%", page_token=token)),
        lambda: platform.lists.alerts("another", pb.ListAlertsRequest(all=True, page_token=token)),
        lambda: platform.lists.operations("paging", 0, token),
        lambda: platform.lists.by_name(tables.BUILDINGS, "paging", 0, token),
        lambda: audit_page(platform.bus, "paging", 0, token),
        lambda: audit_page(platform.bus, "paging", 0, "999999"),
        lambda: tokens.page_of(26, 10, "26"),
    ):
        with pytest.raises(FieldError, match="page_token"):
            other_list()


def test_a_made_up_place_shows_nothing_of_another_tenant(platform, monkeypatch):
    for tenant in ("a", "b", "c"):
        fill(platform.bus, tables.FLEETS, tenant, [pb.Fleet(id=f"of {tenant}")])
    monkeypatch.setattr(tokens, "place_in", lambda *_: [""])
    assert [fleet.id for fleet in platform.lists.by_name(tables.FLEETS, "b", 0, "made up")[0]] == ["of b"]


def damaged_within_its_envelope():
    stored = pb.Stored.FromString(sealed(pb.Alert()))
    stored.document.value = b"\xff"
    return stored.SerializeToString()


@pytest.mark.parametrize(("damaged", "content"), [("outside", b"\xff"), ("inside", damaged_within_its_envelope())])
def test_a_damaged_alert_fails_its_own_tenants_list_alone(platform, damaged, content):
    for tenant in (damaged, "sound"):
        fill(platform.bus, tables.ALERTS, tenant, [pb.Alert(id="readable")])
    platform.bus.buckets.swap("alerts", key_of(damaged, "other"), content, 0)
    with pytest.raises(CorruptError):
        alert_pages(platform.lists, damaged, one_each=True)
    assert alert_pages(platform.lists, "sound") == [["readable"]]


def test_the_audit_trail_is_paged_by_tenant(platform):
    for number in range(10):
        record = sealed(pb.AuditRecord(subject=str(number)))
        platform.bus.run(platform.bus.jetstream.publish(audit_subject("odd" if number % 2 else "even"), record))
    first, token = audit_page(platform.bus, "odd", 3, "")
    second, token = audit_page(platform.bus, "odd", 2, token)
    assert [record.subject for record in first + second] == list("13579")
    assert token == ""


def test_the_work_of_a_page_does_not_grow_with_the_list(platform):
    """It is counted in the instructions of SQLite's machine, of which a pass over all would take several an entry."""
    count = 2000
    dice = random.Random(2)
    buildings = [f"building {number}" for number in range(count // 2)]
    fill(platform.bus, tables.ALERTS, "large", [some_alert(dice, f"{n}", buildings) for n in range(count)])
    fill(platform.bus, tables.OPERATIONS, "large", [pb.Operation(id=f"{n}") for n in range(count)])
    fill(platform.bus, tables.BUILDINGS, "large", [pb.BuildingEntry(id=f"{n}") for n in range(count)])
    lists = Lists(platform.bus, platform.store)
    lists.load([tables.ALERTS, tables.OPERATIONS, tables.BUILDINGS])
    instructions = []
    for mirror in lists._mirrors.values():
        mirror._database.set_progress_handler(lambda: instructions.append(1), 1)

    def of_alerts(**asked):
        return lambda size, token: lists.alerts(
            "large", pb.ListAlertsRequest(page_size=size, page_token=token, **asked)
        )

    for page in (
        lambda size, token: lists.operations("large", size, token),
        lambda size, token: lists.by_name(tables.BUILDINGS, "large", size, token),
        *(
            of_alerts(building_id=building_id, all=every, one_each=one_each)
            for building_id, every, one_each in product(["", "building 7"], [False, True], [False, True])
        ),
    ):
        token = ""
        while True:
            instructions.clear()
            page(5, token)
            assert 0 < len(instructions) < count / 4
            _, token = page(150, token)
            if not token:
                break
