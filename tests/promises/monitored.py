"""Stores a sample of a month of simulated monitoring: a workspace, its backup, and the data of a three-node cluster.

`python tests/promises/monitored.py NAME` writes NAME.tar.xz beside this file, with whichever Brusio is on the path.
`monitored-61b5ac9` was made by that commit, which kept history on the bus, and `monitored-parquet-1` by the first that
kept it in Parquet files. Add a sample for each new format, and never make one again.
"""

import hashlib
import json
import os
import sys
import tarfile
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from unittest import mock

import grpc
import numpy as np

import brusio
from brusio.api import v1 as pb
from tests.support import house, live
from tests.support.deployment import Deployment, eventually

try:
    from brusio.runtime.embedded.ensemble import workspace_platform
    from brusio.runtime.messaging.bus import Bus
    from brusio.runtime.platform import Platform
    from brusio.runtime.serving.host import hosting, load_services
    from brusio.runtime.storage.samples import samples_between
    from brusio.runtime.storage.store import FolderStore
    from brusio.runtime.upkeep import backups, retention
except ModuleNotFoundError:
    # Where 61b5ac9 had them.
    from brusio.runtime.bus import Bus
    from brusio.runtime.ensemble import workspace_platform
    from brusio.runtime.host import hosting, load_services
    from brusio.runtime.samples import samples_between
    from brusio.runtime.service import Platform
    from brusio.runtime.store import FolderStore

    from brusio.runtime import backups
    from brusio.runtime import upkeep as retention

DAY_S = 86_400
WINDOW_S = 120
WINDOWS_A_DAY = 3
DAY_COUNTS = {"school": 30, "stopped/7": 9, "gone": 2}
"""By building. The second is no longer monitored, and the third has been deleted."""

# So that nothing in a sample expires.
_CENTURY_DAYS = 36_500
LASTING = {"BRUSIO_AUDIT_DAYS": str(_CENTURY_DAYS), "BRUSIO_EVENT_DAYS": str(_CENTURY_DAYS)}
# The school's reference changes in the middle of its thirteenth day.
_WINDOWS_BEFORE_SURVEY = 12 * WINDOWS_A_DAY + 1
_NODES = 3


@contextmanager
def cluster_platform(folder):
    """Three NATS nodes and a folder as the store, on whatever data the folder holds."""
    folder.mkdir(exist_ok=True)
    with closing(Deployment(folder)) as deployment, mock.patch.dict(os.environ, BRUSIO_NATS_REPLICAS=str(_NODES)):
        deployment.start_servers(nats_nodes=_NODES, s3=False)
        with closing(Bus(deployment.nats_url)) as bus:
            yield Platform(bus, FolderStore(folder / "store"), drain_s=1.0)


@contextmanager
def serving(platform):
    with hosting(platform, load_services(), "127.0.0.1:0", secure=False) as address, brusio.Client(address) as client:
        yield client


def _digitised(samples):
    """In steps, as a recorder gives them, so that a stored sample compresses."""
    return (np.round(samples * 2**13) / 2**13).astype(np.float32)


def send_windows(client, name, numbers):
    """Each is tracked before the next is sent, so that its baseline holds all those before it."""
    for number in numbers:
        weather = {"temperature_c": 5.0 + number % 7} if number % 5 else {}
        at_s = number * DAY_S // WINDOWS_A_DAY
        live.send(client, name, _digitised(live.ambient(WINDOW_S, seed=number)), at_s, **weather)
        live.history(client, name, number + 1)


def _watch(client, folder, name, **changes):
    client.save(house.write(folder, id=name, **changes))
    client.monitor(pb.Monitor(building_id=name, unit="m/s2", window_s=WINDOW_S, after_s=60, silence_s=604_800))


def _shake(client, name):
    live.send(client, name, _digitised(live.earthquake(0.9)[:, : WINDOW_S * live.RATE_HZ]), DAY_COUNTS[name] * DAY_S)
    live.history(client, name, DAY_COUNTS[name] * WINDOWS_A_DAY + 1)
    eventually(lambda: any(alert.final and alert.building_id == name for alert in earthquakes(client)))


