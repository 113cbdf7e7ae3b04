"""From stored packets to the recording of a stretch of time."""

from collections.abc import Iterable

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.messages import optional
from brusio.documents.monitors import monitored_sensors, unit_of
from brusio.documents.packets import seconds_of
from brusio.documents.surveys import VERTICAL, sensor_name
from brusio.problems import InputError
from brusio.signals.acquisition import Preparation, acquire
from brusio.signals.channels import ChannelChoice
from brusio.signals.recording import Recording
from brusio.signals.trace import Clock, Trace
from brusio.signals.units import parse_unit


def live_recording(
    batches: Iterable[pb.Samples], building: pb.Building, monitor: pb.Monitor, span_s: tuple[float, float]
) -> tuple[Recording, float | None]:
    """The samples of a stretch of time, with gaps where none came, and the mean temperature.

    Repeats fall on each other.
    """
    rows, temperatures = dict[str, tuple[float, float, Floats]](), []
    for batch in batches:
        spans = ((packet, *seconds_of(packet)) for packet in batch.packets)
        inside = [(packet, start) for packet, start, end in spans if end > span_s[0] and start < span_s[1]]
        temperatures += [batch.temperature_c] if inside and batch.HasField("temperature_c") else []
        for packet, start in inside:
            rate = packet.sample_rate_hz
            if packet.channel not in rows:
                origin = start - np.floor((start - span_s[0]) * rate + 0.01) / rate
                rows[packet.channel] = origin, rate, np.full(round((span_s[1] - span_s[0]) * rate), np.nan, np.float32)
            origin, own_rate, row = rows[packet.channel]
            if abs(rate / own_rate - 1) < 2e-4:
                first, values = round((start - origin) * own_rate), np.array(packet.samples, np.float32)
                part = values[max(0, -first) : max(0, len(row) - first)]
                row[max(0, first) : max(0, first) + len(part)] = np.where(np.isfinite(part), part, np.nan)
    if not rows:
        raise InputError("no data came for that time")
    traces = [
        Trace(name, row, rate, round(origin * 1e6) * 1000, Clock.DATED, source="the live data")
        for name, (origin, rate, row) in rows.items()
    ]
    choices = tuple(
        ChannelChoice(
            sensor_name(s),
            optional(s, "gain"),
            parse_unit(unit_of(s, building, monitor)),
            None,
            True,
            s.direction in VERTICAL,
        )
        for s in monitored_sensors(building)
    )
    return acquire(traces, Preparation(channels=choices, whole_span=True)), float(
        np.mean(temperatures)
    ) if temperatures else None
