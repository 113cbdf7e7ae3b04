"""From traces to a recording: assembled, checked, calibrated, decimated, detrended and filtered."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from brusio.arrays import Floats
from brusio.problems import InputError, Progress, listing, naming, no_progress
from brusio.signals.assembly import Run
from brusio.signals.channels import ChannelChoice, calibration_of, channel_if_any, check_comparable, find_channel
from brusio.signals.filtering import detrend, high_pass, remove_response
from brusio.signals.gathering import GatheredChannel, assembled, line_up
from brusio.signals.grid import Grid, Placement, grid_for
from brusio.signals.recording import Channel, Recording
from brusio.signals.resampling import PASSBAND, is_copy, resample
from brusio.signals.spool import Spool
from brusio.signals.trace import Calibration, Trace
from brusio.signals.units import Unit, parse_unit
from brusio.threads import one_thread

# Without a filter of ours, the band ends where recorders' own anti-alias filters do: at this share of the rate.
_UNFILTERED_PASSBAND = 0.45
# Samples are kept in single precision, which overflows at 3e38. This project's own limit leaves room for filtering.
_LARGEST_VALUE = 1e30


@dataclass(frozen=True)
class Preparation:
    """How to turn traces into a recording.

    `sample_rate_hz` and `unit` serve files that do not state them. With no `channels`, all are kept. Frequencies
    between `high_pass_hz` and `max_frequency_hz` are kept, and a `high_pass_hz` of 0 filters nothing.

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
        """What to do with each channel that is kept, by its name in the files. Inputs are always kept."""
        if not self.channels:
            return {name: ChannelChoice(name) for name in names}

        chosen: dict[str, ChannelChoice] = {}
        for choice in self.channels:
            name = channel_if_any(choice.name, names) if choice.optional else find_channel(choice.name, names)
            if name is None:
                continue
            if name in chosen:
                raise InputError(f"'{chosen[name].name}' and '{choice.name}' are the same channel")
            chosen[name] = choice
        if not chosen:
            raise InputError(f"none of its channels ({listing(names)}) belongs to a sensor")

        for wanted in self.inputs:
            name = find_channel(wanted, names)
            chosen.setdefault(name, ChannelChoice(name))
        return chosen


@dataclass(frozen=True, eq=False)
class _KeptChannel:
    """A channel's stored samples, and what the user said of it. `default_unit` serves if the choice gives none."""

    stored: GatheredChannel
    choice: ChannelChoice
    is_input: bool
    default_unit: Unit | None

    @property
    def calibration(self) -> Calibration:
        """What one stored number is worth at the start of the channel."""
        return calibration_of(self.stored.trace, self.choice, self.default_unit)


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

    with Spool() as spool, one_thread():
        lined_up = line_up(traces, spool, preparation.sample_rate_hz)
        names = list(lined_up.pieces)
        with naming(lined_up.sources):
            choices = preparation.choices_among(names)
            inputs = {find_channel(name, names) for name in preparation.inputs}
        gathered = assembled(lined_up, list(choices))

        kept = []
        for stored in gathered.channels:
            is_input = stored.name in inputs
            # An input only scales the response, so a unit meant for the motion does not bind it.
            default_unit = None if is_input else preparation.unit
            kept.append(_KeptChannel(stored, choices[stored.name], is_input, default_unit))

        calibrations = [channel.calibration for channel in kept]
        responses = [
            (channel.stored.trace, calibration)
            for channel, calibration in zip(kept, calibrations, strict=True)
            if not channel.is_input
        ]
        notices = gathered.notices + check_comparable(responses)
        grid = grid_for(
            gathered,
            notices,
            high_pass_hz=preparation.high_pass_hz,
            max_frequency_hz=preparation.max_frequency_hz,
            whole_span=preparation.whole_span,
        )

        channels = []

        def rows() -> Iterator[Floats]:
            # Health is judged along with each row, so that the progress covers both.
            for index, channel in enumerate(kept):
                progress(index / len(kept))
                yield _row(channel, grid, preparation.high_pass_hz)
                channels.append(_description(channel, grid))

        samples = _stacked(rows(), (len(kept), grid.count), into)

    highest_hz = min(preparation.max_frequency_hz, grid.rate_hz * _passband(gathered.channels, grid))
    return Recording(
        samples=samples,
        sample_rate_hz=grid.rate_hz,
        channels=tuple(channels),
        band_hz=(preparation.high_pass_hz, highest_hz),
        start_time_ns=grid.start_ns if gathered.dated else None,
        notices=tuple(notices),
    )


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


def _description(channel: _KeptChannel, grid: Grid) -> Channel:
    trace = channel.stored.trace
    return Channel(
        name=channel.choice.label or channel.choice.name,
        quantity=channel.calibration.unit.quantity,
        faults=channel.stored.faults(grid.start_ns, grid.end_ns),
        azimuth_deg=trace.azimuth_deg,
        vertical=trace.vertical or channel.choice.vertical,
        recorder=trace.recorder,
        is_input=channel.is_input,
    )


def _passband(channels: list[GatheredChannel], grid: Grid) -> float:
    """The highest faithful frequency, as a share of the grid's rate."""
    placements = (grid.placement_of(run) for channel in channels for run in channel.runs)
    if all(is_copy(placement.first, placement.step) for placement in placements):
        return _UNFILTERED_PASSBAND
    return PASSBAND


def _row(channel: _KeptChannel, grid: Grid, high_pass_hz: float) -> Floats:
    """The channel on the grid, in SI units, with NaN in its gaps. Each run is filtered alone."""
    row = np.full(grid.count, np.nan, np.float32)
    for run in channel.stored.runs:
        placement = grid.placement_of(run)
        values = row[placement.covered]
        if len(values) == 0:
            continue
        calibration = calibration_of(run.pieces[0].trace, channel.choice, channel.default_unit)
        _fill(values, run, placement, calibration)
        detrend(values)
        if calibration.response is not None:
            remove_response(values, calibration.response, grid.rate_hz)
        if high_pass_hz:
            high_pass(values, high_pass_hz, grid.rate_hz)
    return row


def _fill(values: Floats, run: Run, placement: Placement, calibration: Calibration) -> None:
    """Fill `values` with the run, resampled and in SI units."""
    # A large offset would use up single precision, so it goes first.
    offset = run.read(0, 1)[0]
    scale = calibration.factor * calibration.unit.in_si
    largest_stored = _LARGEST_VALUE / max(abs(scale), 1.0)

    def read_in_si(start: int, stop: int) -> Floats:
        block = run.read(start, stop)
        if max(block.max(), -block.min()) > largest_stored:
            trace = run.pieces[0].trace
            raise InputError(f"{trace.source}: channel {trace.name} holds values too large to be a measurement")
        return np.asarray((block - offset) * scale)

    resample(read_in_si, run.count, placement.first, placement.step, values)


def _stacked(rows: Iterator[Floats], shape: tuple[int, int], into: Path | None) -> Floats:
    """The rows as one array: in memory, or written to an NPY file one at a time and mapped from there."""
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
