"""Work on real Dask workers always ends, though they die, freeze or lack memory, or their scheduler freezes."""

import os
import signal
import threading
import time

import dask
import pytest
from distributed import Client

from brusio.problems import no_progress
from brusio.runtime.errors import UnavailableError, UnfitWorkersError
from brusio.runtime.workers import health, local, scheduler
from brusio.runtime.workers.cluster import run_on_workers
from tests.support.deployment import TOOLS, Processes, eventually, free_port

pytestmark = pytest.mark.server

PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MIB = 1 << 20


class Dask(Processes):
    """A scheduler that reports a worker's first death, and workers that each test starts for itself."""

    def start_scheduler(self):
        port = free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        command = [TOOLS / "dask", "scheduler", "--port", port, *PRIVATE]
        self.spawn("scheduler", command, {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"})
        self.await_port("scheduler", port)

    def start_workers(self, count, *options, environment=None):
        command = [TOOLS / "dask", "worker", self.address, "--nthreads", 1, *PRIVATE, *options]
        for number in range(count):
            self.spawn(f"worker-{number}", command, environment)
        with Client(self.address, set_as_default=False) as client:
            eventually(lambda: len(client.nthreads()) == count)


@pytest.fixture
def remote(tmp_path_factory, monkeypatch):
    found = Dask(tmp_path_factory.mktemp("dask"))
    try:
        found.start_scheduler()
        monkeypatch.setenv("BRUSIO_DASK_SCHEDULER", found.address)
        yield found
    finally:
        found.close()


@pytest.fixture
def one_local_worker(monkeypatch):
    monkeypatch.delenv("BRUSIO_DASK_SCHEDULER", raising=False)
    monkeypatch.setenv("BRUSIO_WORKERS", "1")


def troubled_once(folder, trouble):
    """Work that leaves a file for each order. The first worker that takes any of it sends itself a signal."""

    def work(batch):
        try:
            (folder / "troubled").touch(exist_ok=False)
        except FileExistsError:
            for order in batch:
                (folder / f"order-{order}").touch()
        else:
            os.kill(os.getpid(), trouble)
            threading.Event().wait()

    return work


def done_in(folder):
    return sorted(int(path.name.removeprefix("order-")) for path in folder.glob("order-*"))


def test_a_local_worker_comes_back_however_long_its_restart_takes(one_local_worker, tmp_path):
    # Dask's LocalCluster closes a worker for good if it is away when this time has passed since any of its deaths.
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "1ms"}):
        run_on_workers(troubled_once(tmp_path, signal.SIGKILL), [1, 2], 2, no_progress)
    assert done_in(tmp_path) == [1, 2]


def test_a_frozen_local_worker_is_replaced(one_local_worker, tmp_path, monkeypatch):
    monkeypatch.setattr(local, "_LONGEST_SILENCE_S", 3.0)
    run_on_workers(troubled_once(tmp_path, signal.SIGSTOP), [1, 2], 1, no_progress)
    assert done_in(tmp_path) == [1, 2]


def test_a_local_worker_whose_nanny_gives_up_is_replaced(one_local_worker, tmp_path):
    with local.local_cluster(1) as address, Client(address, set_as_default=False) as client:
        first_pid = client.submit(os.getpid, pure=False).result(timeout=90)
        (first_address,) = client.nthreads()
        # Dask will not retire the only worker that holds a result, and lets go of one a moment after its future.
        eventually(lambda: not client.who_has())
        assert first_address in client.retire_workers([first_address], close_workers=True)
        eventually(lambda: client.nthreads().keys() - {first_address})
        assert client.submit(os.getpid, pure=False).result(timeout=90) != first_pid


def test_another_worker_does_what_a_frozen_one_holds(remote, tmp_path, monkeypatch):
    monkeypatch.setattr(health, "_SILENT_AFTER_S", 1.5)
    remote.start_workers(2, "--no-nanny")
    run_on_workers(troubled_once(tmp_path, signal.SIGSTOP), range(6), 1, no_progress)
    assert done_in(tmp_path) == list(range(6))


def test_a_wait_for_absent_or_frozen_workers_ends_with_what_to_do(remote, tmp_path, monkeypatch):
    monkeypatch.setattr(health, "_PATIENCE_S", 2.0)
    work = troubled_once(tmp_path, signal.SIGSTOP)
    with pytest.raises(UnavailableError, match="has had no workers for 2 s; start some"):
        run_on_workers(work, [1], 1, no_progress)
    remote.start_workers(1, "--no-nanny")
    with pytest.raises(UnavailableError, match="have been silent for 2 s; restart them"):
        run_on_workers(work, [1], 1, no_progress)


def test_a_frozen_scheduler_ends_the_work_and_the_next_try(remote, monkeypatch):
    monkeypatch.setattr(scheduler, "_ANSWER_LIMIT_S", 0.2)
    monkeypatch.setattr(scheduler, "_CLOSE_LIMIT_S", 0.2)

    def freeze(_fraction):
        remote.processes["scheduler"].send_signal(signal.SIGSTOP)

    with pytest.raises(UnavailableError, match=f"no Dask scheduler answers at {remote.address}"):
        run_on_workers(print, [1], 1, freeze)
    monkeypatch.setattr(scheduler, "_CONNECT_LIMIT_S", 0.5)
    with pytest.raises(UnavailableError, match=f"no Dask scheduler answers at {remote.address}"):
        run_on_workers(print, [1], 1, no_progress)


def test_workers_that_are_ended_for_memory_end_the_work_with_what_to_do(remote):
    def work(_batch):
        held = b"x" * (300 * MIB)
        time.sleep(len(held))

    remote.start_workers(1, "--memory-limit", "300MiB")
    with pytest.raises(UnfitWorkersError, match="ending them at their limit of 300 MiB; give each more memory"):
        run_on_workers(work, range(200), 10, no_progress)


def test_workers_that_are_paused_for_memory_end_the_work_with_what_to_do(remote, monkeypatch):
    monkeypatch.setattr(health, "_PATIENCE_S", 2.0)
    early_pause = {"DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "0.01"}
    remote.start_workers(1, "--no-nanny", "--memory-limit", "1GiB", environment=early_pause)
    with pytest.raises(UnfitWorkersError, match="paused them at their limit of 1024 MiB; give each more memory"):
        run_on_workers(lambda _batch: time.sleep(0.1), range(100), 1, no_progress)
