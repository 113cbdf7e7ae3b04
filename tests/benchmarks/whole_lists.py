"""20,000 lists on three NATS nodes, beside writes and through changes of leader. Each must be whole or an error."""

from tests.benchmarks.measuring import timed
from tests.support.listing import FAULTS, lists_through_leader_changes


def main(folder):
    (outcomes, changes, builds), seconds = timed(lambda: lists_through_leader_changes(folder, 20_000, FAULTS))
    print(f"  Lists: {dict(outcomes)}, in {seconds:.0f} s")
    print(f"  Changes of leader: {dict(changes)}. Each replica built its mirror {builds} times")
    assert outcomes["wrong"] == 0
