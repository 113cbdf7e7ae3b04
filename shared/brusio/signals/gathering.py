"""From the traces of many files to each channel's runs on one clock, with their health."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from brusio.catalogue.notices import Notice
from brusio.problems import InputError, listing, naming
from brusio.signals.assembly import Run, runs_of_channel
from brusio.signals.health import HealthCheck
from brusio.signals.recording import Fault, FaultKind
from brusio.signals.spool import Piece, Spool
from brusio.signals.timeline import by_channel, on_one_clock
from brusio.signals.trace import SECOND_NS, Trace

MOST_CHANNELS = 1024
MOST_PIECES = 200_000
SLOWEST_RATE_HZ, FASTEST_RATE_HZ = 1e-6, 1e8
_RATE_TOLERANCE = 0.01


@dataclass(frozen=True, eq=False)
class GatheredChannel:
    """`trace` is the first of the channel's traces, without its samples."""

    name: str
    trace: Trace
    runs: list[Run]

    @property
    def rate_hz(self) -> float:
        return max(self.runs, key=lambda run: run.count).rate_hz

    def faults(self, start_ns: int, end_ns: int) -> tuple[Fault, ...]:
        """What is wrong with the channel between two times, in seconds from the first."""
        health, gaps, covered_ns = HealthCheck(), [], start_ns
        for run in self.runs:
            health.add(run.read, run.count, (run.start_ns - start_ns) / SECOND_NS, run.rate_hz)
            if run.start_ns - covered_ns > 0.5 * SECOND_NS / run.rate_hz:
                gaps.append((covered_ns, run.start_ns))
            covered_ns = max(covered_ns, run.end_ns)
        if not self.runs or end_ns - covered_ns > 0.5 * SECOND_NS / self.runs[-1].rate_hz:
            gaps.append((covered_ns, end_ns))
        found = [Fault(FaultKind.GAP, (a - start_ns) / SECOND_NS, (b - start_ns) / SECOND_NS) for a, b in gaps]
        span_s = (end_ns - start_ns) / SECOND_NS
        return tuple(
            Fault(fault.kind, max(fault.start_s, 0.0), min(fault.end_s, span_s))
            for fault in sorted(found + health.faults(), key=lambda fault: fault.start_s)
            if fault.end_s > 0 and fault.start_s < span_s
        )


@dataclass(frozen=True)
class Gathered:
    channels: list[GatheredChannel]
    sources: str
    dated: bool
    notices: list[Notice]


def gather(
    traces: Iterable[Trace], spool: Spool, rate_hz: float | None, choose: Callable[[list[str]], list[str]] = list
) -> Gathered:
    """Assemble the channels that `choose` picks from those present. `rate_hz` serves traces that state no rate."""
    pieces: list[Piece] = []
    notices: list[Notice] = []
    for trace in traces:
        notices += trace.notices
        pieces += spool.pieces(trace, rate_of(trace, rate_hz))
        if len(pieces) > MOST_PIECES:
            raise InputError(f"{trace.source}: the recording is broken into more than {MOST_PIECES:,} pieces")
    if not pieces:
        raise InputError("the recording holds no signal")
    sources = listing(dict.fromkeys(piece.trace.source for piece in pieces), 3)
    pieces, dated = on_one_clock(pieces, notices)
    channels = by_channel(pieces)
    with naming(sources):
        chosen = choose(list(channels))
        if len(chosen) > MOST_CHANNELS:
            raise InputError(f"{len(chosen):,} channels is more than the limit of {MOST_CHANNELS:,}")
    gathered = [
        GatheredChannel(name, channels[name][0].trace, runs_of_channel(channels[name], notices)) for name in chosen
    ]
    if not any(channel.runs for channel in gathered):
        raise InputError(f"{sources}: every value is missing")
    return Gathered(gathered, sources, dated, notices)


def rate_of(trace: Trace, given_hz: float | None) -> float:
    """The rate that the file states, or else the one given. If there are both, they must agree."""
    rate = given_hz if trace.sample_rate_hz is None else trace.sample_rate_hz
    if rate is None:
        raise InputError(
            f"{trace.source}: the sampling rate is not stated; give it (--rate, or sample_rate_hz in a building file), "
            "or head the time column with its unit"
        )
    for value in (rate, rate if given_hz is None else given_hz):
        if not (math.isfinite(value) and SLOWEST_RATE_HZ <= value <= FASTEST_RATE_HZ):
            raise InputError(f"{trace.source}: {value:g} Hz is not a possible sampling rate")
    if given_hz is not None and abs(given_hz / rate - 1) > _RATE_TOLERANCE:
        raise InputError(f"{trace.source}: it is sampled at {rate:.6g} Hz, not at the {given_hz:g} Hz given")
    return rate