def _fill(client, folder):
    _watch(client, folder, "school", modes=house.description()["modes"][1:])
    send_windows(client, "school", range(_WINDOWS_BEFORE_SURVEY))
    client.identify(house.write(folder, _digitised(house.samples(duration_s=150)), id="school"))
    send_windows(client, "school", range(_WINDOWS_BEFORE_SURVEY, DAY_COUNTS["school"] * WINDOWS_A_DAY))
    _shake(client, "school")

    for name in ("stopped/7", "gone"):
        _watch(client, folder, name)
        send_windows(client, name, range(DAY_COUNTS[name] * WINDOWS_A_DAY))
    client.monitoring.DeleteMonitor(pb.DeleteMonitorRequest(building_id="stopped/7"))
    _shake(client, "gone")
    client.registry.ShareBuilding(pb.ShareBuildingRequest(id="gone", tenants=["south"]))
    client.registry.DeleteBuilding(pb.DeleteBuildingRequest(id="gone"))

    client.access.CreateKey(pb.CreateKeyRequest(name="kept", role=pb.ROLE_READER))
    leaked = client.access.CreateKey(pb.CreateKeyRequest(name="leaked", role=pb.ROLE_READER))
    client.access.DeleteKey(pb.DeleteKeyRequest(id=leaked.id))


def earthquakes(client):
    """The open alerts on earthquakes. Those on silence depend on when the sample is opened."""
    return [alert for alert in client.alerts(pb.ListAlertsRequest()) if alert.kind == pb.ALERT_KIND_EARTHQUAKE]


def answers(client):
    """What the API says of the sample, by the name of the question."""
    ask = client.monitoring.GetHistory
    midway = {"seconds": live.START_S + 14 * DAY_S + DAY_S // 2}
    found = {
        "buildings": client.registry.ListBuildings(pb.ListBuildingsRequest()),
        "school": client.registry.GetBuildingStatus(pb.GetBuildingStatusRequest(id="school")),
        "monitors": client.monitoring.ListMonitors(pb.ListMonitorsRequest()),
        "keys": client.access.ListKeys(pb.ListKeysRequest()),
        "alerts": pb.ListAlertsResponse(alerts=earthquakes(client)),
        "history": ask(pb.GetHistoryRequest(building_id="school")),
        "history midway": ask(pb.GetHistoryRequest(building_id="school", end_time=midway, day_count=4)),
        "history of the stopped": ask(pb.GetHistoryRequest(building_id="stopped/7")),
    }
    try:
        found["history of the deleted"] = ask(pb.GetHistoryRequest(building_id="gone"))
    except grpc.RpcError as error:
        if error.code() != grpc.StatusCode.NOT_FOUND:
            raise
    return found


def shaking(platform, client):
    """By alert, the hashes of the batches of samples that are stored for its earthquake."""
    found = {}
    for alert in earthquakes(client):
        uid = getattr(alert, "building_uid", "") or alert.building_id
        batches = samples_between(platform.artifacts("default"), uid, alert.time.seconds, alert.time.seconds + 60)
        found[alert.id] = sorted(hashlib.sha256(batch.SerializeToString()).hexdigest() for batch in batches)
    return found


def _make(platform, folder, name):
    with serving(platform) as client:
        _fill(client, folder)
        eventually(platform.bus.is_idle)
        # The samples of quiet windows would be most of the archive.
        for path in Path(platform.store.location).glob("*/v1/live/*/*/*"):
            os.utime(path, (live.START_S, live.START_S))
        retention.retain(platform, _CENTURY_DAYS, 1)
        said = {question: answer.SerializeToString().hex() for question, answer in answers(client).items()}
        (folder / f"{name}.json").write_text(json.dumps({"answers": said, "shaking": shaking(platform, client)}))


def main(name):
    os.environ.update(LASTING)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with workspace_platform(folder / "workspace") as platform:
            _make(platform, folder, "workspace")
            backups.back_up(platform, folder / "backup")
        with cluster_platform(folder / "cluster") as platform:
            _make(platform, folder, "cluster")
        kept = ["workspace.json", "workspace/workspace.json", "workspace/store", "workspace/bus/jetstream", "backup"]
        kept += ["cluster.json", "cluster/store", *(f"cluster/nats-{number}" for number in range(_NODES))]
        with tarfile.open(Path(__file__).with_name(f"{name}.tar.xz"), "x:xz") as archive:
            for part in kept:
                archive.add(folder / part, part)


if __name__ == "__main__":
    main(sys.argv[1])
