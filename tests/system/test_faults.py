"""The short form of the fault run. `make benchmarks ONLY=faults` deals 300 faults, and times the drills."""

import pytest

from tests.support.faults.jobs import JOBS
from tests.support.faults.network import apart, skip_without_namespaces
from tests.support.faults.old_leader import reads_from_an_old_leader
from tests.support.faults.storm import storm

FAULTS = [
    "kill a service",
    "freeze a service",
    "repeat messages",
    "kill a worker",
    "cut the callers from half the services",
    "kill the events' leader",
    "freeze a part of Dask",
    "kill the store",
    "kill the scheduler",
    "freeze the node in use",
    "cut half the services from nats",
    "cut a caller off",
]


@pytest.mark.timeout(900)
@pytest.mark.server
def test_a_short_storm_loses_nothing_and_doubles_nothing(tmp_path):
    """The storm itself compares each result with a calm run's. Its last three faults stay until they are coped with."""
    skip_without_namespaces()
    figures = apart(storm, tmp_path, faults=FAULTS, job_kinds=list(JOBS), seed=0, pause_s=2)
    assert figures["jobs"].keys() == JOBS.keys()
    assert list(figures["drills"]) == FAULTS[-3:]


@pytest.mark.server
def test_a_leader_that_is_cut_off_is_not_believed(tmp_path):
    skip_without_namespaces()
    reads = apart(reads_from_an_old_leader, tmp_path)
    assert reads == {"changed": "error", "new": "error", "changed, once mended": "after", "new, once mended": "after"}
