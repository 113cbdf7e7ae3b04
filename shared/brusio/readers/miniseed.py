"""miniSEED 2 and 3, through libmseed, a few megabytes at a time."""

import re
from collections.abc import Iterator

import pymseed

from brusio.arrays import Numbers
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.source import NoSignalError, Source
from brusio.signals.trace import Clock, Trace

RECORD_START = re.compile(rb"[\d \x00]{6}[DRQM][ \x00]|MS\x03")
_CHUNK_BYTES = 8 << 20
_SHORTEST_RECORD = 40
_AZIMUTHS_DEG = {"N": 0.0, "E": 90.0}


def read(source: Source) -> Iterator[Trace | Notice]:
    damaged = count = 0
    rest = b""
    with source.path.open("rb") as file:
        while block := file.read(_CHUNK_BYTES):
            buffer = rest + block
            spans, end = _records(buffer)
            rest = buffer[end:]
            if len(rest) > _CHUNK_BYTES:
                raise InputError("it is damaged: a miniSEED record has no end")
            whole = sum(stop - start for start, stop in spans)
            traces = _decoded(buffer[:end]) if spans and whole == end else None
            if traces is None:
                each = [_decoded(buffer[start:stop]) for start, stop in spans]
                sound = [span for span, found in zip(spans, each, strict=True) if found is not None]
                traces = _decoded(b"".join(buffer[start:stop] for start, stop in sound)) or []
                damaged += end - sum(stop - start for start, stop in sound)
            count += len(traces)
            yield from traces
    if count == 0:
        if damaged or rest:
            raise InputError("it is damaged or cut short: not one miniSEED record can be read")
        raise NoSignalError("it holds no signal, only log or status records")
    if damaged:
        yield warning("damaged_records", byte_count=damaged)
    if rest.strip(b"\x00 "):
        yield warning("truncated_file.record")


def _records(buffer: bytes) -> tuple[list[tuple[int, int]], int]:
    """Where the whole records lie, and where the unfinished rest starts."""
    spans, offset = [], 0
    version = pymseed.ffi.new("uint8_t *")
    with pymseed.ffi.from_buffer(buffer) as pointer:
        while len(buffer) - offset >= _SHORTEST_RECORD:
            length = pymseed.clibmseed.ms3_detect(pointer + offset, len(buffer) - offset, version)
            if 0 < length <= len(buffer) - offset:
                spans.append((offset, offset + length))
                offset += length
            elif following := RECORD_START.search(buffer, offset + 8):
                offset = following.start()
            else:
                return spans, offset if length >= 0 or len(buffer) - offset < 256 else len(buffer) - 8
    return spans, offset


def _decoded(buffer: bytes) -> list[Trace] | None:
    """None if any record fails its own integrity check, which libmseed merely logs."""
    if not buffer:
        return []
    pymseed.clear_error_messages()
    segments = pymseed.MS3TraceList()
    try:
        segments.add_buffer(buffer, unpack_data=True)
        if any("integrity" in message.lower() for message in pymseed.get_error_messages()):
            return None
        return [
            seed_trace(
                pymseed.sourceid2nslc(channel.sourceid),
                segment.np_datasamples.copy(),
                segment.samprate,
                segment.starttime,
            )
            for channel in segments
            for segment in channel
            if segment.samprate > 0 and segment.numsamples and segment.sampletype != "t"
        ]
    except (pymseed.PymseedError, ValueError):
        return None


def seed_trace(codes: tuple[str, str, str, str], samples: Numbers, rate_hz: float, start_ns: int) -> Trace:
    """A trace named NET.STA.LOC.CHA, with what the channel code tells of its sensor."""
    channel = codes[3]
    return Trace(
        ".".join(codes).lstrip(".") or "ch1",
        samples,
        rate_hz,
        start_ns,
        Clock.DATED,
        azimuth_deg=_AZIMUTHS_DEG.get(channel[-1:]),
        vertical=channel.endswith("Z"),
        recorder=".".join(codes[:2]).strip("."),
        instrument=channel[1] if len(channel) == 3 else "",
    )
