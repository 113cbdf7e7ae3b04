"""Retention deletes what is old and unneeded, and nothing else, whatever fails or happens while it runs."""

import shutil
import threading
from functools import partial
from pathlib import Path

import pytest

import brusio
from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.errors import CorruptError, NotFoundError, UnavailableError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.buckets import Buckets
from brusio.runtime.messaging.streams import STREAM
from brusio.runtime.names import key_of
from brusio.runtime.serving.consuming import declare
from brusio.runtime.serving.service import Consumer
from brusio.runtime.storage import clearing, samples
from brusio.runtime.upkeep import retention
from tests.support.ageing import (
    LONG_AGO_S,
    age,
    content_of,
    emptied,
    made,
    open_alert,
    record,
    recorded,
    with_interlude,
)
from tests.support.buckets import stream_state

TENANT = "north"
QUIET_S = LONG_AGO_S + 7200


@pytest.fixture(scope="module")
def shared(servers, tmp_path_factory):
    with workspace_platform(tmp_path_factory.mktemp("retention")) as platform:
        yield platform


@pytest.fixture
def platform(shared, tmp_path):
    """It has one entry, since a bus with none is taken to have lost its data."""
    platform = emptied(shared, tmp_path)
    put(platform, tables.KEYS, "desk", pb.ApiKey(name="desk"))
    return platform


@pytest.fixture
def artifacts(platform):
    return platform.artifacts(TENANT)


def put(platform, bucket, name, entry):
    platform.table(bucket, TENANT).change(name, lambda _: entry)


def retain(platform, **more):
    return retention.retain(platform, 365, 30, **more)


def keys(platform, kind):
    return sorted(key for key, _ in platform.store.listed(f"{TENANT}/v1/{kind}/"))


def after_the_listing(platform, action):
    return with_interlude(platform, "listed", "", action)


def old_operation(name, **more):
    state = pb.OPERATION_STATE_SUCCEEDED
    return pb.Operation(id=name, done=True, state=state, end_time={"seconds": LONG_AGO_S}, **more)


def test_an_earthquakes_samples_are_set_apart_and_go_only_with_its_alert(platform, artifacts):
    shaken = record(artifacts, "hall", LONG_AGO_S, 3)
    record(artifacts, "hall", QUIET_S, 2)
    alert = open_alert(platform, TENANT, "hall", LONG_AGO_S)
    age(platform.store)
    everything = sorted(platform.store.listed(""))
    assert retain(platform, dry_run=True) == {"live": 5}
    assert sorted(platform.store.listed("")) == everything

    assert retain(platform) == {"live": 5}
    assert keys(platform, "live") == []
    age(platform.store)
    assert retain(platform) == {}
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken

    alert.acknowledged = True
    put(platform, tables.ALERTS, alert.id, alert)
    assert retain(platform) == {"alerts": 1, "earthquakes": 3}
    assert [path.name for path in Path(platform.store.location, TENANT, "v1").iterdir()] == ["index"]


def test_samples_that_come_after_a_hold_outlast_the_loss_of_all_live_data(platform, artifacts):
    record(artifacts, "hall", LONG_AGO_S)
    (slot,) = samples.slots_between(artifacts, "hall", LONG_AGO_S, LONG_AGO_S + 1)
    samples.hold(platform.store, slot, "quake", 1)
    shaken = record(artifacts, "hall", LONG_AGO_S, 3)
    shutil.rmtree(Path(platform.store.location, TENANT, "v1", "live"))
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken


def test_a_slot_that_two_earthquakes_share_stays_until_both_have_gone(platform, artifacts):
    shaken = record(artifacts, "hall", LONG_AGO_S)
    first = open_alert(platform, TENANT, "hall", LONG_AGO_S)
    open_alert(platform, TENANT, "hall", LONG_AGO_S + 100)
    retain(platform)
    first.acknowledged = True
    put(platform, tables.ALERTS, first.id, first)
    age(platform.store)
    assert retain(platform) == {"alerts": 1, "live": 1}
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken


def test_a_damaged_copy_is_mended_before_the_live_one_goes(platform, artifacts):
    shaken = record(artifacts, "hall", LONG_AGO_S)
    open_alert(platform, TENANT, "hall", LONG_AGO_S)
    retain(platform)
    platform.store.put(keys(platform, "earthquakes")[0], b"damaged")
    age(platform.store)
    assert retain(platform) == {"live": 1}
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken


