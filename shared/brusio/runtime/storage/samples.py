"""Live samples in the object store, and those of earthquakes, which are set apart from them.

Each batch is cut at every five minutes, and its pieces are kept under their hashes in `live/<building>/<slot>/`.
An earthquake puts a hold on the slots around it, in `holds/<building>/<slot>/`. Whatever a held slot has, or gets
later, is also kept in `earthquakes/<building>/<slot>/`, where no clearing of `live/` can touch it.
"""

import hashlib
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from brusio.api import v1 as pb
from brusio.documents.packets import pieces_of
from brusio.monitoring.earthquakes import aftermath_span
from brusio.monitoring.triggers import Span
from brusio.runtime.errors import CorruptError
from brusio.runtime.storage.artifacts import ArtifactStore, sealed, unsealed
from brusio.runtime.storage.clearing import RECENT_S, put_again, wait_out_notices
from brusio.runtime.storage.store import ObjectStore

LIVE = "live"
EARTHQUAKES = "earthquakes"
HOLDS = "holds"

_SLOT_S = 300
# An earthquake's samples are kept from this long before its start, until at least this long after it.
_BEFORE_S = 60
_AFTER_S = 1800


@dataclass(frozen=True)
class Slot:
    """Five minutes of one building. `prefix` is `<tenant>/v1`, and `path` is `<building>/<slot>`."""

    prefix: str
    path: str

    @classmethod
    def of_key(cls, key: str) -> "Slot":
        """The slot to which some samples or a hold belong."""
        tenant, version, _kind, rest = key.split("/", 3)
        return cls(f"{tenant}/{version}", rest.rpartition("/")[0])

    def folder(self, kind: str) -> str:
        """The prefix of the keys of its `LIVE` samples, of its samples of `EARTHQUAKES`, or of its `HOLDS`."""
        return f"{self.prefix}/{kind}/{self.path}/"

    def hold_key(self, alert_id: str, revision: int) -> str:
        """Each word on an earthquake has its own hold, so dropping an alert never lifts that of a later word."""
        return f"{self.folder(HOLDS)}{holder_for(alert_id)}.{revision}"


def holder_for(alert_id: str) -> str:
    """What the keys of an alert's holds call it."""
    return _hashed(alert_id)


def holder_of(hold_key: str) -> str:
    """Whose a hold is, as `holder_for` gives it."""
    return hold_key.rpartition("/")[2].partition(".")[0]


def revision_of(hold_key: str) -> int:
    """The revision of the word on an earthquake that put a hold."""
    return int(hold_key.rpartition(".")[2])


def _hashed(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:32]


def _slot(artifacts: ArtifactStore, building_id: str, number: int) -> Slot:
    return Slot(artifacts.prefix, f"{_hashed(building_id)}/{number}")


def slots_between(artifacts: ArtifactStore, building_id: str, start_s: float, end_s: float) -> list[Slot]:
    """The slots that reach into a stretch of time, in order."""
    numbers = range(int(start_s // _SLOT_S), math.ceil(end_s / _SLOT_S))
    return [_slot(artifacts, building_id, number) for number in numbers]


def kept_span(start_s: float, end_s: float, after_s: float) -> Span:
    """The stretch that is kept of an earthquake which shook between two times. `after_s` is its monitor's."""
    _, aftermath_end_s = aftermath_span(end_s, after_s)
    return start_s - _BEFORE_S, max(start_s + _AFTER_S, aftermath_end_s)


def put_samples(artifacts: ArtifactStore, building_id: str, batch: pb.Samples) -> None:
    """Store a batch, and set apart whatever of it an earthquake holds."""
    parts: dict[int, pb.Samples] = defaultdict(pb.Samples)
    for packet in batch.packets:
        for number, piece in pieces_of(packet, _SLOT_S * 10**9):
            parts[number].packets.append(piece)
    store = artifacts.objects
    for number, part in parts.items():
        if batch.HasField("temperature_c"):
            part.temperature_c = batch.temperature_c
        content = sealed(part)
        digest = hashlib.sha256(content).hexdigest()
        slot = _slot(artifacts, building_id, number)
        if time.time() - number * _SLOT_S < RECENT_S:
            store.put(slot.folder(LIVE) + digest, content)
        else:
            # Only samples of long ago can have an earlier copy that is old enough for retention.
            put_again(store, slot.folder(LIVE) + digest, content)
        # A hold is put before its slot is copied. So these samples are in that copy, or the hold is seen here.
        if holds_on(store, slot):
            put_again(store, slot.folder(EARTHQUAKES) + digest, content)


def holds_on(store: ObjectStore, slot: Slot) -> list[str]:
    """The keys of a slot's holds."""
    return [key for key, _ in store.listed(slot.folder(HOLDS))]


def hold(store: ObjectStore, slot: Slot, alert_id: str, revision: int) -> None:
    """Set apart a slot's samples, and any that come later, for as long as an alert is kept.

    Retention may have looked for holds just before this one. Once this returns, it deletes no more of the slot.
    """
    store.put(slot.hold_key(alert_id, revision), b"")
    set_apart(store, slot)
    wait_out_notices(store, (slot.folder(LIVE), slot.folder(EARTHQUAKES)))


def set_apart(store: ObjectStore, slot: Slot) -> None:
    """Copy those of a slot's live samples that are not yet among the earthquakes'."""
    for digest in _digests_in(store, slot.folder(LIVE)) - _digests_in(store, slot.folder(EARTHQUAKES)):
        content = store.get(slot.folder(LIVE) + digest)
        if content is not None:
            store.put(slot.folder(EARTHQUAKES) + digest, content)


def ensure_apart(store: ObjectStore, live_key: str) -> None:
    """See that some live samples, which are about to go, have a sound copy among the earthquakes'."""
    digest = live_key.rpartition("/")[2]
    apart_key = Slot.of_key(live_key).folder(EARTHQUAKES) + digest
    if hashlib.sha256(store.get(apart_key) or b"").hexdigest() == digest:
        return
    content = store.get(live_key)
    if content is not None:
        store.put(apart_key, content)


def _digests_in(store: ObjectStore, folder: str) -> set[str]:
    return {key.removeprefix(folder) for key, _ in store.listed(folder)}


def samples_between(artifacts: ArtifactStore, building_id: str, start_s: float, end_s: float) -> Iterator[pb.Samples]:
    """Every batch that may reach into that time, in an order that does not depend on when each came."""
    store = artifacts.objects
    for slot in slots_between(artifacts, building_id, start_s, end_s):
        # Samples are set apart before they leave `live/`, so looking there first misses none that is on the move.
        digests = _digests_in(store, slot.folder(LIVE)) | _digests_in(store, slot.folder(EARTHQUAKES))
        for digest in sorted(digests):
            yield _sound_samples(store, slot, digest)


def _sound_samples(store: ObjectStore, slot: Slot, digest: str) -> pb.Samples:
    for kind in (LIVE, EARTHQUAKES):
        content = store.get(slot.folder(kind) + digest)
        if content is not None and hashlib.sha256(content).hexdigest() == digest:
            return unsealed(content, pb.Samples)
    raise CorruptError(f"the stored samples {slot.folder(LIVE)}{digest} are damaged")
