"""What a set of files holds, channel by channel, in the files' own numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.signals.assembly import Run
from brusio.signals.gathering import GatheredChannel, assembled, line_up
from brusio.signals.recording import Fault
from brusio.signals.spool import Spool
from brusio.signals.trace import SECOND_NS, Calibration, Trace

# About as many points as a plot is wide in pixels.
_OUTLINE_POINTS = 1500
_BLOCK_SAMPLES = 1 << 18
# This places samples whose rate nobody stated, so that their health can still be judged.
_NOMINAL_RATE_HZ = 100.0


@dataclass(frozen=True, eq=False)
class ChannelSummary:
    """One channel as stored. None marks what is not known. Where the rate is unknown, times are counted in samples.

    `minimum` and `maximum` are stored numbers, whose worth `calibration` gives. `start_time_ns` counts from 1970 in
    UTC, and `azimuth_deg` clockwise from north. The times of `faults` count from the start of the recording.
    Each row of `outline` is such a time, and the least and greatest value near it. A row of NaN ends each unbroken run.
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
    """Every channel in some files, in the order of the files, and the warnings that reading them gave."""

    channels: tuple[ChannelSummary, ...]
    notices: tuple[Notice, ...]


def inspect(traces: Iterable[Trace], sample_rate_hz: float | None = None) -> Inspection:
    """The size, range and health of every channel. Unlike acquisition, this needs neither a rate nor a unit."""
    sources_without_rate: set[str] = set()

    def as_stored() -> Iterator[Trace]:
        for trace in traces:
            if trace.sample_rate_hz is None and sample_rate_hz is None:
                sources_without_rate.add(trace.source)
                yield replace(trace, sample_rate_hz=_NOMINAL_RATE_HZ)
            else:
                # With their stamps, uneven samples would be interpolated, and no longer be the stored ones.
                yield replace(trace, stamps_s=None)

    with Spool() as spool:
        lined_up = line_up(as_stored(), spool, sample_rate_hz)
        gathered = assembled(lined_up, list(lined_up.pieces))
        origin_ns = min(channel.runs[0].start_ns for channel in gathered.channels if channel.runs)
        end_ns = max(channel.runs[-1].end_ns for channel in gathered.channels if channel.runs)
        summaries = []
        for channel in gathered.channels:
            has_rate = channel.trace.source not in sources_without_rate
            summaries.append(_summary(channel, origin_ns, end_ns, dated=gathered.dated, has_rate=has_rate))

    notices = list(gathered.notices)
    if sources_without_rate:
        notices.append(warning("rate_unknown", source=min(sources_without_rate)))
    return Inspection(tuple(summaries), tuple(notices))


def _summary(channel: GatheredChannel, origin_ns: int, end_ns: int, *, dated: bool, has_rate: bool) -> ChannelSummary:
    runs = channel.runs
    # Without a rate, this turns nominal seconds back into samples.
    time_scale = 1.0 if has_rate else _NOMINAL_RATE_HZ
    outline = _outline(runs, origin_ns, time_scale)

    # A channel that is merely shorter than another has no gap of its own.
    first_ns = runs[0].start_ns if runs else origin_ns
    last_ns = runs[-1].end_ns if runs else end_ns
    lead_s = (first_ns - origin_ns) / SECOND_NS
    faults = tuple(
        Fault(fault.kind, (fault.start_s + lead_s) * time_scale, (fault.end_s + lead_s) * time_scale)
        for fault in channel.faults(first_ns, last_ns)
    )

    _, least, greatest = outline.T
    return ChannelSummary(
        name=channel.name,
        sample_rate_hz=channel.rate_hz if runs and has_rate else None,
        sample_count=sum(run.count for run in runs),
        minimum=float(np.nanmin(least)) if runs else None,
        maximum=float(np.nanmax(greatest)) if runs else None,
        start_time_ns=first_ns if runs and dated else None,
        calibration=channel.trace.calibration,
        azimuth_deg=channel.trace.azimuth_deg,
        faults=faults,
        outline=outline,
    )


def _outline(runs: list[Run], origin_ns: int, time_scale: float) -> Floats:
    """Rows of a time, a least value and a greatest value, as in `ChannelSummary`."""
    samples_per_point = max(1, sum(run.count for run in runs) // _OUTLINE_POINTS)
    block_samples = samples_per_point * max(1, _BLOCK_SAMPLES // samples_per_point)
    parts = [np.empty((0, 3))]
    for run in runs:
        for start in range(0, run.count, block_samples):
            values = run.read(start, min(run.count, start + block_samples))
            edges = np.arange(0, len(values), samples_per_point)
            times_s = (run.start_ns - origin_ns) / SECOND_NS + (start + edges) / run.rate_hz
            least = np.minimum.reduceat(values, edges)
            greatest = np.maximum.reduceat(values, edges)
            parts.append(np.column_stack([times_s * time_scale, least, greatest]))
        parts.append(np.full((1, 3), np.nan))
    return np.concatenate(parts)