@pytest.mark.parametrize("bucket", ["alerts", "buildings", "operations", "parked"])
def test_nothing_goes_if_a_list_cannot_be_read(platform, artifacts, monkeypatch, bucket):
    record(artifacts, "hall", LONG_AGO_S)
    made(artifacts, "unneeded")
    put(platform, tables.OPERATIONS, "old", old_operation("old"))
    age(platform.store)
    everything = sorted(platform.store.listed(""))
    extent = Buckets.extent

    def failing(buckets, name, *, certain):
        if name == bucket:
            raise UnavailableError("no leader")
        return extent(buckets, name, certain=certain)

    monkeypatch.setattr(Buckets, "extent", failing)
    with pytest.raises(UnavailableError):
        retain(platform)
    assert sorted(platform.store.listed("")) == everything


def test_nothing_goes_if_the_stores_listing_breaks_off(platform, artifacts):
    record(artifacts, "hall", LONG_AGO_S)
    age(platform.store)
    Path(platform.store.location, TENANT, "v1", "files").symlink_to("a disk that is not mounted")
    with pytest.raises(UnavailableError):
        retain(platform)
    assert len(keys(platform, "live")) == 1


def test_what_the_bus_has_lost_is_kept_by_its_copy_in_the_store(platform, artifacts, caplog):
    shaken = record(artifacts, "hall", LONG_AGO_S)
    open_alert(platform, TENANT, "hall", LONG_AGO_S)
    put(platform, tables.FLEETS, "town", pb.Fleet(etag=made(artifacts, "town")))
    for bucket in ("alerts", "fleets"):
        platform.bus.run(platform.bus.jetstream.purge_stream(f"KV_brusio-{bucket}"))
    age(platform.store)
    assert retain(platform) == {}
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken
    assert "rebuild-index" in caplog.text


@pytest.mark.parametrize("content", [None, b"damaged"])
def test_files_stay_while_a_revision_that_may_name_them_cannot_be_read(platform, artifacts, content):
    etag = made(artifacts, "town")
    put(platform, tables.FLEETS, "town", pb.Fleet(etag=etag))
    record(artifacts, "hall", QUIET_S)
    platform.store.delete(artifacts.key("documents", etag))
    if content:
        platform.store.put(artifacts.key("documents", etag), content)
    age(platform.store)
    with pytest.raises(CorruptError, match=etag):
        retain(platform)
    assert len(keys(platform, "files")) == 1
    assert keys(platform, "live") == []


def test_objects_of_an_unknown_form_are_left_alone(platform):
    foreign = [
        "notes.txt",
        f"{TENANT}/v1/files/notes",
        f"{TENANT}/v1/later/{'0' * 64}",
        f"{TENANT}/v2/files/{'0' * 64}",
    ]
    for key in foreign:
        platform.store.put(key, b"")
    age(platform.store)
    assert retain(platform) == {}
    assert all(map(platform.store.exists, foreign))


def test_an_alert_that_is_opened_during_a_run_keeps_its_samples(platform, artifacts):
    shaken = record(artifacts, "hall", LONG_AGO_S, 2)
    record(artifacts, "hall", QUIET_S)
    age(platform.store)
    opening = partial(open_alert, platform, TENANT, "hall", LONG_AGO_S)
    assert retain(after_the_listing(platform, opening)) == {"live": 1}
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken


def test_a_hold_that_is_put_during_a_run_keeps_its_samples(platform, artifacts):
    shaken = record(artifacts, "hall", LONG_AGO_S, 2)
    age(platform.store)
    (slot,) = samples.slots_between(artifacts, "hall", LONG_AGO_S, LONG_AGO_S + 1)
    # Its service dies before it has copied anything.
    retain(after_the_listing(platform, lambda: platform.store.put(slot.hold_key("quake", 1), b"")))
    assert keys(platform, "live") == []
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken


def test_an_old_alert_that_is_opened_again_during_a_run_stays(platform, artifacts):
    shaken = record(artifacts, "hall", LONG_AGO_S)
    alert = open_alert(platform, TENANT, "hall", LONG_AGO_S, acknowledged=True)
    age(platform.store)
    retain(after_the_listing(platform, partial(open_alert, platform, TENANT, "hall", LONG_AGO_S, revision=2)))
    assert platform.table(tables.ALERTS, TENANT).get(alert.id).revision == 2
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken


@pytest.mark.parametrize("place", ["live state", "event", "parked"])
def test_an_earthquake_that_has_no_alert_yet_keeps_its_samples(platform, artifacts, place):
    shaken = record(artifacts, "hall", LONG_AGO_S)
    record(artifacts, "hall", QUIET_S)
    episode = pb.Episode(topic="earthquake.detected", start_s=LONG_AGO_S, end_s=LONG_AGO_S + 20)
    event = pb.Event(tenant=TENANT, operation_id=place, building_id="hall", episode=episode)
    if place == "live state":
        put(platform, tables.LIVE, "hall", pb.LiveState(building_id="hall", earthquakes=[episode]))
    elif place == "event":
        platform.bus.publish(episode.topic, event)
    else:
        put(platform, tables.PARKED, "parked", pb.ParkedEvent(event=event))
    age(platform.store)
    assert retain(platform) == {"live": 1}
    assert recorded(artifacts, "hall", LONG_AGO_S) == shaken


