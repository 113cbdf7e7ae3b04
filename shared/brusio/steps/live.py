"""The state of a monitored building as its data come: which windows, earthquakes and silences are due for work."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import FieldError, in_field
from brusio.documents.surveys import placed_sensors, sensor_name, setup_names
from brusio.monitoring.shaking import PAUSE_S, shaking_spans
from brusio.signals.channels import channel_if_any
from brusio.signals.units import DERIVATIVES_TO_ACCELERATION, GRAVITY, Quantity, parse_unit

QUIET_S, LEAD_S, SETTLING_S = 4.0, 10.0, 10.0
_LAGGING_S, _BROKEN_OFF_S, _AHEAD_S, _LATE_PAUSE_S = 30.0, 30.0, 600.0, 2.0
_REMEMBERED_EARTHQUAKES = 40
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
    """What one packet tells: its sensor's name, its start and its end, and when it shook."""

    sensor: str
    span_s: tuple[float, float]
    shaking_s: list[tuple[float, float]]


def arrivals_of(
    batch: pb.Samples, building: pb.Building, monitor: pb.Monitor, now_s: float
) -> tuple[pb.Samples, list[Arrival]]:
    """The packets that belong to sensors, under the sensors' names, and what each tells."""
    sensors, kept, arrivals = (
        sensors_by_channel(building, (packet.channel for packet in batch.packets)),
        pb.Samples(),
        [],
    )
    if batch.HasField("temperature_c"):
        kept.temperature_c = batch.temperature_c
    for index, packet in enumerate(batch.packets):
        if (sensor := sensors.get(packet.channel)) is None or not packet.samples:
            continue
        start, end = seconds_of(packet)
        if not 0 < start < end < now_s + _AHEAD_S:
            raise FieldError(
                f"samples.packets[{index}].start_time",
                f"channel {packet.channel} runs into the future; check its clock",
            )
        unit = _unit(unit_of(sensor, building, monitor))
        values = np.array(packet.samples, float) * (sensor.gain or 1) * unit.in_si
        if unit.quantity in DERIVATIVES_TO_ACCELERATION:
            values = np.diff(values, prepend=values[0]) * packet.sample_rate_hz
        spans = shaking_spans(values, packet.sample_rate_hz, GRAVITY * monitor.trigger_g)
        arrivals.append(Arrival(sensor_name(sensor), (start, end), [(start + a, start + b) for a, b in spans]))
        kept.packets.append(packet)
        kept.packets[-1].channel = sensor_name(sensor)
    return kept, arrivals


def advanced(
    state: pb.LiveState | None, monitor: pb.Monitor, sensors: Iterable[str], arrivals: Iterable[Arrival], now_s: float
) -> pb.LiveState:
    """After some packets, or just after some time. What has become due is in the outbox."""
    state, names = state or pb.LiveState(building_id=monitor.building_id), list(sensors)
    for name in set(state.heard_s) - set(names):
        del state.heard_s[name]
    for name in names:
        state.heard_s.setdefault(name, now_s)
    passed_s = min((state.newest_s.get(name, 0.0) for name in names if name not in state.silent), default=0.0)
    for arrival in arrivals:
        _note(state, monitor, arrival, now_s, passed_s)
    silent = [name for name in names if now_s - state.heard_s[name] > monitor.silence_s]
    if fresh := [name for name in silent if name not in state.silent]:
        since = min(state.heard_s[name] for name in fresh)
        _due(state, "sensors.silenced", pb.Episode(id=f"{since:.0f}", start_s=since, end_s=now_s, channels=silent))
    state.silent[:] = silent
    newest = [state.newest_s.get(name, 0.0) for name in names if name not in silent]
    over = [window for window in state.windows if window.end_s <= min(newest, default=math.inf) + 0.05]
    # Late data come in many batches, which should cost one identification and not one each.
    for window in (window for window in over if now_s - window.late_s > _LATE_PAUSE_S):
        state.windows.remove(window)
        _due(state, "window.closed", window)
    # An earthquake waits for no channel that lags, and for none at all once the data have broken off.
    reached = min((time for time in newest if time > max(newest) - _LAGGING_S), default=math.inf)
    broken_off = now_s - max(state.heard_s.values()) > _BROKEN_OFF_S
    for quake in (quake for quake in state.earthquakes if len(quake.channels) >= min(2, len(names))):
        stages = {
            "earthquake.detected": broken_off or reached >= quake.end_s + QUIET_S,
            "earthquake.settled": reached >= quake.end_s + SETTLING_S + monitor.after_s,
        }
        for topic in (topic for topic, ready in stages.items() if ready and topic not in quake.done):
            quake.done.append(topic)
            _due(state, topic, quake)
    return state


def _due(state: pb.LiveState, topic: str, episode: pb.Episode) -> None:
    state.revision += 1
    facts = {name: getattr(episode, name) for name in ("id", "start_s", "end_s", "channels")}
    state.outbox.add(topic=topic, revision=state.revision, **facts)


def _note(state: pb.LiveState, monitor: pb.Monitor, arrival: Arrival, now_s: float, passed_s: float) -> None:
    (start, end), size = arrival.span_s, monitor.window_s
    state.heard_s[arrival.sensor], state.newest_s[arrival.sensor] = (
        now_s,
        max(end, state.newest_s.get(arrival.sensor, 0.0)),
    )
    for number in range(int((start + 0.05) // size), math.ceil((end - 0.05) / size)):
        window = next((window for window in state.windows if window.start_s == number * size), None)
        window = window or state.windows.add(id=str(number * size), start_s=number * size, end_s=(number + 1) * size)
        window.late_s = now_s * (window.end_s <= passed_s + 0.05)
    for first, last in arrival.shaking_s:
        near = [
            quake for quake in state.earthquakes if quake.start_s - PAUSE_S <= last and first <= quake.end_s + PAUSE_S
        ]
        quake = near[0] if near else state.earthquakes.add(id=f"{first:.0f}", start_s=first, end_s=last)
        for other in near[1:]:
            first, last = min(first, other.start_s), max(last, other.end_s)
            quake.channels[:] = sorted({*quake.channels, *other.channels})
            state.earthquakes.remove(other)
        quake.start_s, quake.end_s = min(first, quake.start_s), max(last, quake.end_s)
        quake.channels[:] = sorted({*quake.channels, arrival.sensor})
    for quake in state.earthquakes:
        # Data that come late make what was said of it due again.
        if start < quake.end_s + QUIET_S and end > quake.start_s:
            del quake.done[:]
        elif start < quake.end_s + SETTLING_S + monitor.after_s - 0.05 and end > quake.end_s:
            quake.done[:] = quake.done[:1]
    if len(state.earthquakes) > _REMEMBERED_EARTHQUAKES:
        state.earthquakes.remove(
            min(state.earthquakes, key=lambda quake: (len(quake.channels) > 1 and len(quake.done) < 2, quake.end_s))
        )
