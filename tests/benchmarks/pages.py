"""What a page costs a registry that has 100,000 buildings, 200,000 alerts and 100,000 operations, all simulated."""

import json
import random
import tarfile
import time
from contextlib import closing
from itertools import product
from pathlib import Path

import grpc
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

import brusio
from brusio.api import v1 as pb
from brusio.documents import fleet_rows
from brusio.runtime.messaging import tables
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.storage.artifacts import ArtifactStore, unsealed
from brusio.runtime.storage.store import FolderStore
from tests.benchmarks.measuring import ROOT
from tests.support.buckets import fill
from tests.support.deployment import Deployment, eventually

_BUILDINGS = 100_000
_ALERTS = 200_000
_OPERATIONS = 100_000
_MONITORED = 5000
_REPEATS = 50
_FLEET_RUN = "f" * 32


def _largest_stored(bucket):
    """The largest entry of a bucket in the stored sample, so that the simulated ones have a real size."""
    with tarfile.open(ROOT / "tests" / "promises" / "format-1.tar.xz") as archive:
        members = [one for one in archive if one.isfile() and f"/index/{bucket.name}/" in one.name]
        copy = archive.extractfile(max(members, key=lambda one: one.size)).read()
    return unsealed(unsealed(copy, pb.IndexCopy).content, bucket.kind)


def _varied(bucket, count, fields):
    pattern = _largest_stored(bucket)
    print(f"  {count:,} {bucket.name} of {pattern.ByteSize()} bytes", flush=True)
    for number in range(count):
        document = bucket.kind()
        document.CopyFrom(pattern)
        document.MergeFrom(bucket.kind(**fields(number)))
        yield document


def _fleet_row(dice, number):
    return pb.FleetRow(
        building_id=f"building {number}",
        name=f"Simulated building {number}",
        latitude=42 + dice.random(),
        longitude=13 + dice.random(),
        action="SLO",
        verdict=dice.choice([pb.VERDICT_OPERATIONAL, pb.VERDICT_NOT_OPERATIONAL, pb.VERDICT_CANNOT_TELL]),
        verdict_x=pb.VERDICT_OPERATIONAL,
        verdict_y=pb.VERDICT_OPERATIONAL,
        pga_g=dice.random(),
        frequency_ratio=dice.random(),
        roof_drift=dice.random(),
        max_interstorey_drift=dice.random(),
        drift_limit=0.002,
        probability_operational=dice.random(),
        limit_pga_g=dice.random(),
        warnings=["short_recording", "beyond_validity"],
        damage_grade_probabilities=[dice.random() for _ in range(6)],
    )


def _fleet_run(folder, dice):
    """The operation of a run that has a row for each building."""
    artifacts = ArtifactStore(FolderStore(folder / "store"), "default")
    table = fleet_rows.table_of(_fleet_row(dice, number) for number in range(_BUILDINGS))
    path = folder / "rows.parquet"
    path.write_bytes(fleet_rows.as_parquet(table))
    run_id = artifacts.put(pb.FleetRun(table_sha256=artifacts.put_file(path)))
    return pb.Operation(id=_FLEET_RUN, state=pb.OPERATION_STATE_SUCCEEDED, artifacts={"fleet_run": run_id})


def _fill(deployment):
    dice = random.Random(0)

    def alert(_):
        return {
            "id": dice.randbytes(16).hex(),
            "building_id": f"building {dice.randrange(_MONITORED)}",
            "need": dice.random(),
            "time": {"seconds": dice.randrange(1, 10**9)},
            "acknowledged": dice.random() < 0.5,
        }

    def operation(number):
        return {"id": dice.randbytes(16).hex(), "create_time": {"seconds": 1 + number}}

    def building(number):
        return {"id": f"building {number}", "shared_with": ["guest"]}

    with closing(Bus(deployment.nats_url)) as bus:
        fill(bus, tables.BUILDINGS, "default", _varied(tables.BUILDINGS, _BUILDINGS, building))
        fill(bus, tables.ALERTS, "default", _varied(tables.ALERTS, _ALERTS, alert))
        fill(bus, tables.OPERATIONS, "default", _varied(tables.OPERATIONS, _OPERATIONS, operation))
        fill(bus, tables.OPERATIONS, "default", [_fleet_run(deployment.folder, dice)])
        pointers = (pb.BuildingEntry(id=f"building {number}", owner="default") for number in range(2000))
        fill(bus, tables.SHARED, "guest", pointers)


def _restart_nats(deployment, sync_interval):
    """Filling would take ten minutes with a sync for each write."""
    path = deployment.folder / "nats-0.conf"
    configuration = json.loads(path.read_text())
    configuration["jetstream"]["sync_interval"] = sync_interval
    path.write_text(json.dumps(configuration, indent=1))
    deployment.processes["nats-0"].terminate()
    deployment.processes["nats-0"].wait()
    deployment.spawn("nats-0")
    deployment.await_port("nats-0", int(deployment.nats_url.rpartition(":")[2]))


