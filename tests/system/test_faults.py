import pytest

from tests.support import faults


@pytest.mark.timeout(420)
@pytest.mark.server
def test_a_short_storm_loses_nothing_and_doubles_nothing(tmp_path):
    """One fault of each kind, and two more. `make benchmarks ONLY=faults` deals over a hundred."""
    _, jobs = faults.check(tmp_path, fault_count=8, seed=0, pause_s=2)
    assert len(jobs) == 3
