"""Retention on three NATS nodes, again and again, beside simulated traffic and through changes of leader.

It goes in rounds. Each begins by making all that is stored 400 days old, so that only what names an object can save it.
Then retention runs without a pause while an earthquake comes in, and while a house is assessed from a recording that
it has had before, whose old results retention is just deleting. At the end of the round every promise is checked.
"""

import hashlib
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from itertools import cycle

import pytest

import brusio
from brusio.api import v1 as pb
from brusio.runtime.errors import UnavailableError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.platform import Platform
from brusio.runtime.serving.host import hosting, load_services
from brusio.runtime.storage.samples import samples_between
from brusio.runtime.storage.store import FolderStore
from brusio.runtime.upkeep.retention import retain
from tests.support import house, live
from tests.support.ageing import LONG_AGO_S, age
from tests.support.deployment import Deployment, eventually
from tests.support.listing import change_leader

_TENANT = "default"
_STREAMS = ("KV_brusio-alerts", "KV_brusio-buildings", "BRUSIO", "KV_brusio-tracking", "KV_brusio-operations")
_PATIENCE_S = 300
_CALM_S = 15
_AFTER_ERROR_S = 0.5
_WINDOW_S = 300
# The earthquake comes long after the quiet window, whose samples are therefore not held.
_EARTHQUAKE_S = 3600
_RECORDING_COUNT = 2
_ACKNOWLEDGED_ONE_IN = 3


def _patiently(call, *arguments):
    def tried():
        with suppress(UnavailableError):
            return [call(*arguments)]
        return None

    return eventually(tried, _PATIENCE_S, 0.2)[0]


class _Traffic:
    """It remembers what it has been promised."""

    def __init__(self, platform, client, folder):
        self._platform = platform
        self._client = client
        self._folder = folder
        self._histories = {}
        self._open_alerts = {}
        self._assessed = None

    def shake(self, number):
        client = self._client
        name = f"monitored {number}"
        live.watch(client, self._own_folder(name), name, silence_s=86_400)
        live.send(client, name, live.ambient(_WINDOW_S, number), 0)
        live.send(client, name, live.earthquake(0.8), _EARTHQUAKE_S, 60)
        eventually(lambda: len(self._history(name)) == 2, _PATIENCE_S, 0.2)
        alerts = pb.ListAlertsRequest(building_id=name)
        (alert,) = eventually(lambda: [one for one in client.alerts(alerts) if one.final], _PATIENCE_S, 0.2)
        self._histories[name] = [observation.time for observation in self._history(name)]
        if number % _ACKNOWLEDGED_ONE_IN:
            self._open_alerts[alert.id] = alert
        else:
            client.call(client.monitoring.AcknowledgeAlert, pb.AcknowledgeAlertRequest(id=alert.id))

    def assess(self, number):
        folder = self._own_folder(f"house {number}")
        done = self._client.assess(house.write(folder, house.samples(number % _RECORDING_COUNT, duration_s=300)))
        self._assessed = (done, hashlib.sha256((folder / "house.npy").read_bytes()).hexdigest())

    def grow_old(self):
        """No work may be under way, since none would last 400 days."""
        eventually(lambda: _patiently(self._platform.bus.is_idle), _PATIENCE_S, 0.1)
        operations = self._platform.table(tables.OPERATIONS, _TENANT)
        for operation in self._client.operations():
            _patiently(operations.change, operation.id, _ended_long_ago)
        age(self._platform.store)

    def check_promises(self):
        artifacts = self._platform.artifacts(_TENANT)
        assert self._client.parked_events() == []
        assert {alert.id for alert in self._client.alerts(pb.ListAlertsRequest(all=True))} >= self._open_alerts.keys()
        for alert in self._open_alerts.values():
            start_s = live.START_S + _EARTHQUAKE_S
            batches = samples_between(artifacts, alert.building_uid, start_s, start_s + _WINDOW_S)
            sample_count = sum(len(packet.samples) for batch in batches for packet in batch.packets)
            assert sample_count == len(live.SENSORS) * _WINDOW_S * live.RATE_HZ, alert.building_id
        for name, times in self._histories.items():
            assert [observation.time for observation in self._history(name)] == times, name

        done, file_digest = self._assessed
        assert artifacts.with_results(pb.Operation(artifacts=done.artifacts)).assessment == done.assessment
        assert artifacts.objects.exists(artifacts.key("files", file_digest))
        assert self._client.report(done)

    def _history(self, name):
        request = pb.GetHistoryRequest(building_id=name)
        return self._client.call(self._client.monitoring.GetHistory, request).observations

    def _own_folder(self, name):
        (self._folder / name).mkdir(parents=True)
        return self._folder / name


def _ended_long_ago(operation):
    if operation is not None:
        operation.end_time.seconds = LONG_AGO_S
    return operation


def retention_beside_traffic(folder, run_count, faults):
    """Go on until retention has run to its end so many times, and each fault has been dealt at least once.

    It fails if a promise is broken. Otherwise it gives the counts of runs, of what they dropped and of leaders changed.
    """
    runs = Counter()
    dropped = Counter()
    changes = Counter()
    ended = threading.Event()
    dice = random.Random(0)
    with ExitStack() as stack:
        stack.enter_context(pytest.MonkeyPatch.context()).setenv("BRUSIO_NATS_REPLICAS", "3")
        deployment = stack.enter_context(closing(Deployment(folder)))
        deployment.start_servers(nats_nodes=3, s3=False)
        serving, retaining = (
            Platform(stack.enter_context(closing(Bus(deployment.nats_url))), FolderStore(folder / "store"), drain_s=1)
            for _ in range(2)
        )
        address = stack.enter_context(hosting(serving, load_services(), "127.0.0.1:0", secure=False))
        traffic = _Traffic(serving, stack.enter_context(brusio.Client(address, patience_s=_PATIENCE_S)), folder / "in")
        traffic.assess(0)
        traffic.shake(0)

        def change_leaders():
            for fault, stream in zip(cycle(faults), cycle(_STREAMS)):
                changes[fault] += change_leader(deployment, retaining.bus, fault, stream)
                if ended.wait(dice.uniform(0.5, 1.5) * _CALM_S):
                    return

        def run_retention():
            try:
                dropped.update(retain(retaining, 1, 1))
                runs["whole"] += 1
            except UnavailableError:
                runs["error"] += 1
                time.sleep(_AFTER_ERROR_S)

        def after_a_moment(job, number):
            time.sleep(dice.uniform(0, 1))
            job(number)

        pool = stack.enter_context(ThreadPoolExecutor(3))
        stack.callback(ended.set)
        changing = pool.submit(change_leaders)
        while runs["whole"] < run_count or (changes.keys() != set(faults) and not changing.done()):
            traffic.grow_old()
            runs["rounds"] += 1
            jobs = [pool.submit(after_a_moment, job, runs["rounds"]) for job in (traffic.shake, traffic.assess)]
            while not all(job.done() for job in jobs):
                run_retention()
            for job in jobs:
                job.result()
            traffic.check_promises()
        ended.set()
        changing.result()
    return runs, dropped, changes
