"""A bucket is listed whole or not at all, whatever happens to it or to the reading meanwhile."""

import pytest

from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.errors import CorruptError, UnavailableError
from brusio.runtime.lists.pages import Lists
from brusio.runtime.messaging import mirror, reading, tables
from brusio.runtime.messaging.buckets import Buckets, Extent
from brusio.runtime.upkeep.index import rebuild_index
from tests.support.buckets import fill, stream_state

STREAM = "KV_brusio-fleets"
NAMES = [f"fleet {number:03}" for number in range(120)]


@pytest.fixture
def platform(servers, tmp_path, monkeypatch):
    monkeypatch.setattr(mirror, "_BATCH_SIZE", 50)
    with workspace_platform(tmp_path) as platform:
        fill(platform.bus, tables.FLEETS, "north", [pb.Fleet(id=name) for name in NAMES])
        yield platform


def names(platform, tenant="north"):
    return [name for _, name, _ in tables.entries_of(platform.bus, tables.FLEETS, tenant)]


def paged(lists, tenant="north"):
    return [fleet.id for fleet in lists.by_name(tables.FLEETS, tenant, 1000, "")[0]]


def put(platform, name, **fields):
    platform.table(tables.FLEETS, "north").change(name, lambda _: pb.Fleet(id=name, **fields))


def delete(platform, name):
    platform.table(tables.FLEETS, "north").change(name, lambda _: None)


def purge(platform):
    return tables.purge_tombstones(platform.bus, platform.store, older_than_s=-1)


def test_deleted_keys_and_other_tenants_are_left_out_and_no_consumer_is_left(platform):
    delete(platform, NAMES[0])
    for neighbour in ("nort", "north-east", "north0", "north_"):
        fill(platform.bus, tables.FLEETS, neighbour, [pb.Fleet(id="theirs")])
    assert names(platform) == paged(platform.lists) == NAMES[1:]
    assert names(platform, "west") == paged(platform.lists, "west") == []
    assert stream_state(platform.bus, tables.FLEETS).consumer_count == 0


@pytest.mark.parametrize(
    "spoiled",
    [lambda batch: [], lambda batch: batch[:3], lambda batch: batch[1:], lambda batch: batch[:7] + batch[8:]],
    ids=["ends at once", "ends early", "loses its first", "loses one"],
)
def test_a_batch_that_is_spoiled_on_its_way_spoils_no_list(platform, monkeypatch, spoiled):
    pulled = reading._pulled

    async def spoiling(*arguments):
        return spoiled(await pulled(*arguments))

    monkeypatch.setattr(reading, "_pulled", spoiling)
    assert names(platform) == NAMES


def test_a_bucket_that_takes_no_more_consumers_is_still_listed(platform):
    jetstream = platform.bus.jetstream
    config = platform.bus.run(jetstream.stream_info(STREAM)).config
    platform.bus.run(jetstream.update_stream(config, max_consumers=1))
    platform.bus.run(jetstream.add_consumer(STREAM, name="forgotten"))
    assert names(platform) == NAMES


def test_a_key_that_moves_ahead_of_the_reader_is_not_missed(platform, monkeypatch):
    next_changes = Buckets.next_changes

    def after_a_write(buckets, bucket, after, most):
        changes = next_changes(buckets, bucket, after, most)
        put(platform, NAMES[-1], building_count=after + 1)
        return changes

    monkeypatch.setattr(Buckets, "next_changes", after_a_write)
    assert names(platform) == NAMES


def test_a_leader_that_is_behind_the_fence_gives_an_error_and_not_a_short_list(platform, monkeypatch):
    monkeypatch.setattr(Buckets, "extent", lambda *_, certain: Extent("birth", 1, len(NAMES) + 1, fenced=True))
    with pytest.raises(UnavailableError, match="changes its leader"):
        names(platform)


def test_a_bucket_that_has_gone_is_an_error_until_it_is_rebuilt(platform):
    put(platform, "copied")
    assert paged(platform.lists) == ["copied", *NAMES]
    platform.bus.run(platform.bus.jetstream.delete_stream(STREAM))
    with pytest.raises(UnavailableError):
        paged(platform.lists)
    platform.bus.run(platform.bus.jetstream.create_key_value(bucket="brusio-fleets"))
    for lists in (platform.lists, Lists(platform.bus, platform.store)):
        with pytest.raises(CorruptError, match="rebuild-index"):
            paged(lists)
    rebuild_index(platform)
    assert paged(platform.lists) == ["copied"]


def test_entries_that_an_operator_purged_leave_the_list(platform):
    assert paged(platform.lists) == NAMES
    platform.bus.run(platform.bus.jetstream.purge_stream(STREAM, keep=5))
    assert paged(platform.lists) == NAMES[-5:]


def test_old_tombstones_go_and_only_a_mirror_that_missed_them_starts_anew(platform):
    asleep = Lists(platform.bus, platform.store)
    assert paged(asleep) == paged(platform.lists) == NAMES
    for name in NAMES[100:]:
        delete(platform, name)
    platform.lists.follow()
    assert tables.purge_tombstones(platform.bus, platform.store) == 0
    assert purge(platform) == 20
    # The one further message says how far tombstones have been purged.
    assert stream_state(platform.bus, tables.FLEETS).messages == 100 + 1
    assert paged(asleep) == paged(platform.lists) == NAMES[:100]
    assert [lists._mirrors["fleets"].builds for lists in (platform.lists, asleep)] == [1, 2]


def test_a_key_that_is_made_again_during_a_purge_stays(platform, monkeypatch):
    delete(platform, NAMES[0])
    announce = Buckets.announce_purge

    def announce_and_remake(*arguments):
        announce(*arguments)
        put(platform, NAMES[0])

    monkeypatch.setattr(Buckets, "announce_purge", announce_and_remake)
    purge(platform)
    assert names(platform) == NAMES
    assert len(list(platform.store.listed("north/"))) == 1


def test_a_deletion_that_broke_off_before_its_copy_went_is_not_undone(platform, monkeypatch):
    put(platform, "revoked")
    with monkeypatch.context() as patch:
        patch.setattr(platform.store, "delete", lambda key: None)
        delete(platform, "revoked")
    assert rebuild_index(platform) == 0
    purge(platform)
    assert rebuild_index(platform) == 0
    assert paged(platform.lists) == NAMES