def _seconds_until_ready(deployment, name):
    began = time.perf_counter()
    deployment.start(name)
    with grpc.insecure_channel(f"127.0.0.1:{deployment.ports[name]}") as channel:
        health = health_pb2_grpc.HealthStub(channel)
        serving = health_pb2.HealthCheckResponse.SERVING
        eventually(lambda: health.Check(health_pb2.HealthCheckRequest()).status == serving, 600, 0.2)
    return time.perf_counter() - began


def _cpu_s(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def _cost_ms(processes, method, request):
    """The CPU time of the registry and NATS together, for the first page and for one deep in the list."""
    costs = []
    size = request.page_size
    for pages_passed in (0, 40):
        request.page_size = 1000
        for _ in range(pages_passed):
            request.page_token = method(request).next_page_token or request.page_token
        request.page_size = size
        method(request)
        before_s = _cpu_s(processes)
        for _ in range(_REPEATS):
            method(request)
        costs.append(1000 * (_cpu_s(processes) - before_s) / _REPEATS)
    return costs


def _lists(client, guest):
    yield "buildings", client.registry.ListBuildings, pb.ListBuildingsRequest()
    yield "shared buildings", guest.registry.ListBuildings, pb.ListBuildingsRequest(shared=True)
    yield "operations", client.registry.ListOperations, pb.ListOperationsRequest()
    for building_id, every, one_each in product(["", "building 7"], [False, True], [False, True]):
        request = pb.ListAlertsRequest(building_id=building_id, all=every, one_each=one_each)
        yield f"alerts {' '.join(str(request).split())}", client.monitoring.ListAlerts, request
    every_filter = {"verdicts": ["cannot_tell"], "action": "SLO", "bounds": [13, 42, 13.9, 42.9], "text": "ing 1"}
    for chosen, order_by in product([{}, {"text": "building"}, every_filter], ["", "name desc"]):
        request = pb.ListFleetRowsRequest(filter={"operation_id": _FLEET_RUN, **chosen}, order_by=order_by)
        yield f"a fleet's rows {' '.join(chosen)} {order_by}", client.fleets.ListFleetRows, request


def _first_pages_of_the_fleet(processes, client):
    """A replica reads a run's table when it is first asked for, and sorts it once for each order."""
    for label, order_by in (("reading", ""), ("sorting by a number", "pga_g"), ("sorting by a text", "name")):
        before_s = _cpu_s(processes)
        client.fleets.ListFleetRows(pb.ListFleetRowsRequest(filter={"operation_id": _FLEET_RUN}, order_by=order_by))
        print(f"  Once for a fleet's table, {label}: {1000 * (_cpu_s(processes) - before_s):.0f} ms of CPU")


def _own_writes_missed(writer, reader):
    """Each time, the first open alert is acknowledged on one replica and looked for on the other."""
    first = pb.ListAlertsRequest(page_size=1)
    missed = 0
    for _ in range(500):
        alert_id = reader.monitoring.ListAlerts(first).alerts[0].id
        writer.monitoring.AcknowledgeAlert(pb.AcknowledgeAlertRequest(id=alert_id))
        missed += reader.monitoring.ListAlerts(first).alerts[0].id == alert_id
    return missed


def main(folder):
    with closing(Deployment(folder)) as deployment:
        deployment.start_servers(s3=False)
        _restart_nats(deployment, "2m")
        _fill(deployment)
        _restart_nats(deployment, "always")
        for name in ("registry", "registry-2"):
            seconds = _seconds_until_ready(deployment, name)
            replica = psutil.Process(deployment.processes[name].pid)
            files_mb = sum(path.stat().st_size for path in Path(f"/proc/{replica.pid}/fd").iterdir()) / 1e6
            print(
                f"  A new replica is ready in {seconds:.0f} s, of which {_cpu_s([replica]):.0f} s are its CPU, "
                f"with {replica.memory_info().rss / 1e6:.0f} MB of memory and {files_mb:.0f} MB of files",
                flush=True,
            )
        processes = [psutil.Process(deployment.processes[name].pid) for name in ("registry", "nats-0")]
        address = f"127.0.0.1:{deployment.ports['registry']}"
        with (
            brusio.Client(address) as client,
            brusio.Client(address, tenant="guest") as guest,
            brusio.Client(f"127.0.0.1:{deployment.ports['registry-2']}") as other,
        ):
            _first_pages_of_the_fleet(processes, client)
            print("  CPU in ms for the first page and a deep one, of 100 and of 1,000:")
            for label, method, request in _lists(client, guest):
                costs = []
                for request.page_size in (100, 1000):
                    request.page_token = ""
                    costs += _cost_ms(processes, method, request)
                print("   ", *(f"{cost:5.1f}" for cost in costs), label, flush=True)
            print(f"  Of 500 writes, {_own_writes_missed(client, other)} were missing from the next list")
