"""National Instruments' TDMS files. They hold groups of channels, and a waveform's properties give its timing."""

import logging
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.readers.headers import Heading
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.readers.stated import calibration_in, rate_from_step_hz
from brusio.readers.table import Column, Table, holds_real_numbers
from brusio.readers.table_traces import traces_of
from brusio.signals.trace import SECOND_NS, Clock, Trace

# The names of a channel's properties. The step and the offset are in seconds.
_UNIT = "unit_string"
_STEP = "wf_increment"
_START_TIME = "wf_start_time"
_START_OFFSET = "wf_start_offset"

# A clock that was never set starts in 1904 or in 1970.
_FIRST_REAL_DATE = np.datetime64("1971-01-01")


def read(source: Source) -> Iterator[Trace | Notice]:
    """The channels of numbers. If none is a waveform and all are equally long, they are read as a table."""
    import nptdms
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)
    with parsed_as("TDMS"), source.path.open("rb") as stream, nptdms.TdmsFile.open(stream) as file:
        if file.file_status.incomplete_final_segment:
            yield warning("truncated_file.segment")
        channels = [channel for group in file.groups() for channel in group.channels()]
        channels = [channel for channel in channels if len(channel) > 1 and holds_real_numbers(channel)]
        if not channels:
            raise NoSignalError("it holds no signal: it has no channel of numbers")

        headed = list(zip(_headings(channels), channels, strict=True))
        has_waveforms = any(_STEP in channel.properties for channel in channels)
        lengths = {len(channel) for channel in channels}
        if not has_waveforms and len(lengths) == 1:
            columns = [Column(number, heading, channel[:]) for number, (heading, channel) in enumerate(headed, 1)]
            yield from traces_of(Table(columns))
        else:
            for heading, channel in headed:
                yield _waveform(heading, channel)


def _headings(channels: list[Any]) -> list[Heading]:
    """Each channel's name and unit. A name that repeats has its group's in front."""
    uses = Counter(channel.name for channel in channels)
    headings = []
    for channel in channels:
        name = channel.name if uses[channel.name] == 1 else f"{channel.group_name}.{channel.name}"
        headings.append(Heading(name=" ".join(name.split()), unit=str(channel.properties.get(_UNIT, ""))))
    return headings


def _waveform(heading: Heading, channel: Any) -> Trace:
    step_s = channel.properties.get(_STEP)
    start = channel.properties.get(_START_TIME)
    is_dated = start is not None and start > _FIRST_REAL_DATE
    date_ns = int(start.astype("datetime64[ns]").astype(np.int64)) if is_dated else 0
    return Trace(
        name=heading.name,
        samples=channel[:],
        sample_rate_hz=rate_from_step_hz(step_s) if step_s else None,
        start_ns=date_ns + round(channel.properties.get(_START_OFFSET, 0) * SECOND_NS),
        clock=Clock.DATED if is_dated else Clock.NONE,
        calibration=calibration_in(heading.unit),
    )
