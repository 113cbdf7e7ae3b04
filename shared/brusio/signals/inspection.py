"""What a set of files holds, channel by channel, in the files' own numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.signals.gathering import GatheredChannel, gather
from brusio.signals.recording import Fault
from brusio.signals.spool import Spool
from brusio.signals.trace import SECOND_NS, Calibration, Trace

_OUTLINE_POINTS = 1500
# Places samples whose rate nobody stated, so that their health can still be judged.
_NOMINAL_RATE_HZ = 100.0


@dataclass(frozen=True, eq=False)
class ChannelSummary:
    """One channel as stored. Where the rate is unknown, times are counted in samples.

    Each row of `outline` is a time from the start of the recording, and the least and greatest value near it.
    """

    name: str
    sample_rate_hz: float | None
    sample_count: int
    minimum: float | None
    maximum: float | None
    start_time_ns: int | None
    calibration: Calibration | None
    azimuth_deg: float | None
    faults: tuple[Fault, ...]
    outline: Floats


@dataclass(frozen=True)
class Inspection:
    channels: tuple[ChannelSummary, ...]
    notices: tuple[Notice, ...]


def inspect(traces: Iterable[Trace], sample_rate_hz: float | None = None) -> Inspection:
    """Size, range and health of every channel. Unlike acquisition, this needs neither a rate nor a unit."""
    unrated: set[str] = set()

    def as_stored() -> Iterator[Trace]:
        for trace in traces:
            if trace.sample_rate_hz is None and sample_rate_hz is None:
                unrated.add(trace.source)
                yield replace(trace, sample_rate_hz=_NOMINAL_RATE_HZ)
            else:
                yield replace(trace, stamps_s=None)

    with Spool() as spool:
        gathered = gather(as_stored(), spool, sample_rate_hz)
        origin_ns = min(channel.runs[0].start_ns for channel in gathered.channels if channel.runs)
        end_ns = max(channel.runs[-1].end_ns for channel in gathered.channels if channel.runs)
        channels = tuple(
            _summary(channel, origin_ns, end_ns, gathered.dated, rated=channel.trace.source not in unrated)
            for channel in gathered.channels
        )
    notices = gathered.notices
    if unrated:
        notices.append(warning("rate_unknown", source=min(unrated)))
    return Inspection(channels, tuple(notices))


def _summary(channel: GatheredChannel, origin_ns: int, end_ns: int, dated: bool, rated: bool) -> ChannelSummary:
    runs, scale = channel.runs, 1.0 if rated else _NOMINAL_RATE_HZ
    count = sum(run.count for run in runs)
    size = max(1, count // _OUTLINE_POINTS)
    stride = size * max(1, (1 << 18) // size)
    parts = [np.empty((0, 3))]
    for run in runs:
        for start in range(0, run.count, stride):
            values = run.read(start, min(run.count, start + stride))
            edges = np.arange(0, len(values), size)
            times = (run.start_ns - origin_ns) / SECOND_NS + (start + edges) / run.rate_hz
            low, high = np.minimum.reduceat(values, edges), np.maximum.reduceat(values, edges)
            parts.append(np.column_stack([times * scale, low, high]))
        parts.append(np.full((1, 3), np.nan))
    outline = np.concatenate(parts)
    # A channel that is merely shorter than another has no gap of its own.
    first_ns, last_ns = (runs[0].start_ns, runs[-1].end_ns) if runs else (origin_ns, end_ns)
    lead_s = (first_ns - origin_ns) / SECOND_NS
    faults = channel.faults(first_ns, last_ns)
    return ChannelSummary(
        channel.name,
        channel.rate_hz if runs and rated else None,
        count,
        float(np.nanmin(outline[:, 1])) if runs else None,
        float(np.nanmax(outline[:, 2])) if runs else None,
        first_ns if runs and dated else None,
        channel.trace.calibration,
        channel.trace.azimuth_deg,
        tuple(Fault(f.kind, (f.start_s + lead_s) * scale, (f.end_s + lead_s) * scale) for f in faults),
        outline,
    )
