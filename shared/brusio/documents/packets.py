"""Live samples as messages."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np
from google.protobuf.wrappers_pb2 import BytesValue

from brusio.api import v1 as pb
from brusio.arrays import Numbers

_PACKED_SAMPLES = bytes([pb.Packet.SAMPLES_FIELD_NUMBER << 3 | 2])
_BATCH_NS = 300 * 10**9


def packet_of(channel: str, start_ns: int, sample_rate_hz: float, values: Numbers) -> pb.Packet:
    """Packed floats have the wire form of bytes, and parsing that is hundreds of times faster than adding each one."""
    packed = BytesValue(value=np.asarray(values, "<f4").tobytes()).SerializeToString()
    packet = pb.Packet.FromString(packed and _PACKED_SAMPLES + packed[1:])
    packet.channel, packet.sample_rate_hz = channel, sample_rate_hz
    packet.start_time.FromNanoseconds(start_ns)
    return packet


def pieces_of(packet: pb.Packet, length_ns: int) -> Iterator[tuple[int, pb.Packet]]:
    """Cut at every multiple of a length of time since 1970, each piece with the number of the one before it."""
    start_ns, rate, total, done = packet.start_time.ToNanoseconds(), packet.sample_rate_hz, len(packet.samples), 0
    values = None
    while done < total:
        time_ns = start_ns + round(1e9 * done / rate)
        number, into_ns = divmod(time_ns, length_ns)
        if (count := max(1, math.ceil((length_ns - into_ns) / 1e9 * rate - 1e-6))) >= total and not done:
            yield number, packet
            return
        values = np.array(packet.samples, np.float32) if values is None else values
        yield number, packet_of(packet.channel, time_ns, rate, values[done : done + count])
        done += count


def batches_of(building_id: str, packets: Iterable[pb.Packet]) -> Iterator[pb.Samples]:
    """In order of time, five minutes of every channel in each."""
    pieces = sorted((piece for packet in packets for piece in pieces_of(packet, _BATCH_NS)), key=lambda pair: pair[0])
    for _, together in groupby(pieces, lambda pair: pair[0]):
        yield pb.Samples(building_id=building_id, packets=[packet for _, packet in together])


def seconds_of(packet: pb.Packet) -> tuple[float, float]:
    start = packet.start_time.seconds + packet.start_time.nanos / 1e9
    return start, start + len(packet.samples) / packet.sample_rate_hz
