"""A monitored building's settings and sensors, and what each packet of its data tells."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, in_field
from brusio.documents.surveys import placed_sensors, sensor_name, setup_names
from brusio.monitoring.shaking import shaking_spans
from brusio.signals.channels import channel_if_any
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, GRAVITY, Quantity, parse_unit

QUIET_S, LEAD_S, SETTLING_S = 4.0, 10.0, 10.0
_AHEAD_S, _FEWEST_FOR_FLAT = 600.0, 10
_MOTION = (Quantity.ACCELERATION, Quantity.VELOCITY)
# Each batch asks the same as the one before it.
_channel, _unit = lru_cache(65_536)(channel_if_any), lru_cache(256)(parse_unit)


def with_defaults(monitor: pb.Monitor) -> pb.Monitor:
    found = pb.Monitor(window_s=1800, trigger_g=0.01, after_s=300, silence_s=600)
    found.MergeFrom(monitor)
    return found


def monitored_sensors(building: pb.Building) -> list[pb.Sensor]:
    """The references, and those of the first setup."""
    return [sensor for sensor in building.sensors if sensor.setup in ("", *setup_names(building)[:1])]


def sensors_by_channel(building: pb.Building, channels: Iterable[str]) -> dict[str, pb.Sensor]:
    """For those of the channels that belong to one."""
    known = tuple(sorted(set(channels)))
    return {name: sensor for sensor in monitored_sensors(building) if (name := _channel(sensor.channel, known))}


def unit_of(sensor: pb.Sensor, building: pb.Building, monitor: pb.Monitor) -> str:
    return sensor.unit or monitor.unit or (building.recordings[0].unit if building.recordings else "")


def check_monitorable(building: pb.Building, monitor: pb.Monitor) -> None:
    if not monitored_sensors(building):
        raise FieldError("sensors", "is missing; say where each channel stands")
    placed_sensors(building, {})
    for sensor in monitored_sensors(building):
        with in_field("unit"):
            if not (unit := unit_of(sensor, building, monitor)) or parse_unit(unit).quantity not in _MOTION:
                raise FieldError(
                    "unit", f"channel {sensor.channel} needs a unit of acceleration or velocity, after its gain"
                )


def seconds_of(packet: pb.Packet) -> tuple[float, float]:
    start = packet.start_time.seconds + packet.start_time.nanos / 1e9
    return start, start + len(packet.samples) / packet.sample_rate_hz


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
