"""From stored packets to the recording of a stretch of time."""

from collections.abc import Iterable

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.messages import optional
from brusio.documents.monitors import monitored_sensors, unit_of
from brusio.documents.packets import seconds_of
from brusio.documents.surveys import VERTICAL, sensor_name
from brusio.monitoring.rows import Row, empty_row, lay_into
from brusio.monitoring.triggers import Span
from brusio.problems import InputError
from brusio.signals.acquisition import Preparation, acquire
from brusio.signals.channels import ChannelChoice
from brusio.signals.recording import Recording
from brusio.signals.trace import Clock, Trace
from brusio.signals.units import parse_unit


def live_recording(
    batches: Iterable[pb.Samples], building: pb.Building, monitor: pb.Monitor, span_s: Span
) -> tuple[Recording, float | None]:
    """The recording between two Unix times, with gaps where nothing came, and the mean temperature in °C if known."""
    rows: dict[str, Row] = {}
    temperatures_c = []
    for batch in batches:
        packets = [packet for packet in batch.packets if _reaches_into(packet, span_s)]
        if packets and batch.HasField("temperature_c"):
            temperatures_c.append(batch.temperature_c)
        for packet in packets:
            start_s, _ = seconds_of(packet)
            if packet.channel not in rows:
                rows[packet.channel] = empty_row(span_s, start_s, packet.sample_rate_hz)
            lay_into(rows[packet.channel], start_s, packet.sample_rate_hz, np.array(packet.samples, np.float32))
    if not rows:
        raise InputError("no data came for that time")

    traces = [_trace_of(name, row) for name, row in rows.items()]
    choices = tuple(_choice_of(sensor, building, monitor) for sensor in monitored_sensors(building))
    recording = acquire(traces, Preparation(channels=choices, whole_span=True))
    temperature_c = float(np.mean(temperatures_c)) if temperatures_c else None
    return recording, temperature_c


def _reaches_into(packet: pb.Packet, span_s: Span) -> bool:
    start_s, end_s = seconds_of(packet)
    return end_s > span_s[0] and start_s < span_s[1]


def _trace_of(name: str, row: Row) -> Trace:
    # A float of seconds since 1970 holds microseconds, and no more.
    start_us = round(row.origin_s * 1e6)
    return Trace(
        name=name,
        samples=row.samples,
        sample_rate_hz=row.sample_rate_hz,
        start_ns=1000 * start_us,
        clock=Clock.DATED,
        source="the live data",
    )


def _choice_of(sensor: pb.Sensor, building: pb.Building, monitor: pb.Monitor) -> ChannelChoice:
    """Packets are stored under their sensors' names. Any sensor may have sent none."""
    return ChannelChoice(
        name=sensor_name(sensor),
        gain=optional(sensor, "gain"),
        unit=parse_unit(unit_of(sensor, building, monitor)),
        optional=True,
        vertical=sensor.direction in VERTICAL,
    )
