"""Live samples in the object store: each batch is cut at every five minutes, and kept under its hash."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator

from brusio.api import v1 as pb
from brusio.documents.packets import pieces_of
from brusio.runtime.errors import CorruptError
from brusio.runtime.storage.artifacts import ArtifactStore, sealed, unsealed

_SLOT_S = 300


def _kind(building_id: str, slot: int) -> str:
    return f"live/{hashlib.sha256(building_id.encode()).hexdigest()[:32]}/{slot}"


def put_samples(artifacts: ArtifactStore, building_id: str, batch: pb.Samples) -> None:
    slots: dict[int, pb.Samples] = defaultdict(pb.Samples)
    for packet in batch.packets:
        for slot, piece in pieces_of(packet, _SLOT_S * 10**9):
            slots[slot].packets.append(piece)
    for slot, part in slots.items():
        if batch.HasField("temperature_c"):
            part.temperature_c = batch.temperature_c
        content = sealed(part)
        artifacts.objects.put(artifacts.key(_kind(building_id, slot), hashlib.sha256(content).hexdigest()), content)


def folders_between(artifacts: ArtifactStore, building_id: str, start_s: float, end_s: float) -> list[str]:
    slots = range(int(start_s // _SLOT_S), math.ceil(end_s / _SLOT_S))
    return [artifacts.key(_kind(building_id, slot), "0" * 64)[:-64] for slot in slots]


def samples_between(artifacts: ArtifactStore, building_id: str, start_s: float, end_s: float) -> Iterator[pb.Samples]:
    """Every batch that may reach into that time, in an order that does not depend on when each came."""
    for folder in folders_between(artifacts, building_id, start_s, end_s):
        for key, _ in sorted(artifacts.objects.listed(folder)):
            if hashlib.sha256(content := artifacts.objects.get(key) or b"").hexdigest() != key[-64:]:
                raise CorruptError(f"the stored samples {key} are damaged")
            yield unsealed(content, pb.Samples)
