"""The short forms of the benchmarks `whole_lists` and `retention_runs`."""

import pytest

from tests.support.listing import lists_through_leader_changes
from tests.support.retaining import retention_beside_traffic


@pytest.mark.server
def test_lists_on_three_nodes_are_whole_or_an_error_through_changes_of_leader(tmp_path):
    outcomes, changes, _ = lists_through_leader_changes(tmp_path, 600, ["step down", "step down", "kill"])
    assert outcomes["wrong"] == 0
    assert outcomes["whole"] > 0
    assert changes.total() > 0


@pytest.mark.server
def test_retention_beside_traffic_on_three_nodes_breaks_no_promise(tmp_path):
    """The run itself checks each promise after each round."""
    _, dropped, changes = retention_beside_traffic(tmp_path, 15, ["kill"])
    assert {"live", "operations", "documents", "files"} <= dropped.keys()
    assert changes["kill"] > 0
