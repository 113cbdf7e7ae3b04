"""The short form of the benchmark `whole_lists`."""

import pytest

from tests.support.listing import lists_through_leader_changes


@pytest.mark.server
def test_lists_on_three_nodes_are_whole_or_an_error_through_changes_of_leader(tmp_path):
    outcomes, changes, _ = lists_through_leader_changes(tmp_path, 600, ["step down", "step down", "kill"])
    assert outcomes["wrong"] == 0
    assert outcomes["whole"] > 0
    assert changes.total() > 0
