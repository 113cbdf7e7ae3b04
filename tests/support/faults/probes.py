"""Small calls that tell whether the services work. They belong to a tenant of their own, apart from the jobs."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import grpc

from brusio.api import v1 as pb
from tests.support import house, live

_TENANT = "probes"
_BUILDING = "probed"
REGISTRIES = ("registry", "registry-2")
_ACQUISITIONS = ("acquisition", "acquisition-2")
# One call that succeeds could be luck.
_CALLS_IN_A_ROW = 3
_AUDIT_PAUSE_S = 0.5
_AUDIT_ANSWER_S = 10


class Probes:
    """Each replica is called by itself, so that one which works cannot hide one that does not."""

    def __init__(self, cluster, folder):
        folder.mkdir()
        self._cluster = cluster
        self._any = cluster.client(tenant=_TENANT)
        self._own = {name: cluster.client(name, tenant=_TENANT) for name in (*REGISTRIES, *_ACQUISITIONS)}
        self._numbers = count()
        live.watch(self._any, folder, _BUILDING)
        self._dossier = self._any.save(house.write(folder, id="rewritten"))
        self._house = house.write(folder, house.samples(0, duration_s=300), id="assessed")
        self.time_them()

    def time_them(self):
        """Seconds from now until every replica has taken its calls, and until a building has been assessed."""
        began = time.monotonic()

        def finished_s(probe, *arguments, times=_CALLS_IN_A_ROW):
            for _ in range(times):
                probe(*arguments)
            return time.monotonic() - began

        with ThreadPoolExecutor(len(self._own) + 1) as pool:
            calls = [pool.submit(finished_s, self._write_and_list, name) for name in REGISTRIES]
            calls += [pool.submit(finished_s, self.send_samples, self._own[name]) for name in _ACQUISITIONS]
            assessment = pool.submit(finished_s, self._any.assess, self._house, times=1)
            return {"calls": max(call.result() for call in calls), "assessment": assessment.result()}

    def client(self, replica, patience_s):
        return self._cluster.client(replica, tenant=_TENANT, patience_s=patience_s)

    def send_samples(self, client):
        """One more second of live data."""
        live.send(client, _BUILDING, live.ambient(1), next(self._numbers))

    def _write_and_list(self, registry):
        client = self._own[registry]
        request = pb.UpdateBuildingRequest(dossier=self._dossier, allow_missing=True)
        request.dossier.ClearField("etag")
        request.dossier.building.id = f"written {next(self._numbers)}"
        client.call(client.registry.UpdateBuilding, request)
        client.alerts()


class ReadinessAudit:
    """It watches one registry. `longest_untrue_s` is the longest that it said SERVING while it gave no list."""

    def __init__(self, cluster, registry):
        self._cluster = cluster
        self._registry = registry
        self._ended = threading.Event()
        self._true_at = time.monotonic()
        self.longest_untrue_s = 0.0
        for work in (self._keep_listing, self._keep_asking):
            threading.Thread(target=work, daemon=True).start()

    def close(self):
        self._ended.set()

    def _keep_listing(self):
        while not self._ended.wait(_AUDIT_PAUSE_S):
            with self._cluster.client(self._registry, tenant=_TENANT) as client, suppress(grpc.RpcError):
                client.monitoring.ListAlerts(pb.ListAlertsRequest(), timeout=_AUDIT_ANSWER_S)
                self._true_at = time.monotonic()

    def _keep_asking(self):
        while not self._ended.wait(_AUDIT_PAUSE_S):
            asked_at = time.monotonic()
            if self._cluster.health(self._registry):
                self.longest_untrue_s = max(self.longest_untrue_s, asked_at - self._true_at)
            else:
                self._true_at = time.monotonic()