def test_what_a_waiting_event_names_stays_until_it_is_finished(platform, artifacts):
    bus = platform.bus
    bus.run(declare(platform, Consumer("slow", ("model.built",), print)))
    digest = made(artifacts, "model")
    bus.publish("model.built", pb.Event(tenant=TENANT, operation_id="waiting", artifacts={"model": digest}))
    age(platform.store)
    assert retain(platform) == {}
    subscription = bus.run(bus.jetstream.pull_subscribe_bind("slow", STREAM))
    (message,) = bus.run(subscription.fetch(1, timeout=30))
    assert retain(platform) == {}
    bus.run(message.ack_sync(30))
    assert retain(platform) == {"results": 1, "documents": 1, "files": 1}


def test_an_operation_that_is_replayed_during_a_run_stays_with_its_results(platform, artifacts):
    digest = made(artifacts, "model")
    put(platform, tables.OPERATIONS, "old", old_operation("old", artifacts={"model": digest}))
    age(platform.store)
    replayed = pb.Operation(id="old", replays=1, artifacts={"model": digest})
    assert retain(after_the_listing(platform, partial(put, platform, tables.OPERATIONS, "old", replayed))) == {}
    assert content_of(artifacts, digest) == "model"


@pytest.mark.parametrize("use", ["result", "document", "id"])
def test_what_is_used_again_during_a_run_stays_with_its_parts(platform, artifacts, use):
    digest = made(artifacts, "wanted")
    made(artifacts, "unneeded")
    age(platform.store)
    uses = {
        "result": partial(made, artifacts, "wanted"),
        "document": partial(artifacts.put, artifacts.get(digest, pb.Recording)),
        "id": partial(artifacts.keep, digest),
    }
    assert retain(after_the_listing(platform, uses[use]))["files"] == 1
    retain(platform)
    assert content_of(artifacts, digest) == "wanted"


@pytest.mark.parametrize("kind", ["results", "documents", "files"])
def test_a_step_that_comes_just_as_its_result_is_deleted_waits_and_makes_it_again(platform, artifacts, kind):
    digest = made(artifacts, "wanted")
    age(platform.store)
    step = threading.Thread(target=made, args=(artifacts, "wanted"))

    def start_the_step():
        step.start()
        step.join(0.3)

    retain(with_interlude(platform, "delete", f"/v1/{kind}/", start_the_step, before=True))
    step.join()
    assert content_of(artifacts, digest) == "wanted"


def test_a_revision_that_has_gone_cannot_be_kept(platform, artifacts):
    digest = made(artifacts, "unneeded")
    age(platform.store)
    retain(platform)
    with pytest.raises(NotFoundError):
        artifacts.keep(digest)


def test_the_notice_of_a_run_that_died_holds_up_its_keys_only_until_it_runs_out(platform, artifacts, monkeypatch):
    made(artifacts, "wanted")
    age(platform.store)

    def die():
        raise UnavailableError("the store does not answer")

    with pytest.raises(UnavailableError):
        retain(with_interlude(platform, "delete", "/results/", die, before=True))
    monkeypatch.setattr(clearing, "_PATIENCE_S", 0)
    assert content_of(artifacts, made(artifacts, "another")) == "another"
    with pytest.raises(UnavailableError, match="retention is clearing"):
        made(artifacts, "wanted")
    age(platform.store, "clearing/")
    assert content_of(artifacts, made(artifacts, "wanted")) == "wanted"
    retain(platform)
    assert list(platform.store.listed("clearing/")) == []


def test_a_run_that_stalls_under_its_notice_deletes_nothing_more(platform, artifacts, monkeypatch):
    made(artifacts, "unneeded")
    age(platform.store)
    monkeypatch.setattr(clearing, "_ACTING_S", -1)
    assert retain(platform) == {}


def test_the_tombstones_of_dropped_entries_are_purged(platform, monkeypatch):
    put(platform, tables.OPERATIONS, "old", old_operation("old"))
    assert retain(platform) == {"operations": 1}
    assert platform.bus.buckets.knows("operations", key_of(TENANT, "old"))
    monkeypatch.setattr(tables, "purge_tombstones", partial(tables.purge_tombstones, older_than_s=-1))
    retain(platform)
    assert not platform.bus.buckets.knows("operations", key_of(TENANT, "old"))
    assert stream_state(platform.bus, tables.OPERATIONS).consumer_count == 0


@pytest.mark.parametrize("days", [0.5, float("nan")])
def test_less_than_a_day_is_refused(platform, days):
    with pytest.raises(brusio.InputError, match="1 or more"):
        retention.retain(platform, days, 30)
