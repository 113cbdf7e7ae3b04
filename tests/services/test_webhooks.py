"""Each tenant's webhooks have a queue of their own, and lose no event by it."""

import threading
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest
from prometheus_client import REGISTRY, generate_latest

from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.messaging.streams import STREAM
from brusio.runtime.serving import tenant_queues
from brusio.runtime.serving.consuming import declare
from brusio_registry import webhooks
from tests.support.deployment import eventually
from tests.support.listener import listening
from tests.support.webhooks import CONSUMER, add_webhook, delivering, operation_of, publish

MANY = [f"event-{number}" for number in range(20)]


@pytest.fixture
def platform(servers, tmp_path):
    with workspace_platform(tmp_path) as found:
        yield found


@pytest.fixture
def receiver(platform, monkeypatch):
    """It keeps the tenant `hanging` waiting until it is `released`, and refuses the tenant `failing`."""
    found = SimpleNamespace(begun=[], released=threading.Event())

    def answer(request):
        found.begun.append(request)
        if request.path == "/hanging":
            found.released.wait()
        return 503 if request.path == "/failing" else 200, {}

    # No post ends by its time limit, so whatever waits behind a hanging one never arrives.
    monkeypatch.setattr(webhooks, "_ANSWER_S", 600)
    with listening(answer) as server:
        monkeypatch.setenv("BRUSIO_WEBHOOK_ALLOW", server.url)
        for tenant in ("hanging", "failing", "prompt"):
            add_webhook(platform, tenant, server.url)
        found.answered = lambda tenant: [operation_of(one) for one in server.requests if one.path == f"/{tenant}"]
        yield found
        found.released.set()


def queues_of(platform):
    return {found.name for found in platform.bus.run(platform.bus.jetstream.consumers_info(STREAM))} - {"webhooks"}


def test_a_hanging_webhook_holds_up_only_its_own_tenant(platform, receiver):
    def waiting():
        return REGISTRY.get_sample_value("brusio_events_waiting", {"consumer": "webhooks-of-tenants"})

    with delivering(platform):
        publish(platform, "hanging", *MANY)
        eventually(lambda: len(receiver.begun) == CONSUMER.workers)
        publish(platform, "unhooked", "unwanted")
        publish(platform, "prompt", *MANY)
        eventually(lambda: len(receiver.answered("prompt")) == len(MANY))
        assert receiver.answered("hanging") == []
        eventually(lambda: waiting() == len(MANY) - CONSUMER.workers)

        receiver.released.set()
        eventually(platform.bus.is_idle)
    assert sorted(receiver.answered("hanging")) == sorted(receiver.answered("prompt")) == sorted(MANY)
    assert queues_of(platform) == {"webhooks-of-hanging", "webhooks-of-prompt"}
    assert b"hanging" not in generate_latest()


def test_each_event_has_all_its_tries_and_no_more_on_two_replicas(platform, receiver):
    patient = replace(platform, retry_delays_s=(0.01,) * 5)
    with delivering(patient), delivering(patient):
        publish(platform, "failing", *MANY)
        eventually(platform.bus.is_idle)
    assert Counter(receiver.answered("failing")) == dict.fromkeys(MANY, 6)


def test_a_new_replica_finds_a_queue_that_gets_no_new_event(platform, receiver):
    with delivering(platform):
        publish(platform, "hanging", *MANY)
        common = platform.bus.jetstream.consumer_info
        eventually(lambda: platform.bus.run(common(STREAM, "webhooks")).ack_floor.stream_seq == len(MANY))
    receiver.released.set()
    with delivering(platform):
        eventually(platform.bus.is_idle)
    assert set(receiver.answered("hanging")) == set(MANY)


def test_what_the_first_release_left_unfinished_is_delivered_and_what_it_finished_is_not(platform, receiver):
    """It had only the common consumer. The event that it is to try again comes after one that it has not seen."""

    async def finish_one_and_put_off_the_next():
        await declare(platform, CONSUMER)
        subscription = await platform.bus.jetstream.pull_subscribe_bind("webhooks", STREAM)
        (finished,) = await subscription.fetch(1)
        await finished.ack_sync()
        (put_off,) = await subscription.fetch(1)
        await put_off.nak(1)
        await subscription.unsubscribe()

    publish(platform, "prompt", "finished", "put-off", "unseen")
    platform.bus.run(finish_one_and_put_off_the_next())
    with delivering(platform):
        eventually(platform.bus.is_idle)
    assert sorted(receiver.answered("prompt")) == ["put-off", "unseen"]


@pytest.mark.parametrize("limited_by", ["Brusio", "NATS"])
def test_a_tenant_for_whose_queue_there_is_no_room_still_gets_its_events(platform, receiver, monkeypatch, limited_by):
    jetstream = platform.bus.jetstream
    if limited_by == "Brusio":
        monkeypatch.setattr(tenant_queues, "_MOST_CONSUMERS", 1)
    else:
        configuration = platform.bus.run(jetstream.stream_info(STREAM)).config
        platform.bus.run(jetstream.update_stream(configuration, max_consumers=1))
    with delivering(platform):
        publish(platform, "prompt", *MANY)
        eventually(platform.bus.is_idle)
    assert sorted(receiver.answered("prompt")) == sorted(MANY)
    assert queues_of(platform) == set()
