"""Campaigns on a real Dask scheduler and real workers, reached by address."""

import os
import signal

import pytest
from distributed import Client

import brusio
from brusio.api import v1 as pb
from brusio.runtime.workers.cluster import run_on_workers
from brusio.runtime.workers.health import lack_of_memory
from brusio.runtime.workers.local import local_cluster
from brusio_simulation import batches
from tests.support import box
from tests.support.deployment import eventually


@pytest.fixture(scope="module")
def cluster(servers):
    with (
        local_cluster(1, allowed_failures=0) as address,
        Client(address, set_as_default=False) as dask,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("BRUSIO_DASK_SCHEDULER", address)
        yield dask


def results_in(workspace):
    return {
        path: path.stat().st_mtime_ns for path in (workspace / "store").glob("*/v1/results/*") if len(path.name) == 64
    }


def test_a_campaign_survives_cancelling_and_a_killed_worker(cluster, client, tmp_path):
    path, workspace = box.write(tmp_path, materials=[box.SOFT]), tmp_path / "workspace"
    motions = pb.Motions(files=client.upload(box.write_motions(tmp_path, 10)), sample_rate_hz=100, unit="m/s2")
    task = pb.CampaignTask(motions=motions, records=10, intensities_g=[0.03 * n for n in range(1, 19)])
    with brusio.embedded(workspace) as troubled:
        troubled.upload(tmp_path / "motions")
        request = pb.ChartBuildingRequest(id=troubled.save(path).building.id, task=task)
        first = troubled.registry.ChartBuilding(request)
        eventually(lambda: len(results_in(workspace)) > 20)
        troubled.cancel(first.id)
        finished = results_in(workspace)
        second = troubled.registry.ChartBuilding(request)
        eventually(lambda: len(results_in(workspace)) > 80)
        assert len(results_in(workspace)) < 170
        os.kill(*cluster.run(os.getpid).values(), signal.SIGKILL)
        done = troubled.wait(second, timeout_s=200)
    assert finished.items() <= results_in(workspace).items()
    assert done.chart.counts["crashed"] == 0
    assert done.chart.runs == client.campaign(path, task).chart.runs


def test_a_campaign_on_unfit_workers_is_parked_at_once_with_what_to_do(cluster, client, tmp_path, monkeypatch):
    tries = []

    def starved(*_):
        tries.append(1)
        raise lack_of_memory("Dask keeps ending them")

    monkeypatch.setattr(batches, "run_on_workers", starved)
    motions = pb.Motions(files=client.upload(box.write_motions(tmp_path, 2)), sample_rate_hz=100, unit="m/s2")
    task = pb.CampaignTask(motions=motions, records=2, intensities_g=[0.011])
    with pytest.raises(brusio.ServiceError, match=r"lack memory.*give each more memory.*parked as"):
        client.campaign(box.write(tmp_path, materials=[box.SOFT]), task)
    assert len(tries) == 1


def test_a_run_that_ends_its_worker_costs_only_itself(cluster, tmp_path):
    def work(batch):
        if 2 in batch:
            os._exit(1)
        for order in batch:
            (tmp_path / str(order)).touch()

    run_on_workers(work, [1, 2], 2, lambda _: None)
    assert [path.name for path in tmp_path.iterdir()] == ["1"]
