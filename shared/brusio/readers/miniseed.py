"""miniSEED 2 and 3, through libmseed, a few megabytes at a time. A damaged record becomes a gap."""

import re
from collections.abc import Iterator

import pymseed

from brusio.arrays import Numbers
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.source import NoSignalError, Source
from brusio.readers.stated import UNNAMED_CHANNEL
from brusio.signals.trace import Clock, Trace

# In version 2, a sequence number, a quality and a reserved byte. In version 3, "MS" and the version.
_RECORD_START = re.compile(rb"[\d \x00]{6}[DRQM][ \x00]|MS\x03")
_RECORD_START_BYTES = 8
# No record is shorter than the fixed header of version 3.
_SHORTEST_RECORD_BYTES = 40
# Fewer bytes than this at the end of a chunk are not yet taken for damage, since a record may start among them.
_UNDECIDED_BYTES = 256
_CHUNK_BYTES = 8 << 20

_TEXT_SAMPLES = "t"
_AZIMUTHS_DEG = {"N": 0.0, "E": 90.0}

Span = tuple[int, int]
"""The start and stop of a record, in bytes."""


def read(source: Source) -> Iterator[Trace | Notice]:
    """A trace for each unbroken stretch of each channel in each chunk of the file."""
    trace_count = 0
    damaged_bytes = 0
    unfinished = b""
    with source.path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            buffer = unfinished + chunk
            records, end = _find_records(buffer)
            unfinished = buffer[end:]
            if len(unfinished) > _CHUNK_BYTES:
                raise InputError("it is damaged: a miniSEED record has no end")
            traces, sound_bytes = _sound_traces(buffer, records, end)
            damaged_bytes += end - sound_bytes
            trace_count += len(traces)
            yield from traces

    if trace_count == 0:
        if damaged_bytes or unfinished:
            raise InputError("it is damaged or cut short: not one miniSEED record can be read")
        raise NoSignalError("it holds no signal, only log or status records")
    if damaged_bytes:
        yield warning("damaged_records", byte_count=damaged_bytes)
    # Zeros and spaces after the last record are only padding.
    if unfinished.strip(b"\x00 "):
        yield warning("truncated_file.record")


def seed_trace(codes: tuple[str, str, str, str], samples: Numbers, rate_hz: float, start_ns: int) -> Trace:
    """A trace named NETWORK.STATION.LOCATION.CHANNEL from those four codes.

    A channel code such as HNE gives the band, the kind of instrument and the direction, in that order.
    """
    network, station, _, channel = codes
    direction = channel[-1:]
    return Trace(
        name=".".join(codes).lstrip(".") or UNNAMED_CHANNEL,
        samples=samples,
        sample_rate_hz=rate_hz,
        start_ns=start_ns,
        clock=Clock.DATED,
        azimuth_deg=_AZIMUTHS_DEG.get(direction),
        vertical=direction == "Z",
        recorder=f"{network}.{station}".strip("."),
        instrument=channel[1] if len(channel) == 3 else "",
    )


def _find_records(buffer: bytes) -> tuple[list[Span], int]:
    """Where the whole records lie, and where the bytes start that must wait for the next chunk."""
    records = []
    offset = 0
    version = pymseed.ffi.new("uint8_t *")
    with pymseed.ffi.from_buffer(buffer) as pointer:
        while len(buffer) - offset >= _SHORTEST_RECORD_BYTES:
            remaining = len(buffer) - offset
            # The length is negative if no record starts here, and zero if one does but does not tell its length.
            length = pymseed.clibmseed.ms3_detect(pointer + offset, remaining, version)
            if 0 < length <= remaining:
                records.append((offset, offset + length))
                offset += length
                continue

            following = _RECORD_START.search(buffer, offset + _RECORD_START_BYTES)
            if following:
                offset = following.start()
            elif length >= 0 or remaining < _UNDECIDED_BYTES:
                break
            else:
                # The rest is damage, though its last bytes may be the first of a record.
                return records, len(buffer) - _RECORD_START_BYTES
    return records, offset


def _sound_traces(buffer: bytes, records: list[Span], end: int) -> tuple[list[Trace], int]:
    """The traces in the sound records before `end`, and the number of bytes in those records."""
    if records and _byte_count(records) == end:
        traces = _decoded(buffer[:end])
        if traces is not None:
            return traces, end

    # Trying each record alone is slow, so it is done only where something is wrong.
    sound = [(start, stop) for start, stop in records if _decoded(buffer[start:stop]) is not None]
    traces = _decoded(b"".join(buffer[start:stop] for start, stop in sound))
    return traces or [], _byte_count(sound)


def _byte_count(records: list[Span]) -> int:
    return sum(stop - start for start, stop in records)


def _decoded(buffer: bytes) -> list[Trace] | None:
    """The traces in some records, or None if any of them is damaged."""
    if not buffer:
        return []
    pymseed.clear_error_messages()
    channels = pymseed.MS3TraceList()
    traces = []
    try:
        channels.add_buffer(buffer, unpack_data=True)
        # libmseed merely logs a record that fails its own integrity check.
        if any("integrity" in message.lower() for message in pymseed.get_error_messages()):
            return None
        for channel in channels:
            for segment in channel:
                if segment.samprate > 0 and segment.numsamples and segment.sampletype != _TEXT_SAMPLES:
                    codes = pymseed.sourceid2nslc(channel.sourceid)
                    traces.append(seed_trace(codes, segment.np_datasamples.copy(), segment.samprate, segment.starttime))
    except (pymseed.PymseedError, ValueError):
        return None
    return traces
