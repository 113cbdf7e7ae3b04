"""The instants at which every channel of a recording is sampled, and where each run of stored samples falls on them."""

import math
from dataclasses import dataclass

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.signals.assembly import Run
from brusio.signals.gathering import Gathered, GatheredChannel
from brusio.signals.resampling import PASSBAND
from brusio.signals.trace import SECOND_NS, duration_ns

MOST_SAMPLES = 1 << 28
"""The limit for one channel after decimation: a month at 100 Hz."""

# The numbers below are this project's own choices.
# A step is made whole if that moves the end of a run by less than this share of one of the grid's samples.
_NEGLIGIBLE_SLIP = 0.05
# A rate this close, relatively, to a whole number of hundredths of a hertz is taken as exactly that.
_ROUND_RATE_TOLERANCE = 1e-6
# These keep a value that is whole but for rounding from falling on the wrong side of a floor or a ceiling.
_DECIMATION_SLACK = 1e-3
_INDEX_SLACK = 1e-6
# Channels are cut to the time that they share only if it is at least this share of their median duration.
# One recorder that stopped early should lose its own channels, not cut all the others short.
_LEAST_COMMON_SHARE = 0.25
_LEAST_REPORTED_LOSS_S = 1
# A grid far longer than its data comes of a wrong clock, and would fill memory with gaps.
_MOST_SPAN_OVER_COVERED = 50
_ALWAYS_ALLOWED_SAMPLES = 1000


@dataclass(frozen=True)
class Placement:
    """Where a run lies on a grid.

    `covered` is the grid's samples that the run fills. `first` is where the first of them lies in the run, and `step`
    is the distance between them. Both are counted in the run's own samples, and may be fractional.
    """

    covered: slice
    first: float
    step: float


@dataclass(frozen=True)
class Grid:
    """`count` evenly spaced instants, the first of which is at `start_ns`."""

    start_ns: int
    rate_hz: float
    count: int

    @property
    def end_ns(self) -> int:
        """When the sample after the last one would be taken."""
        return self.start_ns + duration_ns(self.count, self.rate_hz)

    def placement_of(self, run: Run) -> Placement:
        """Where a run lies on this grid. Each of its ends goes to the nearest instant."""
        step = run.rate_hz / self.rate_hz
        if abs(step - round(step)) * run.count < _NEGLIGIBLE_SLIP * step:
            step = float(round(step))
        grid_start_in_run = (self.start_ns - run.start_ns) / SECOND_NS * run.rate_hz
        start = max(0, math.ceil(-grid_start_in_run / step - 0.5))
        stop = min(self.count, math.ceil((run.count - grid_start_in_run) / step - 0.5 + _INDEX_SLACK))
        return Placement(covered=slice(start, max(start, stop)), first=grid_start_in_run + start * step, step=step)


def grid_for(
    gathered: Gathered, notices: list[Notice], *, high_pass_hz: float, max_frequency_hz: float, whole_span: bool
) -> Grid:
    """The grid at the slowest channel's rate, decimated as far as `max_frequency_hz` allows.

    It spans the time that the channels share, or with `whole_span` the time that any of them covers. A warning of the
    time that is lost is added to `notices`.
    """
    channels = [channel for channel in gathered.channels if channel.runs]
    slowest = min(channels, key=lambda channel: channel.rate_hz)
    slowest_hz = _tidy_rate_hz(slowest.rate_hz)
    decimation = max(1, math.floor(slowest_hz * PASSBAND / max_frequency_hz + _DECIMATION_SLACK))
    rate_hz = slowest_hz / decimation
    if high_pass_hz >= PASSBAND * rate_hz:
        raise InputError(
            f"{gathered.sources}: channel {slowest.name} is sampled at only {slowest_hz:g} Hz; choose other channels"
        )

    start_ns, end_ns = _span_ns(channels, whole_span, notices)
    count = max(1, round((end_ns - start_ns) / SECOND_NS * rate_hz))
    covered_count = max(_covered_s(channel) for channel in channels) * rate_hz
    if count > MOST_SAMPLES or count > _MOST_SPAN_OVER_COVERED * covered_count + _ALWAYS_ALLOWED_SAMPLES:
        span_hours = count / rate_hz / 3600
        covered_hours = covered_count / rate_hz / 3600
        raise InputError(
            f"{gathered.sources}: the data span {span_hours:,.1f} hours and cover {covered_hours:,.2f}; "
            "check the clocks, or split them into separate recordings"
        )
    return Grid(start_ns, rate_hz, count)


def _tidy_rate_hz(rate_hz: float) -> float:
    rounded_hz = round(rate_hz, 2)
    return rounded_hz if abs(rounded_hz / rate_hz - 1) < _ROUND_RATE_TOLERANCE else rate_hz


def _covered_s(channel: GatheredChannel) -> float:
    return sum(run.count / run.rate_hz for run in channel.runs)


def _span_ns(channels: list[GatheredChannel], whole_span: bool, notices: list[Notice]) -> tuple[int, int]:
    """The start and the end of the time to keep."""
    starts_ns = [channel.runs[0].start_ns for channel in channels]
    ends_ns = [channel.runs[-1].end_ns for channel in channels]
    usual_ns = np.median([end - start for start, end in zip(starts_ns, ends_ns, strict=True)])
    common_ns = min(ends_ns) - max(starts_ns)
    if whole_span or common_ns < _LEAST_COMMON_SHARE * usual_ns:
        return min(starts_ns), max(ends_ns)

    whole_ns = max(ends_ns) - min(starts_ns)
    lost_s = (whole_ns - common_ns) / SECOND_NS
    if lost_s > _LEAST_REPORTED_LOSS_S:
        notices.append(warning("common_span", lost_s=lost_s))
    return max(starts_ns), min(ends_ns)
