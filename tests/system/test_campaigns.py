"""Campaigns on a real Dask scheduler and real workers, reached by address."""

import os
import signal

import pytest
from distributed import Client, LocalCluster

import brusio
from brusio.api import v1 as pb
from brusio.runtime.workers.cluster import run_on_workers
from tests.support import box
from tests.support.deployment import eventually


@pytest.fixture(scope="module")
def cluster(servers):
    quiet = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False, "allowed_failures": 0},
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, silence_logs=50, **quiet) as found,
        Client(found, set_as_default=False) as dask,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("BRUSIO_DASK_SCHEDULER", found.scheduler_address)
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


def test_a_run_that_ends_its_worker_costs_only_itself(cluster, tmp_path):
    def work(batch):
        if 2 in batch:
            os._exit(1)
        for order in batch:
            (tmp_path / str(order)).touch()

    run_on_workers(work, [1, 2], 2, lambda _: None)
    assert [path.name for path in tmp_path.iterdir()] == ["1"]
