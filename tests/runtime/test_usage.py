"""The streams are bounded, and the metrics say how full they and the disks are."""

import os
import re
from pathlib import Path

import pytest
from prometheus_client import REGISTRY
from ruamel.yaml import YAML

from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.messaging import streams
from brusio.runtime.messaging.streams import AUDIT_STREAM, STREAM, make_streams
from brusio_registry.usage import read_usage

ROOT = Path(__file__).parents[2]
UNBOUNDED = -1


@pytest.fixture
def platform(servers, tmp_path):
    with workspace_platform(tmp_path) as platform:
        yield platform


def publish(bus, count):
    for number in range(count):
        bus.run(bus.jetstream.publish("brusio.v1.north.window.closed", str(number).encode()))


def restarted(bus):
    """The stream of events, as a service that starts now leaves it."""
    bus.run(make_streams(bus.jetstream, 1))
    return bus.run(bus.jetstream.stream_info(STREAM))


def test_new_streams_are_bounded(platform):
    bus = platform.bus
    bounds = [bus.run(bus.jetstream.stream_info(name)).config.max_msgs for name in (STREAM, AUDIT_STREAM)]
    assert bounds == [15_000_000, 10_000_000]


def test_a_full_stream_takes_news_and_drops_its_oldest(platform, monkeypatch):
    monkeypatch.setenv("BRUSIO_EVENT_COUNT", "10")
    restarted(platform.bus)
    publish(platform.bus, 14)
    monkeypatch.delenv("BRUSIO_EVENT_COUNT")
    state = restarted(platform.bus).state
    assert (state.first_seq, state.last_seq) == (5, 14)


def test_an_upgrade_drops_nothing_from_a_stream_that_is_over_the_usual_bound(platform, monkeypatch):
    bus = platform.bus
    bus.run(bus.jetstream.update_stream(restarted(bus).config, max_msgs=UNBOUNDED))
    publish(bus, 14)
    monkeypatch.setattr(streams, "_USUAL_EVENT_COUNT", 10)
    stream = restarted(bus)
    assert (stream.state.messages, stream.config.max_msgs) == (14, 28)
    publish(bus, 5)
    assert restarted(bus).config.max_msgs == 28


def test_the_metrics_say_how_full_streams_and_disks_are(platform, monkeypatch, tmp_path):
    monkeypatch.setenv("BRUSIO_EVENT_COUNT", "10")
    restarted(platform.bus)
    publish(platform.bus, 9)
    read_usage(platform)
    assert REGISTRY.get_sample_value("brusio_stream_fullness", {"stream": STREAM}) == 0.9
    assert REGISTRY.get_sample_value("brusio_stream_fullness", {"stream": AUDIT_STREAM}) == 0
    assert REGISTRY.get_sample_value("brusio_nats_bytes") > 9 * len("brusio.v1.north.window.closed")
    disk = os.statvfs(tmp_path)
    used_blocks = disk.f_blocks - disk.f_bfree
    fullness = REGISTRY.get_sample_value("brusio_disk_fullness", {"disk": "store"})
    assert fullness == pytest.approx(used_blocks / (used_blocks + disk.f_bavail), abs=0.02)


def test_every_rule_reads_metrics_that_exist_and_has_its_steps_in_the_runbook():
    (group,) = YAML(typ="safe").load(ROOT / "infra" / "alerts.yaml")["groups"]
    exported = {metric.name for metric in REGISTRY.collect()}
    runbook = (ROOT / "docs" / "runbook.md").read_text("utf-8")
    for rule in group["rules"]:
        named = {re.sub("_(total|bucket)$", "", name) for name in re.findall(r"brusio_\w+", rule["expr"])}
        assert named <= exported, rule["alert"]
        assert f"| `{rule['alert']}` |" in runbook
