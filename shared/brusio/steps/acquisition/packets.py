"""A monitored building's settings and sensors, and what each packet of its data tells."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError
from brusio.documents.monitors import (
    sensors_by_channel,
    unit_of,
)
from brusio.documents.packets import seconds_of
from brusio.documents.surveys import sensor_name
from brusio.monitoring.shaking import shaking_spans
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, GRAVITY, parse_unit

_AHEAD_S, _FEWEST_FOR_FLAT = 600.0, 10
# Each batch asks the same as the one before it.
_unit = lru_cache(256)(parse_unit)


@dataclass(frozen=True, eq=False)
class Arrival:
    """What one packet tells: its sensor's name, its start and its end, when it shook, and that it is no flat line."""

    sensor: str
    span_s: tuple[float, float]
    shaking_s: list[tuple[float, float]]
    alive: bool


def arrivals_of(
    batch: pb.Samples, building: pb.Building, monitor: pb.Monitor, now_s: float
) -> tuple[pb.Samples, list[Arrival]]:
    """The packets that belong to sensors, under the sensors' names, and what each tells."""
    sensors = sensors_by_channel(building, (packet.channel for packet in batch.packets))
    kept, arrivals, mistimed = pb.Samples(), [], []
    if batch.HasField("temperature_c"):
        kept.temperature_c = batch.temperature_c
    for packet in batch.packets:
        if (sensor := sensors.get(packet.channel)) is None or not packet.samples:
            continue
        start, end = seconds_of(packet)
        if not 0 < start < end < now_s + _AHEAD_S:
            mistimed.append(packet.channel)
            continue
        unit = _unit(unit_of(sensor, building, monitor))
        values = np.array(packet.samples, float) * (sensor.gain or 1) * unit.in_si
        known = values[np.isfinite(values)]
        alive = bool(len(known)) and (len(values) < _FEWEST_FOR_FLAT or known.max() > known.min())
        if unit.quantity in DERIVATIVES_TO_ACCELERATION:
            values = np.diff(values, prepend=values[0]) * packet.sample_rate_hz
        spans = shaking_spans(values, packet.sample_rate_hz, GRAVITY * monitor.trigger_g)
        arrivals.append(Arrival(sensor_name(sensor), (start, end), [(start + a, start + b) for a, b in spans], alive))
        kept.packets.append(packet)
        kept.packets[-1].channel = sensor_name(sensor)
    if mistimed and not arrivals:
        raise FieldError("samples.packets", f"channel {mistimed[0]} runs into the future; check its clock")
    return kept, arrivals
