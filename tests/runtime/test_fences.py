"""On three nodes, the answers of a leader that has just woken from a freeze are not believed.

Such a leader is quicker than the true one only now and then, so here its answers are put in by hand.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from nats.js.errors import NotFoundError

from brusio.api import v1 as pb
from brusio.runtime.errors import UnavailableError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.names import key_of
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import unsealed
from brusio.runtime.storage.store import FolderStore
from tests.support.deployment import Deployment

TENANT = "north"
STREAM = "KV_brusio-alerts"


@pytest.fixture(scope="module")
def platform(servers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fences")
    with closing(Deployment(folder)) as deployment, pytest.MonkeyPatch.context() as patch:
        patch.setenv("BRUSIO_NATS_REPLICAS", "3")
        deployment.start_servers(nats_nodes=3, s3=False)
        with closing(Bus(deployment.nats_url)) as bus:
            bus.set_up(lambda: bus.buckets._open("alerts"))
            yield Platform(bus, FolderStore(folder / "store"))


@pytest.fixture
def alerts(platform):
    return platform.table(tables.ALERTS, TENANT)


def present_answer(platform, name):
    bus = platform.bus
    return bus.run(bus.jetstream.get_msg(STREAM, subject=f"$KV.brusio-alerts.{key_of(TENANT, name)}"))


def answer_with(platform, monkeypatch, answers):
    """The next reads get these answers. None lets the true leader answer."""
    jetstream = platform.bus.jetstream
    true_answer = jetstream.get_msg
    waiting = list(answers)

    async def get_msg(*arguments, **named):
        answer = waiting.pop(0) if waiting else None
        if isinstance(answer, Exception):
            raise answer
        return answer or await true_answer(*arguments, **named)

    monkeypatch.setattr(jetstream, "get_msg", get_msg)


def test_an_entry_is_found_although_an_old_leader_says_that_there_is_none(platform, alerts, monkeypatch):
    alert = alerts.change("new", lambda _: pb.Alert(id="new"))
    answer_with(platform, monkeypatch, [NotFoundError()] * 3)
    assert alerts.get("new") == alert


def test_an_absence_that_cannot_be_confirmed_is_an_error(platform, alerts, monkeypatch):
    alerts.change("denied", lambda _: pb.Alert(id="denied"))
    answer_with(platform, monkeypatch, [NotFoundError()] * 10_000)
    with pytest.raises(UnavailableError, match="its nodes do not agree"):
        alerts.get("denied")


def test_a_change_is_made_although_an_old_leader_says_that_it_needs_none(platform, alerts, monkeypatch):
    opened = alerts.change("reopened", lambda _: pb.Alert(id="reopened"))
    old_answer = present_answer(platform, "reopened")
    alerts.change("reopened", lambda _: pb.Alert(id="reopened", acknowledged=True))
    answer_with(platform, monkeypatch, [old_answer] * 3)
    alerts.change("reopened", lambda _: opened)
    assert unsealed(present_answer(platform, "reopened").data, pb.Alert) == opened


def test_the_copy_in_the_store_is_not_put_back_to_what_an_old_leader_says(platform, alerts, monkeypatch):
    alerts.change("copied", lambda _: pb.Alert(id="copied", need=0.1))
    old_answer = present_answer(platform, "copied")
    answer_with(platform, monkeypatch, [None, old_answer, old_answer])
    latest = alerts.change("copied", lambda _: pb.Alert(id="copied", need=0.9))
    copy = unsealed(platform.store.get(alerts._place_of_copy(key_of(TENANT, "copied"))), pb.IndexCopy)
    assert unsealed(copy.content, pb.Alert) == latest


def test_many_readers_at_once_are_all_told_of_a_true_absence(alerts):
    alerts.change("deleted", lambda _: pb.Alert(id="deleted"))
    alerts.change("deleted", lambda _: None)
    with ThreadPoolExecutor(20) as pool:
        assert list(pool.map(alerts.get, ["never made", "deleted"] * 50)) == [None] * 100
