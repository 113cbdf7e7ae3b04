"""Reading what the streams hold, whole or not at all: the audit trail, and the events that a service has yet to finish.

In a cluster, a reading is whole only if it gets with no gap to the fence that `proved_end` has published.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from google.protobuf.message import DecodeError

from brusio.api import v1 as pb
from brusio.runtime.errors import UnavailableError
from brusio.runtime.messaging.bus import Bus
from brusio.runtime.messaging.reading import Record, next_record, next_records
from brusio.runtime.messaging.streams import AUDIT_STREAM, FENCES, STREAM, consumers_progress, proved_end
from brusio.runtime.names import EARTHQUAKE_TOPICS, HOLDING_CONSUMER, audit_subject, subject_of

_BATCH_SIZE = 2000
# A batch needs a consumer, which is not worth making for fewer messages than this.
_WORTH_A_BATCH = 20
# A batch may be asked of a node that is down, or that lags. The next try may be given another.
_BATCH_TRIES = 4


class StreamReader:
    """Reads a stream at least as far as `last`, which takes in all that was acknowledged before it was made."""

    def __init__(self, bus: Bus, stream: str) -> None:
        self._bus = bus
        self._stream = stream
        self._fence = FENCES[stream]
        end = bus.run(proved_end(bus, stream))
        self._is_fenced = end.is_fence
        self.last = end.sequence

    def records(self, subjects: str, after: int) -> Iterator[Record]:
        """Every message on some subjects after a sequence, in order, or else `UnavailableError` is raised."""
        if self._is_fenced:
            return self._to_the_fence(subjects, after)
        return self._to_the_end(subjects, after)

    def _to_the_end(self, subjects: str, after: int) -> Iterator[Record]:
        count = 0
        while after < self.last:
            record = self._bus.run(next_record(self._bus, self._stream, subjects, after))
            if record is None:
                return
            records = [record]
            if count >= _WORTH_A_BATCH:
                records += self._bus.run(next_records(self._bus, self._stream, subjects, record.sequence, _BATCH_SIZE))
            yield from records
            count += len(records)
            after = records[-1].sequence

    def _to_the_fence(self, subjects: str, after: int) -> Iterator[Record]:
        while after < self.last:
            records = self._batch([subjects, self._fence], after)
            yield from (record for record in records if record.subject != self._fence)
            after = records[-1].sequence

    def _batch(self, subjects: list[str], after: int) -> list[Record]:
        """One message at least, since the fence is still to come."""
        for _ in range(_BATCH_TRIES):
            with suppress(UnavailableError):
                records = self._bus.run(next_records(self._bus, self._stream, subjects, after, _BATCH_SIZE))
                if records:
                    return records
        raise UnavailableError(f"the stream {self._stream} could not be read to its end; try again")


@dataclass(frozen=True)
class Backlog:
    """The events on some subjects after the sequence `done_to`. A consumer has finished with all up to there."""

    consumer: str
    subjects: str
    done_to: int


def backlogs(bus: Bus) -> list[Backlog]:
    """One for each subject of each consumer. Raises `UnavailableError` unless every consumer answers."""
    progress = bus.run(consumers_progress(bus))
    return [Backlog(one.name, subjects, one.done_to) for one in progress for subjects in one.subjects]


def audit_trail(bus: Bus) -> Iterator[bytes]:
    """Every tenant's sealed audit records, in order."""
    for record in StreamReader(bus, AUDIT_STREAM).records(audit_subject("*"), 0):
        yield record.content


def unfinished_events(bus: Bus) -> Iterator[pb.Event]:
    """Each event that a consumer has not acknowledged, perhaps more than once, with a few that it has."""
    # The end is found second. So an event that is finished by the time of asking has its successor before that end.
    waiting = backlogs(bus)
    reader = StreamReader(bus, STREAM)
    if all(backlog.consumer != HOLDING_CONSUMER for backlog in waiting):
        waiting += [Backlog(HOLDING_CONSUMER, subject_of("*", topic), 0) for topic in EARTHQUAKE_TOPICS]
    starts: dict[str, int] = {}
    for backlog in waiting:
        starts[backlog.subjects] = min(backlog.done_to, starts.get(backlog.subjects, backlog.done_to))
    for subjects, done_to in starts.items():
        for record in reader.records(subjects, done_to):
            with suppress(DecodeError):
                yield pb.Event.FromString(record.content)
