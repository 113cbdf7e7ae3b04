"""From a batch of live data to the packets worth keeping, and what each of them tells."""

from functools import lru_cache

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.documents.monitors import sensors_by_channel, unit_of
from brusio.documents.packets import seconds_of
from brusio.documents.surveys import sensor_name
from brusio.monitoring.triggers import Arrival, arrival_of, is_mistimed
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, GRAVITY, parse_unit

# Each batch asks the same as the one before it.
_remembered_unit = lru_cache(maxsize=256)(parse_unit)


def arrivals_of(
    batch: pb.Samples, building: pb.Building, monitor: pb.Monitor, now_s: float
) -> tuple[pb.Samples, list[Arrival]]:
    """The packets that belong to sensors, under the sensors' names, and what each tells.

    A packet whose clock is wrong is left out. If that leaves none, the batch is refused.
    """
    sensors = sensors_by_channel(building, (packet.channel for packet in batch.packets))
    kept = pb.Samples()
    if batch.HasField("temperature_c"):
        kept.temperature_c = batch.temperature_c
    arrivals = []
    mistimed = []
    for packet in batch.packets:
        sensor = sensors.get(packet.channel)
        if sensor is None or not packet.samples:
            continue
        span_s = seconds_of(packet)
        if is_mistimed(span_s, now_s):
            mistimed.append(packet.channel)
            continue
        unit = _remembered_unit(unit_of(sensor, building, monitor))
        arrival = arrival_of(
            sensor=sensor_name(sensor),
            span_s=span_s,
            motion=np.array(packet.samples, float) * (sensor.gain or 1) * unit.in_si,
            sample_rate_hz=packet.sample_rate_hz,
            is_velocity=unit.quantity in DERIVATIVES_TO_ACCELERATION,
            trigger_m_s2=GRAVITY * monitor.trigger_g,
        )
        arrivals.append(arrival)
        kept.packets.append(packet)
        kept.packets[-1].channel = arrival.sensor
    if mistimed and not arrivals:
        raise FieldError("samples.packets", f"channel {mistimed[0]} runs into the future; check its clock")
    return kept, arrivals


def receipt_of(batch: pb.Samples, kept: pb.Samples, building: pb.Building) -> pb.SamplesReceipt:
    """The answer to a batch: how many of its samples were kept, and the channels of which none were."""
    sent_channels = {packet.channel for packet in batch.packets}
    kept_names = {packet.channel for packet in kept.packets}
    sensors = sensors_by_channel(building, sent_channels)
    used_channels = {channel for channel, sensor in sensors.items() if sensor_name(sensor) in kept_names}
    return pb.SamplesReceipt(
        sample_count=sum(len(packet.samples) for packet in kept.packets),
        ignored_channels=sorted(sent_channels - used_channels),
    )
