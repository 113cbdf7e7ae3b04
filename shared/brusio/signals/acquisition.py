"""From traces to a recording: assembled, checked, calibrated, decimated, detrended and filtered."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, Progress, listing, no_progress
from brusio.signals.assembly import Run
from brusio.signals.channels import ChannelChoice, calibration_of, channel_if_any, check_comparable, find_channel
from brusio.signals.filtering import detrend, high_pass, remove_response
from brusio.signals.gathering import Gathered, GatheredChannel, gather
from brusio.signals.recording import Channel, Recording
from brusio.signals.resampling import PASSBAND, resample
from brusio.signals.spool import Spool
from brusio.signals.trace import SECOND_NS, Calibration, Trace
from brusio.signals.units import Unit, parse_unit

MOST_SAMPLES = 1 << 28
"""In one channel after decimation: a month at 100 Hz."""

# Without a filter of ours, the band ends where recorders' own anti-alias filters do.
_UNFILTERED_PASSBAND = 0.45
_LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Preparation:
    """How to turn traces into a recording. With no `channels`, all are kept. A `high_pass_hz` of 0 filters nothing.

    `inputs` names the channels that drive the others: a force, or the ground. With `whole_span`, channels that
    start late or stop early have gaps, and the others are not cut to them.
    """

    sample_rate_hz: float | None = None
    unit: Unit | None = None
    channels: tuple[ChannelChoice, ...] = ()
    high_pass_hz: float = 0.1
    max_frequency_hz: float = 40.0
    inputs: tuple[str, ...] = ()
    whole_span: bool = False

    def choices_among(self, names: list[str]) -> dict[str, ChannelChoice]:
        """What to do with each channel that is kept, by its name in the files."""
        chosen: dict[str, ChannelChoice] = {}
        for choice in self.channels:
            name = channel_if_any(choice.name, names) if choice.optional else find_channel(choice.name, names)
            if name in chosen:
                raise InputError(f"'{chosen[name].name}' and '{choice.name}' are the same channel")
            if name is not None:
                chosen[name] = choice
        if self.channels and not chosen:
            raise InputError(f"none of its channels ({listing(names)}) belongs to a sensor")
        others = [find_channel(name, names) for name in self.inputs] if self.channels else names
        return chosen | {name: ChannelChoice(name) for name in others if name not in chosen}


@dataclass(frozen=True)
class _Grid:
    start_ns: int
    rate_hz: float
    count: int

    @property
    def end_ns(self) -> int:
        return self.start_ns + round(self.count / self.rate_hz * SECOND_NS)

    def placing(self, run: Run) -> tuple[slice, float, float]:
        """The samples of the grid that a run covers, where in the run the first lies, and the step between them."""
        step = run.rate_hz / self.rate_hz
        if abs(step - round(step)) * run.count < 0.05 * step:
            step = float(round(step))
        origin = (self.start_ns - run.start_ns) / SECOND_NS * run.rate_hz
        start = max(0, math.ceil(-origin / step - 0.5))
        stop = min(self.count, math.ceil((run.count - origin) / step - 0.5 + 1e-6))
        return slice(start, max(start, stop)), origin + start * step, step


def acquire(
    traces: Iterable[Trace],
    preparation: Preparation | None = None,
    *,
    into: Path | None = None,
    progress: Progress = no_progress,
) -> Recording:
    """A recording from traces in any order. With `into`, samples go to that NPY file and memory stays bounded."""
    preparation = preparation or Preparation()
    if not 0 <= preparation.high_pass_hz < preparation.max_frequency_hz:
        raise InputError("the high-pass frequency must lie between 0 and the highest frequency")
    with Spool() as spool, threadpool_limits(1):
        choices: dict[str, ChannelChoice] = {}
        inputs: set[str] = set()

        def choose(names: list[str]) -> list[str]:
            choices.update(preparation.choices_among(names))
            inputs.update(find_channel(name, names) for name in preparation.inputs)
            return list(choices)

        gathered = gather(traces, spool, preparation.sample_rate_hz, choose)
        chosen = [(channel, choices[channel.name]) for channel in gathered.channels]
        # An input only scales the response, so a unit meant for the motion does not bind it.
        units = {name: None if name in inputs else preparation.unit for name in choices}
        calibrations = [(c.trace, calibration_of(c.trace, choice, units[c.name])) for c, choice in chosen]
        notices = gathered.notices + check_comparable([pair for pair in calibrations if pair[0].name not in inputs])
        grid = _grid(gathered, preparation, notices)
        channels = []

        def rows() -> Iterator[Floats]:
            for index, (channel, choice) in enumerate(chosen):
                progress(index / len(chosen))
                trace, calibration = calibrations[index]
                yield _row(channel, choice, units[channel.name], preparation.high_pass_hz, grid)
                faults = channel.faults(grid.start_ns, grid.end_ns)
                facts = trace.azimuth_deg, trace.vertical or choice.vertical, trace.recorder, channel.name in inputs
                channels.append(Channel(choice.label or choice.name, calibration.unit.quantity, faults, *facts))

        samples = _stacked(rows(), (len(chosen), grid.count), into)
    untouched = all(_is_copy(*grid.placing(run)[1:]) for channel in gathered.channels for run in channel.runs)
    highest_hz = min(preparation.max_frequency_hz, grid.rate_hz * (_UNFILTERED_PASSBAND if untouched else PASSBAND))
    start_ns = grid.start_ns if gathered.dated else None
    band_hz = preparation.high_pass_hz, highest_hz
    return Recording(samples, grid.rate_hz, tuple(channels), band_hz, start_ns, tuple(notices))


def from_array(
    samples: ArrayLike,
    sample_rate_hz: float,
    names: Sequence[str] | None = None,
    *,
    unit: str = "m/s2",
    inputs: Sequence[str] = (),
) -> Recording:
    """A recording from an array by channel and time, with the default preparation."""
    rows = np.atleast_2d(samples)
    names = names or [f"ch{number + 1}" for number in range(len(rows))]
    traces = [Trace(name, row, sample_rate_hz, source="the array") for name, row in zip(names, rows, strict=True)]
    return acquire(traces, Preparation(unit=parse_unit(unit), inputs=tuple(inputs)))


def _is_copy(first: float, step: float) -> bool:
    return step == 1 and abs(first - round(first)) < 1e-3


def _grid(gathered: Gathered, preparation: Preparation, notices: list[Notice]) -> _Grid:
    present = [channel for channel in gathered.channels if channel.runs]
    slowest = min(channel.rate_hz for channel in present)
    if abs(round(slowest, 2) / slowest - 1) < 1e-6:
        slowest = round(slowest, 2)
    rate = slowest / max(1, math.floor(slowest * PASSBAND / preparation.max_frequency_hz + 1e-3))
    if preparation.high_pass_hz >= PASSBAND * rate:
        name = min(present, key=lambda channel: channel.rate_hz).name
        raise InputError(f"{gathered.sources}: channel {name} is sampled at only {slowest:g} Hz; choose other channels")
    starts, ends = [c.runs[0].start_ns for c in present], [c.runs[-1].end_ns for c in present]
    start, end = min(starts), max(ends)
    usual = np.median([last - first for first, last in zip(starts, ends, strict=True)])
    # One recorder that stopped early should lose its own channels, not cut all the others short.
    if not preparation.whole_span and min(ends) - max(starts) >= usual / 4:
        if (lost_s := (end - start - min(ends) + max(starts)) / SECOND_NS) > 1:
            notices.append(warning("common_span", lost_s=lost_s))
        start, end = max(starts), min(ends)
    count = max(1, round((end - start) / SECOND_NS * rate))
    covered = max(sum(run.count / run.rate_hz for run in channel.runs) for channel in present) * rate
    if count > MOST_SAMPLES or count > 50 * covered + 1000:
        raise InputError(
            f"{gathered.sources}: the data span {count / rate / 3600:,.1f} "
            f"hours and cover {covered / rate / 3600:,.2f}; "
            "check the clocks, or split them into separate recordings"
        )
    return _Grid(start, rate, count)


def _row(
    channel: GatheredChannel, choice: ChannelChoice, unit: Unit | None, high_pass_hz: float, grid: _Grid
) -> Floats:
    row = np.full(grid.count, np.nan, np.float32)
    for run in channel.runs:
        place, first, step = grid.placing(run)
        if len(values := row[place]):
            calibration = calibration_of(run.pieces[0].trace, choice, unit)
            _fill(values, run, first, step, calibration)
            detrend(values)
            if calibration.response is not None:
                remove_response(values, calibration.response, grid.rate_hz)
            if high_pass_hz:
                high_pass(values, high_pass_hz, grid.rate_hz)
    return row


def _fill(values: Floats, run: Run, first: float, step: float, calibration: Calibration) -> None:
    # A large offset would use up single precision, so it goes first.
    offset, scale = run.read(0, 1)[0], calibration.factor * calibration.unit.in_si

    def read(start: int, stop: int) -> Floats:
        block = run.read(start, stop)
        if max(block.max(), -block.min()) > _LARGEST_VALUE / max(abs(scale), 1.0):
            trace = run.pieces[0].trace
            raise InputError(f"{trace.source}: channel {trace.name} holds values too large to be a measurement")
        return np.asarray((block - offset) * scale)

    resample(read, run.count, first, step, values)


def _stacked(rows: Iterator[Floats], shape: tuple[int, int], into: Path | None) -> Floats:
    if into is None:
        samples = np.empty(shape, np.float32)
        for index, row in enumerate(rows):
            samples[index] = row
        return samples
    with into.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": shape})
        for row in rows:
            file.write(row.data)
    return np.asarray(np.load(into, mmap_mode="r"))
