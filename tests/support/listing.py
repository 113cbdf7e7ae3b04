"""Lists on three NATS nodes, beside writes, while the buckets' leaders are made to step down, killed and frozen."""

import json
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from itertools import chain, count, cycle

import pytest

from brusio.api import v1 as pb
from brusio.runtime.errors import UnavailableError
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.platform import Platform
from brusio.runtime.storage.store import FolderStore
from tests.support.buckets import alert_pages, fill, stream_state
from tests.support.deployment import Deployment, eventually

TENANT = "north"
STREAM = "KV_brusio-alerts"
STANDING = [f"standing {number}" for number in range(60)]
FAULTS = ("step down", "kill", "freeze")

# One list in so many is read from nothing, as retention reads it. The others come from a replica's mirror.
_FROM_NOTHING = 10

# Longer than the other nodes take to elect a leader, so that the frozen one wakes to find itself replaced.
_FROZEN_S = 10


class Writer:
    """It raises alerts, changes standing ones and deletes its own. `known` is what it has been told is done."""

    def __init__(self, platform):
        self._table = platform.table(tables.ALERTS, TENANT)
        self.known = {"oldest": 0, "newest": -1}
        self.deleting = -1

    def write_until(self, ended):
        dice = random.Random(0)
        for number in count():
            self._change(f"passing {number}", pb.Alert(id=f"passing {number}"))
            self.known = self.known | {"newest": number}
            standing = dice.choice(STANDING)
            self._change(standing, pb.Alert(id=standing, need=dice.random()))
            if number >= 20:
                self.deleting = number - 20
                self._change(f"passing {self.deleting}", None)
                self.known = self.known | {"oldest": self.deleting + 1}
            if ended.wait(0.2):
                return

    def _change(self, name, alert):
        def done():
            with suppress(UnavailableError):
                self._table.change(name, lambda _: alert)
                return True
            return False

        eventually(done, 300)


def _outcome(platform, writer, *, from_nothing):
    """A list is whole if it has all that stood throughout the call, once, and nothing deleted before the call."""
    before = writer.known
    try:
        if from_nothing:
            found = [name for _, name, _ in tables.entries_of(platform.bus, tables.ALERTS, TENANT)]
        else:
            found = list(chain(*alert_pages(platform.lists, TENANT, page_size=1000)))
    except UnavailableError:
        return "error"
    stood = range(max(before["oldest"], writer.deleting + 1), before["newest"] + 1)
    missing = {*STANDING, *(f"passing {number}" for number in stood)} - set(found)
    passing = [int(name.split()[1]) for name in found if name.startswith("passing")]
    deleted = [number for number in passing if number < before["oldest"]]
    return "wrong" if missing or deleted or len(found) != len(set(found)) else "whole"


def _leader(bus, stream):
    with suppress(UnavailableError):
        return bus.run(bus.jetstream.stream_info(stream)).cluster.leader
    return None


def change_leader(deployment, bus, fault, stream=STREAM):
    """Whether the stream has another leader afterwards."""
    leader = eventually(lambda: _leader(bus, stream), 120)
    process = deployment.processes[leader]
    if fault == "step down":
        with suppress(UnavailableError):
            bus.run(bus.connection.request(f"$JS.API.STREAM.LEADER.STEPDOWN.{stream}", json.dumps({}).encode(), 3))
    elif fault == "kill":
        deployment.kill(leader)
        deployment.spawn(leader)
    else:
        process.send_signal(signal.SIGSTOP)
        time.sleep(_FROZEN_S)
        process.send_signal(signal.SIGCONT)
    return eventually(lambda: _leader(bus, stream), 120) != leader


def lists_through_leader_changes(folder, list_count, faults):
    """Makes so many lists at least, and deals each fault in turn until they are done, but each at least once.

    Gives the count of each outcome, of the changes of leader by their cause, and how often each mirror was built.
    """
    outcomes = Counter()
    changes = Counter()
    ended = threading.Event()
    with ExitStack() as stack:
        stack.enter_context(pytest.MonkeyPatch.context()).setenv("BRUSIO_NATS_REPLICAS", "3")
        deployment = stack.enter_context(closing(Deployment(folder)))
        deployment.start_servers(nats_nodes=3, s3=False)
        buses = [stack.enter_context(closing(Bus(url))) for url in deployment.nats_url.split(",")]
        platforms = [Platform(bus, FolderStore(folder / "store")) for bus in buses]
        buses[0].set_up(lambda: buses[0].buckets._open("alerts"))
        fill(buses[0], tables.ALERTS, TENANT, [pb.Alert(id=name) for name in STANDING])
        writer = Writer(platforms[0])
        lock = threading.Lock()

        def keep_listing(platform):
            for number in count():
                outcome = _outcome(platform, writer, from_nothing=number % _FROM_NOTHING == 0)
                with lock:
                    outcomes[outcome] += 1
                if ended.wait(0.1 if outcome == "error" else 0.005):
                    return

        pool = stack.enter_context(ThreadPoolExecutor(4))
        stack.callback(ended.set)
        working = [pool.submit(writer.write_until, ended), *(pool.submit(keep_listing, one) for one in platforms)]
        for dealt, fault in enumerate(cycle(faults)):
            whole_before = outcomes["whole"]
            eventually(lambda least=whole_before + list_count / 40: outcomes["whole"] > least, 300)
            if dealt >= len(faults) and outcomes.total() >= list_count:
                break
            changes[fault] += change_leader(deployment, buses[0], fault)
        ended.set()
        for future in working:
            future.result()
        # The server removes, within seconds, a consumer whose reader could not.
        eventually(lambda: _has_no_consumer(buses[0]), 120, 0.5)
        builds = [platform.lists._mirrors["alerts"].builds for platform in platforms]
    return outcomes, changes, builds


def _has_no_consumer(bus):
    with suppress(UnavailableError):
        return stream_state(bus, tables.ALERTS).consumer_count == 0
    return False
