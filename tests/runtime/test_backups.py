"""A backup has all that its index names, and loses nothing to a listing that is short or a store that is damaged."""

import json
import time

import pytest
from filelock import FileLock

import brusio
from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.errors import CorruptError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.streams import AUDIT_STREAM
from brusio.runtime.names import audit_subject
from brusio.runtime.storage.artifacts import sealed
from brusio.runtime.upkeep.backlog import audit_trail
from brusio.runtime.upkeep.backups import back_up, restore
from brusio.runtime.upkeep.retention import retain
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

TENANT = "north"


@pytest.fixture(scope="module")
def shared(servers, tmp_path_factory):
    with workspace_platform(tmp_path_factory.mktemp("backups")) as platform:
        yield platform


@pytest.fixture
def platform(shared, tmp_path):
    platform = emptied(shared, tmp_path)
    platform.table(tables.KEYS, TENANT).change("desk", lambda _: pb.ApiKey(name="desk"))
    revise(platform, "first")
    return platform


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "backup"


def revise(platform, name):
    etag = made(platform.artifacts(TENANT), name)
    platform.table(tables.FLEETS, TENANT).change("town", lambda _: pb.Fleet(etag=etag))


def restored(platform, folder):
    empty = emptied(platform, folder.with_name("restored"))
    restore(empty, folder)
    return empty


def revision_in(platform):
    return content_of(platform.artifacts(TENANT), platform.table(tables.FLEETS, TENANT).get("town").etag)


def lose(platform, kind):
    for key, _ in list(platform.store.listed(f"{TENANT}/v1/{kind}/")):
        platform.store.delete(key)


def hide_from_listings(store, *kinds):
    listed = store.listed
    store.listed = lambda prefix: (one for one in listed(prefix) if not any(f"/{kind}/" in one[0] for kind in kinds))


def test_what_the_index_names_is_copied_even_if_no_listing_has_it(platform, folder):
    hide_from_listings(platform.store, "documents", "files")
    back_up(platform, folder)
    assert revision_in(restored(platform, folder)) == "first"


def test_a_short_listing_takes_nothing_from_an_earlier_backup(platform, folder):
    quiet = record(platform.artifacts(TENANT), "hall", LONG_AGO_S)
    count = back_up(platform, folder)
    hide_from_listings(platform.store, "live", "fleets")
    assert back_up(platform, folder) == count
    platform = restored(platform, folder)
    assert recorded(platform.artifacts(TENANT), "hall", LONG_AGO_S) == quiet
    assert revision_in(platform) == "first"


@pytest.mark.parametrize("kinds", [["files"], ["documents"], ["index/fleets", "documents", "files"], ["earthquakes"]])
def test_what_the_store_needs_and_has_lost_stays_in_the_backup_and_is_told(platform, folder, kinds):
    shaken = record(platform.artifacts(TENANT), "hall", LONG_AGO_S)
    open_alert(platform, TENANT, "hall", LONG_AGO_S)
    age(platform.store)
    retain(platform, 365, 30)
    back_up(platform, folder)
    for kind in kinds:
        lose(platform, kind)
    with pytest.raises(CorruptError, match=f"has lost: {TENANT}/v1/{kinds[0]}/"):
        back_up(platform, folder)
    platform = restored(platform, folder)
    assert revision_in(platform) == "first"
    assert recorded(platform.artifacts(TENANT), "hall", LONG_AGO_S) == shaken


def test_what_retention_has_dropped_leaves_the_backup(platform, folder):
    count = back_up(platform, folder)
    revise(platform, "second")
    age(platform.store)
    retain(platform, 365, 30)
    assert back_up(platform, folder) == count
    manifest = json.loads((folder / "backup.json").read_text())
    assert {path.name for path in folder.glob("objects/*/*")} == set(manifest["objects"].values())


def test_an_entry_that_changes_and_is_cleared_up_after_during_a_backup_is_whole_in_it(platform, folder):
    def revise_and_retain():
        revise(platform, "second")
        age(platform.store)
        assert retain(platform, 365, 30)["files"] == 1

    back_up(with_interlude(platform, "get", "/index/fleets/", revise_and_retain), folder)
    assert revision_in(restored(platform, folder)) == "second"


def test_samples_that_are_set_apart_during_a_backup_are_in_it(platform, folder):
    shaken = record(platform.artifacts(TENANT), "hall", LONG_AGO_S, 2)
    open_alert(platform, TENANT, "hall", LONG_AGO_S)
    age(platform.store)
    back_up(with_interlude(platform, "local_copy", "/live/", lambda: retain(platform, 365, 30)), folder)
    assert recorded(restored(platform, folder).artifacts(TENANT), "hall", LONG_AGO_S) == shaken


def test_audit_records_that_the_bus_has_lost_stay_in_the_backup(platform, folder):
    bus = platform.bus
    trail = [sealed(pb.AuditRecord(time={"seconds": int(time.time())}, subject=str(number))) for number in range(60)]
    for part in (trail[:50], trail[50:]):
        bus.run(bus.jetstream.purge_stream(AUDIT_STREAM))
        for content in part:
            bus.run(bus.jetstream.publish(audit_subject(TENANT), content))
        back_up(platform, folder)
    assert list(audit_trail(restored(platform, folder).bus)) == trail


def test_a_manifest_that_is_cut_short_is_refused(platform, folder):
    back_up(platform, folder)
    lines = (folder / "backup.json").read_text().splitlines()
    (folder / "backup.json").write_text("\n".join(lines[:6]))
    with pytest.raises(brusio.InputError, match="not a whole backup"):
        restored(platform, folder)


def test_two_backups_do_not_share_a_folder(platform, folder):
    back_up(platform, folder)
    with FileLock(folder / ".lock"), pytest.raises(brusio.InputError, match="another backup"):
        back_up(platform, folder)


def test_a_store_that_is_half_restored_is_neither_cleared_nor_backed_up(platform, folder):
    platform.store.put("restoring", b"")
    with pytest.raises(brusio.InputError, match="has not ended"):
        back_up(platform, folder)
    with pytest.raises(brusio.InputError, match="has not ended"):
        retain(platform, 365, 30)
