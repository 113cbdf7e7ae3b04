"""The memory that retention needs for five million objects. Their listing is a stand-in, and the bus is real."""

import hashlib
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

from brusio.api import v1 as pb
from brusio.runtime.embedded.ensemble import workspace_platform
from brusio.runtime.messaging import tables
from brusio.runtime.storage.store import FolderStore
from brusio.runtime.upkeep.retention import retain
from tests.benchmarks.measuring import measured, timed
from tests.support.ageing import LONG_AGO_S

_PREFIX = "imagined/v1/"
_BUILDING_COUNT = 5000
# The kind of each group of objects, how many it has, and whether they are old.
_GROUPS = (
    ("live", 2_000_000, True),
    ("live", 1_000_000, False),
    ("documents", 500_000, True),
    ("documents", 1_000_000, False),
    ("files", 500_000, True),
)


class _StandInStore(FolderStore):
    """Beside its real objects it lists imagined ones, which have no content. The key of an old one ends in 0."""

    def __init__(self, root):
        super().__init__(root)
        self.deleted = Counter()

    def listed(self, prefix):
        if prefix == "":
            yield from super().listed(prefix)
            yield from ((key, self.changed_at(key)) for key in _imagined_keys())
        elif not _is_imagined(prefix):
            yield from super().listed(prefix)

    def get(self, key):
        return None if _is_imagined(key) else super().get(key)

    def changed_at(self, key):
        if not _is_imagined(key):
            return super().changed_at(key)
        if "/used/" in key:
            return None
        return LONG_AGO_S if key.endswith("0") else time.time()

    def delete(self, key):
        if _is_imagined(key):
            self.deleted["old" if key.endswith("0") else "new"] += 1
        else:
            super().delete(key)


def _is_imagined(key):
    return key.startswith(_PREFIX)


def _imagined_keys():
    for kind, count, is_old in _GROUPS:
        for number in range(count):
            digest = hashlib.sha256(str(number).encode()).hexdigest()[:-1] + ("0" if is_old else "1")
            slot, building = divmod(number, _BUILDING_COUNT)
            folder = f"{building:032x}/{slot}/" if kind == "live" else ""
            yield f"{_PREFIX}{kind}/{folder}{digest}"


def cleared(folder):
    with workspace_platform(folder) as real:
        real.table(tables.KEYS, "north").change("desk", lambda _: pb.ApiKey(name="desk"))
        store = _StandInStore(Path(real.store.location))
        dropped, seconds = timed(lambda: retain(replace(real, store=store), 365, 30))
    assert store.deleted == {"old": sum(count for _, count, is_old in _GROUPS if is_old)}
    return {"dropped": dropped, "seconds": seconds}


def main(folder):
    figures = measured("retention_memory", "cleared", str(folder))
    print(f"  Of {sum(count for _, count, _ in _GROUPS):,} objects, it dropped {figures['dropped']}")
    print(f"  {figures['seconds']:.0f} s, and at most {figures['peak_mb']:.0f} MB")
