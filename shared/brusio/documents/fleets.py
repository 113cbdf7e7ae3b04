"""Dealing a fleet's buildings into shards, so that a change to one building changes one shard."""

import hashlib
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import IO

from brusio.api import v1 as pb
from brusio.catalogue.reasons import because

# A shard holds fewer buildings than this on average, counted as if none had recordings. It is this project's choice:
# enough work to be worth sending to a worker, and little enough to do again after a cancellation.
_SHARD_WEIGHT = 240
# A building with recordings costs about as much as this many without.
_RECORDED_WEIGHT = 60
# Beyond this, the dossiers wait on the disk until their shard is made.
_MOST_BYTES_IN_MEMORY = 16 << 20


def shard_of(building_id: str, count: int) -> int:
    """The place, among `count` shards, of the one that holds a building."""
    return int.from_bytes(hashlib.sha256(building_id.encode()).digest()[:4]) % count


def shards_of(pieces: Iterable[pb.FleetShard]) -> Iterator[pb.FleetShard]:
    """A fleet's shards, a power of two of them, each with its buildings in order of id.

    They are the same however the buildings are divided into pieces. Every piece is read before the first shard is
    given, and only one of each is in memory at a time. Buildings that share an id all fail, since none can be told
    from the rest.
    """
    with tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as file:
        pile = _Pile(file)
        for piece in pieces:
            pile.add(piece)

        shard_count = 1 << (pile.weight // _SHARD_WEIGHT).bit_length()
        ids_by_shard = defaultdict(list)
        for building_id in sorted(pile.uses):
            ids_by_shard[shard_of(building_id, shard_count)].append(building_id)
        for place in range(shard_count):
            yield pile.shard_with(ids_by_shard[place])


class _Pile:
    """The buildings of a fleet before they are dealt. `uses` counts those that have each id."""

    def __init__(self, file: IO[bytes]) -> None:
        self.weight = 0
        self.uses = Counter[str]()
        self._file = file
        self._offsets_and_sizes: dict[str, tuple[int, int]] = {}
        self._reasons: dict[str, str] = {}

    def add(self, piece: pb.FleetShard) -> None:
        """Take in a piece. All must be added before a shard is asked for."""
        for dossier in piece.dossiers:
            building = dossier.building
            self.weight += _RECORDED_WEIGHT if building.recordings else 1
            self.uses[building.id] += 1
            content = pb.Dossier(building=building, attachments=dossier.attachments).SerializeToString()
            self._offsets_and_sizes[building.id] = (self._file.tell(), len(content))
            self._file.write(content)
        for failed in piece.failed:
            self.uses[failed.id] += 1
            self._reasons[failed.id] = failed.reason

    def shard_with(self, building_ids: Iterable[str]) -> pb.FleetShard:
        """The shard of these buildings, in their order."""
        shard = pb.FleetShard()
        for building_id in building_ids:
            count = self.uses[building_id]
            if count > 1:
                shard.failed.add(id=building_id, reason=because("id_repeated", count=count))
            elif building_id in self._reasons:
                shard.failed.add(id=building_id, reason=self._reasons[building_id])
            else:
                offset, size = self._offsets_and_sizes[building_id]
                self._file.seek(offset)
                shard.dossiers.add().ParseFromString(self._file.read(size))
        return shard
