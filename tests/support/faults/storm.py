"""Dealing faults while jobs go on, and then comparing every result with that of the same job in calm."""

import os
import random
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import count

import brusio
from brusio.api import v1 as pb
from brusio.runtime.messaging.streams import STREAM
from tests.support.deployment import eventually
from tests.support.faults import jobs
from tests.support.faults.cluster import LONGEST_WAIT_S, NODES, Cluster
from tests.support.faults.drills import DRILLS
from tests.support.faults.probes import REGISTRIES, Probes, ReadinessAudit
from tests.support.faults.strikes import STRIKES, NotNowError

_TICK_S = 0.2
# A freeze or a cut lasts between so many mean pauses.
_LASTING_PAUSES = (0.5, 5)


def storm(folder, *, faults, job_kinds, seed, pause_s):
    """Deal some strikes and drills by name, about `pause_s` apart. It must be run by `network.apart`.

    It fails if anything was lost or doubled, and otherwise gives the run's figures.
    """
    with closing(Cluster(folder)) as cluster, cluster.client() as client:
        cluster.await_whole()
        dealer = _Dealer(cluster, Probes(cluster, folder / "probes"), random.Random(seed), pause_s)
        audits = [ReadinessAudit(cluster, name) for name in REGISTRIES]
        work = _Work(client, folder / "storm", job_kinds, rest_s=2 * pause_s)
        for name in faults:
            work.check()
            dealer.deal(name)
        dealer.mend_all()
        results = work.finish()
        for audit in audits:
            audit.close()
        eventually(lambda: _is_idle(cluster), LONGEST_WAIT_S, 0.5)
        _check_each_stands_once(client, results)
        _check_against_calm(client, results, folder)
    return {
        "jobs": Counter(kind for kind, _ in results),
        "drills": dealer.timed,
        "longest_untrue_s": max(audit.longest_untrue_s for audit in audits),
        "loads": dealer.loads,
    }


class _Dealer:
    """`timed` holds what each drill timed, by its name, and `loads` the machine's load average at each fault."""

    def __init__(self, cluster, probes, dice, pause_s):
        self._cluster = cluster
        self._probes = probes
        self._dice = dice
        self._pause_s = pause_s
        self._unmended = {}
        self.timed = defaultdict(list)
        self.loads = []

    def deal(self, name):
        self.loads.append(os.getloadavg()[0])
        self._wait(self._dice.uniform(0.5, 1.5) * self._pause_s)
        if name in DRILLS:
            self.mend_all()
            self._probes.time_them()
            self._note(name)
            self.timed[name].append(DRILLS[name](self._cluster, self._probes, self._dice))
            self._note(self.timed[name][-1])
        else:
            eventually(lambda: self._struck(name), LONGEST_WAIT_S)
            self._note(name)

    def mend_all(self):
        """Let the faults that last run their course, and wait until the cluster is whole."""
        while self._unmended:
            self._wait(_TICK_S)
        self._cluster.await_whole()

    def _struck(self, name):
        _, strike = STRIKES[name]
        fault = ExitStack()
        try:
            fault.enter_context(strike(self._cluster, self._dice))
        except NotNowError:
            self._wait(1)
            return False
        self._unmended[fault] = time.monotonic() + self._dice.uniform(*_LASTING_PAUSES) * self._pause_s
        return True

    def _wait(self, seconds):
        """Meanwhile, mend each fault whose time has come."""
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            time.sleep(_TICK_S)
            for fault, ends_at in list(self._unmended.items()):
                if time.monotonic() >= ends_at:
                    fault.close()
                    del self._unmended[fault]

    def _note(self, words):
        """A log to read beside those of the processes."""
        with (self._cluster.folder / "faults.log").open("a") as log:
            print(time.strftime("%H:%M:%S"), f"load {os.getloadavg()[0]:.1f}", len(self.loads), words, file=log)


class _Work:
    """For each kind of job, a thread that does one after another."""

    def __init__(self, client, folder, kinds, rest_s):
        self._calm = threading.Event()
        self._results = {}
        self._failures = []
        self._threads = [
            threading.Thread(target=self._keep_at, args=(kind, client, folder, rest_s), daemon=True) for kind in kinds
        ]
        for thread in self._threads:
            thread.start()

    def check(self):
        if self._failures:
            raise self._failures[0]

    def finish(self):
        """Each job's result, by its kind and number."""
        self._calm.set()
        for thread in self._threads:
            thread.join(LONGEST_WAIT_S)
            assert not thread.is_alive(), "a job never ended"
        self.check()
        return self._results

    def _keep_at(self, kind, client, folder, rest_s):
        try:
            for number in count():
                self._results[kind, number] = jobs.done(kind, number, client, folder)
                if self._calm.wait(rest_s):
                    return
        except Exception as error:
            self._failures.append(error)


def _is_idle(cluster):
    """Whether every node says that every event has been dealt with."""
    reports = [cluster.nats_report(node, "jsz?consumers=1") for node in NODES]
    if not all(reports):
        return False
    accounts = [account for report in reports for account in report["account_details"]]
    streams = [stream for account in accounts for stream in account["stream_detail"] if stream["name"] == STREAM]
    consumers = [consumer for stream in streams for consumer in stream["consumer_detail"]]
    return not any(consumer["num_pending"] or consumer["num_ack_pending"] for consumer in consumers)


def _check_each_stands_once(client, results):
    def summary(operations):
        return sorted((one.id, one.artifacts.SerializeToString()) for one in operations)

    assert client.parked_events() == []
    operations = [result for result in results.values() if isinstance(result, pb.Operation)]
    assert summary(client.operations()) == summary(operations)
    monitored = [result for result in results.values() if isinstance(result, str)]
    alerted = [alert.building_id for alert in client.alerts()]
    assert sorted(alerted) == sorted(monitored), alerted


def _check_against_calm(client, results, folder):
    with brusio.embedded(folder / "workspace") as calm_client, ThreadPoolExecutor(2) as pool:
        calm_results = pool.map(lambda key: jobs.done(*key, calm_client, folder / "calm"), results)
        for key, wanted in zip(results, calm_results, strict=True):
            if isinstance(wanted, pb.Operation):
                # Artifacts are named by the hashes of their contents.
                assert results[key].artifacts == wanted.artifacts, key
            else:
                found = jobs.findings(client, wanted)
                found_in_calm = jobs.findings(calm_client, wanted)
                assert found == found_in_calm, (found, found_in_calm)
