"""From the traces of many files to each channel's runs on one clock, with their health."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from brusio.catalogue.notices import Notice
from brusio.problems import InputError, listing, naming
from brusio.signals.assembly import Run, runs_of_channel
from brusio.signals.health import HealthCheck
from brusio.signals.recording import Fault, FaultKind
from brusio.signals.spool import Piece, Spool
from brusio.signals.timeline import by_channel, on_one_clock
from brusio.signals.trace import SECOND_NS, Trace

# These limits are this project's own. They keep a damaged or misread file from using up time and memory.
MOST_CHANNELS = 1024
MOST_PIECES = 200_000
_SLOWEST_RATE_HZ = 1e-6
_FASTEST_RATE_HZ = 1e8
# A rate that the user gives may be this share off the file's, since it is often the nominal one.
_RATE_TOLERANCE = 0.01
# A shorter pause is only the rounding of a start time.
_SHORTEST_GAP_SAMPLES = 0.5


@dataclass(frozen=True)
class LinedUp:
    """The pieces of every channel on one clock.

    `pieces` is by channel name, each in order of time. `sources` names the files, for messages. `dated` tells whether
    the start times are true dates. `notices` holds the warnings so far.
    """

    pieces: dict[str, list[Piece]]
    sources: str
    dated: bool
    notices: list[Notice]


@dataclass(frozen=True, eq=False)
class GatheredChannel:
    """One channel's unbroken runs, in order of time. `trace` is the first of its traces, without the samples."""

    name: str
    trace: Trace
    runs: list[Run]

    @property
    def rate_hz(self) -> float:
        """The sampling rate of the longest run."""
        return max(self.runs, key=lambda run: run.count).rate_hz

    def faults(self, start_ns: int, end_ns: int) -> tuple[Fault, ...]:
        """What is wrong with the channel between two times, in seconds from the first and in order of time."""

        def seconds(time_ns: int) -> float:
            return (time_ns - start_ns) / SECOND_NS

        health = HealthCheck()
        for run in self.runs:
            health.add(run.read, run.count, seconds(run.start_ns), run.rate_hz)
        gaps = [Fault(FaultKind.GAP, seconds(start), seconds(end)) for start, end in self._gaps_ns(start_ns, end_ns)]

        span_s = seconds(end_ns)
        return tuple(
            Fault(fault.kind, max(fault.start_s, 0.0), min(fault.end_s, span_s))
            for fault in sorted(gaps + health.faults(), key=lambda fault: fault.start_s)
            if fault.end_s > 0 and fault.start_s < span_s
        )

    def _gaps_ns(self, start_ns: int, end_ns: int) -> list[tuple[int, int]]:
        """The start and the end of each stretch that no run covers."""
        gaps = []
        covered_until_ns = start_ns
        for run in self.runs:
            if _is_gap(run.start_ns - covered_until_ns, run.rate_hz):
                gaps.append((covered_until_ns, run.start_ns))
            covered_until_ns = max(covered_until_ns, run.end_ns)
        if not self.runs or _is_gap(end_ns - covered_until_ns, self.runs[-1].rate_hz):
            gaps.append((covered_until_ns, end_ns))
        return gaps


@dataclass(frozen=True)
class Gathered:
    """The chosen channels, assembled into runs. The other fields are as in `LinedUp`."""

    channels: list[GatheredChannel]
    sources: str
    dated: bool
    notices: list[Notice]


def line_up(traces: Iterable[Trace], spool: Spool, rate_hz: float | None) -> LinedUp:
    """The traces as pieces on one clock, with their samples in the spool. `rate_hz` serves those that state no rate."""
    pieces: list[Piece] = []
    notices: list[Notice] = []
    for trace in traces:
        notices += trace.notices
        pieces += spool.pieces(trace, rate_of(trace, rate_hz))
        if len(pieces) > MOST_PIECES:
            raise InputError(f"{trace.source}: the recording is broken into more than {MOST_PIECES:,} pieces")
    if not pieces:
        raise InputError("the recording holds no signal")

    sources = listing(dict.fromkeys(piece.trace.source for piece in pieces), most=3)
    pieces, dated = on_one_clock(pieces, notices)
    return LinedUp(pieces=by_channel(pieces), sources=sources, dated=dated, notices=notices)


def assembled(lined_up: LinedUp, names: list[str]) -> Gathered:
    """The channels with these names, in this order, each with its pieces joined into runs."""
    with naming(lined_up.sources):
        if len(names) > MOST_CHANNELS:
            raise InputError(f"{len(names):,} channels is more than the limit of {MOST_CHANNELS:,}")

    notices = list(lined_up.notices)
    channels = []
    for name in names:
        pieces = lined_up.pieces[name]
        channels.append(GatheredChannel(name, pieces[0].trace, runs_of_channel(pieces, notices)))
    if not any(channel.runs for channel in channels):
        raise InputError(f"{lined_up.sources}: every value is missing")
    return Gathered(channels=channels, sources=lined_up.sources, dated=lined_up.dated, notices=notices)


def rate_of(trace: Trace, given_hz: float | None) -> float:
    """The sampling rate that the file states, or else the one given, in Hz. If there are both, they must agree."""
    rate_hz = given_hz if trace.sample_rate_hz is None else trace.sample_rate_hz
    if rate_hz is None:
        raise InputError(
            f"{trace.source}: the sampling rate is not stated; give it (--rate, or sample_rate_hz in a building file), "
            "or head the time column with its unit"
        )
    _check_possible(rate_hz, trace.source)
    if given_hz is not None:
        _check_possible(given_hz, trace.source)
        if abs(given_hz / rate_hz - 1) > _RATE_TOLERANCE:
            raise InputError(f"{trace.source}: it is sampled at {rate_hz:.6g} Hz, not at the {given_hz:g} Hz given")
    return rate_hz


def _check_possible(rate_hz: float, source: str) -> None:
    if not (math.isfinite(rate_hz) and _SLOWEST_RATE_HZ <= rate_hz <= _FASTEST_RATE_HZ):
        raise InputError(f"{source}: {rate_hz:g} Hz is not a possible sampling rate")


def _is_gap(pause_ns: int, rate_hz: float) -> bool:
    return pause_ns > _SHORTEST_GAP_SAMPLES * SECOND_NS / rate_hz
