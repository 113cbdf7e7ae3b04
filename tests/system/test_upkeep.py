"""Full disks, damaged artifacts, backups, a lost bus, and retention."""

import json
import shutil
import subprocess
import time
from contextlib import closing

import pytest

import brusio
from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.upkeep import backups, retention
from brusio.runtime.upkeep.index import rebuild_index
from tests.support import fleets, holdings, house
from tests.support.commands import BRUSIO, refusal, run_json
from tests.support.deployment import Deployment

# In a namespace of its own, so that the small disk needs no root and leaves nothing behind.
_ON_A_SMALL_DISK = """
mount -t tmpfs -o size=24m tmpfs disk || exit
"$0" operations --workspace disk >/dev/null
head -c 30M /dev/zero >disk/filler 2>/dev/null; truncate -s -$1 disk/filler
"$0" assess house.yaml --workspace disk --json >full.out 2>full.err; echo $? >full.status
rm disk/filler
"$0" assess house.yaml --workspace disk --json
"""


@pytest.fixture(scope="module")
def filled(servers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("filled")
    with brusio.embedded(folder / "workspace") as client:
        holdings.fill(client, folder)
        return folder / "workspace", holdings.answers(client)


@pytest.mark.parametrize("free", ["0", "2300K"])
def test_a_full_disk_gives_a_clear_error_and_then_the_right_result(client, tmp_path, free):
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"], check=False).returncode:
        pytest.skip("a small disk cannot be mounted here")
    wanted = client.assess(house.write(tmp_path, house.samples())).assessment.results[0].max_interstorey_drift
    (tmp_path / "disk").mkdir()
    printed = subprocess.check_output(["unshare", "-rm", "sh", "-c", _ON_A_SMALL_DISK, BRUSIO, free], cwd=tmp_path)
    status, out, error = ((tmp_path / f"full.{name}").read_text() for name in ("status", "out", "err"))
    assert (status, out, error.count("\n"), "No space left" in error) == ("1\n", "", 1, True), error
    assert json.loads(printed)["results"][0]["max_interstorey_drift"] == wanted


@pytest.mark.server
def test_a_damaged_artifact_is_named_and_then_made_again(tmp_path):
    path = house.write(tmp_path, house.samples())
    with brusio.embedded(tmp_path) as client:
        done = client.assess(path)
        for stored in (tmp_path / "store").glob("default/v1/[df]*/*"):
            content = bytearray(stored.read_bytes())
            content[len(content) // 2] ^= 1
            stored.write_bytes(content)
        with pytest.raises(brusio.ServiceError, match="is damaged"):
            client.wait(done)
        with pytest.raises(brusio.ServiceError, match=r"house\.npy was damaged"):
            client.assess(path)
        with pytest.raises(brusio.ServiceError, match=r"samples of house\.npy was damaged"):
            client.assess(path)
        assert client.assess(path).artifacts == done.artifacts


def test_a_backup_restores_into_an_empty_deployment(filled, tmp_path, monkeypatch):
    workspace, answers = filled
    assert run_json("upkeep", "backup", tmp_path / "backup", "--workspace", workspace)["object_count"] > 20
    with closing(Deployment(tmp_path)) as deployment:
        deployment.start_servers()
        for name, value in deployment.environment.items():
            monkeypatch.setenv(name, value)
        run_json("upkeep", "restore", tmp_path / "backup")
        deployment.start("registry", "acquisition")
        with brusio.Client(deployment.addresses) as client:
            assert holdings.answers(client) == answers
    next((tmp_path / "backup").glob("objects/*/*")).write_bytes(b"")
    assert "missing or damaged" in refusal("upkeep", "restore", tmp_path / "backup", "--workspace", tmp_path / "empty")


def test_no_mistake_or_damage_spoils_a_backup_or_a_deployment(filled, tmp_path):
    shutil.copytree(filled[0] / "store", tmp_path / "own" / "store")
    with workspace_platform(tmp_path / "own") as own, workspace_platform(tmp_path / "empty") as empty:
        count = backups.back_up(own, tmp_path / "backup")
        with pytest.raises(brusio.InputError, match="nothing to back up"):
            backups.back_up(empty, tmp_path / "backup")
        with pytest.raises(brusio.InputError, match="holds data already"):
            backups.restore(own, tmp_path / "backup")
        own.store.put(f"default/v1/files/{'0' * 64}", b"damaged")
        with pytest.raises(brusio.ServiceError, match="the backup is made, but without"):
            backups.back_up(own, tmp_path / "backup")
        assert backups.restore(empty, tmp_path / "backup") == count


def test_the_index_is_rebuilt_after_the_bus_is_lost(filled, tmp_path):
    shutil.copytree(filled[0] / "store", tmp_path / "store")
    with workspace_platform(tmp_path) as platform:
        with pytest.raises(brusio.InputError, match="rebuild-index"):
            retention.retain(platform, 1, 1)
        assert rebuild_index(platform) > 5
    with brusio.embedded(tmp_path) as client:
        assert holdings.answers(client) == filled[1]


@pytest.mark.server
def test_retention_keeps_what_is_current(tmp_path, monkeypatch):
    with brusio.embedded(tmp_path) as client:
        old, new = (client.assess(house.write(tmp_path, house.samples(seed))) for seed in (0, 1))
        run = client.run_fleet(client.import_fleet(fleets.write(tmp_path / "a.csv", [fleets.row(1)])))
    with workspace_platform(tmp_path) as platform, monkeypatch.context() as patch:
        assert retention.retain(platform, 365, 30) == {}
        patch.setattr(retention, "time", type("Later", (), {"time": lambda: time.time() + 400 * 86_400}))
        counted = retention.retain(platform, 365, 30, dry_run=True)
        assert (retention.retain(platform, 365, 30), counted["operations"], counted["files"]) == (counted, 2, 3)
    assert not (tmp_path / "store/default/v1/documents" / old.artifacts.modes).exists()
    with brusio.embedded(tmp_path) as client:
        assert client.registry.GetBuildingStatus(pb.GetBuildingStatusRequest(id="house")).modes.modes == new.modes.modes
        assert len(client.fleet_rows(pb.RowFilter(operation_id=run.id))) == 1
        assert client.assess(house.write(tmp_path, house.samples(0))).artifacts == old.artifacts
