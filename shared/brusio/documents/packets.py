"""Live samples as messages."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from google.protobuf.wrappers_pb2 import BytesValue

from brusio.api import v1 as pb
from brusio.arrays import Numbers

# In protobuf's encoding a field starts with a tag: its number, and then three bits for its wire type.
_LENGTH_DELIMITED = 2
_SAMPLES_TAG = bytes([pb.Packet.SAMPLES_FIELD_NUMBER << 3 | _LENGTH_DELIMITED])
# Each batch has a fixed cost, so a sender makes them as long as the slots in which samples are stored.
_BATCH_NS = 300 * 10**9
# A sample that rounding puts this share of an interval before a cut is on it.
_ROUNDING_SAMPLES = 1e-6


def packet_of(channel: str, start_ns: int, sample_rate_hz: float, values: Numbers) -> pb.Packet:
    """A packet of these values in single precision, the first of which is at `start_ns` since 1970."""
    # Packed floats are encoded as bytes are, but for the tag. Parsing that is hundreds of times faster than adding
    # each value.
    as_bytes = BytesValue(value=np.asarray(values, "<f4").tobytes()).SerializeToString()
    packet = pb.Packet()
    if as_bytes:
        packet.ParseFromString(_SAMPLES_TAG + as_bytes[1:])
    packet.channel = channel
    packet.sample_rate_hz = sample_rate_hz
    packet.start_time.FromNanoseconds(start_ns)
    return packet


def seconds_of(packet: pb.Packet) -> tuple[float, float]:
    """The Unix times of a packet's first sample, and of the one that would follow its last."""
    start_s = packet.start_time.seconds + packet.start_time.nanos / 1e9
    return start_s, start_s + len(packet.samples) / packet.sample_rate_hz


def pieces_of(packet: pb.Packet, length_ns: int) -> Iterator[tuple[int, pb.Packet]]:
    """The packet, cut at every multiple of a length of time since 1970: the number of each slot, and its piece."""
    start_ns = packet.start_time.ToNanoseconds()
    rate_hz = packet.sample_rate_hz
    total = len(packet.samples)
    if total == 0:
        return
    if _count_until_cut(start_ns, rate_hz, length_ns) >= total:
        yield start_ns // length_ns, packet
        return
    values = np.array(packet.samples, np.float32)
    done = 0
    while done < total:
        time_ns = start_ns + round(1e9 * done / rate_hz)
        count = _count_until_cut(time_ns, rate_hz, length_ns)
        yield time_ns // length_ns, packet_of(packet.channel, time_ns, rate_hz, values[done : done + count])
        done += count


def _count_until_cut(time_ns: int, sample_rate_hz: float, length_ns: int) -> int:
    """How many samples, from one at this time, come before the next cut. It is at least 1."""
    remaining_s = (length_ns - time_ns % length_ns) / 1e9
    return max(1, math.ceil(remaining_s * sample_rate_hz - _ROUNDING_SAMPLES))


def batches_of(building_id: str, packets: Iterable[pb.Packet]) -> Iterator[pb.Samples]:
    """The packets as batches in order of time, each with five minutes of every channel."""
    by_slot = defaultdict(list)
    for packet in packets:
        for slot, piece in pieces_of(packet, _BATCH_NS):
            by_slot[slot].append(piece)
    for slot in sorted(by_slot):
        yield pb.Samples(building_id=building_id, packets=by_slot[slot])
