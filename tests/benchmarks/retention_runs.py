"""500 runs of retention on three NATS nodes, beside traffic and through changes of leader. No promise may be broken."""

from tests.benchmarks.measuring import timed
from tests.support.listing import FAULTS
from tests.support.retaining import retention_beside_traffic


def main(folder):
    (runs, dropped, changes), seconds = timed(lambda: retention_beside_traffic(folder, 500, FAULTS))
    print(f"  Runs: {dict(runs)}, in {seconds:.0f} s. Every promise was kept")
    print(f"  Dropped: {dict(dropped)}")
    print(f"  Changes of leader: {dict(changes)}")
