"""A bucket's entries are listed whole, even when the client library marks their end too early."""

import pytest
from nats.js.kv import KeyValue

from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.errors import UnavailableError


@pytest.fixture(scope="module")
def bus(servers, tmp_path_factory):
    async def fill(bus):
        bucket = await bus.buckets._bucket("listed")
        await bucket.put("north.kept", b"1")
        await bucket.put("north.deleted", b"2")
        await bucket.delete("north.deleted")
        await bucket.put("south.deleted", b"3")
        await bucket.delete("south.deleted")

    with workspace_platform(tmp_path_factory.mktemp("workspace")) as platform:
        platform.bus.run(fill(platform.bus))
        yield platform.bus


def end_early(monkeypatch, times):
    """The next few watchers give their end marker before any entry."""
    real_updates = KeyValue.KeyWatcher.updates
    early_ends = [None] * times

    async def updates(watcher, wait_s):
        return early_ends.pop() if early_ends else await real_updates(watcher, wait_s)

    monkeypatch.setattr(KeyValue.KeyWatcher, "updates", updates)


def test_deleted_keys_and_other_tenants_are_left_out(bus):
    assert bus.buckets.entries("listed", "north.*") == {"north.kept": b"1"}
    assert bus.buckets.entries("listed", "south.*") == {}
    assert bus.buckets.entries("listed", "west.*") == {}


def test_an_early_end_does_not_empty_the_list(bus, monkeypatch):
    end_early(monkeypatch, times=2)
    assert bus.buckets.entries("listed", "north.*") == {"north.kept": b"1"}


def test_a_list_that_cannot_be_had_is_an_error_and_not_an_empty_one(bus, monkeypatch):
    end_early(monkeypatch, times=100)
    with pytest.raises(UnavailableError):
        bus.buckets.entries("listed", "north.*")
