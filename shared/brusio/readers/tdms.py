"""National Instruments' TDMS files."""

import logging
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.readers.headers import Heading
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.readers.table import Column, Table, calibration_in, traces_of
from brusio.signals.trace import SECOND_NS, Clock, Trace

_FIRST_REAL_DATE = np.datetime64("1971-01-01")


def read(source: Source) -> Iterator[Trace | Notice]:
    import nptdms
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)
    with parsed_as("TDMS"), source.path.open("rb") as stream, nptdms.TdmsFile.open(stream) as file:
        if file.file_status.incomplete_final_segment:
            yield warning("truncated_file.segment")
        channels = [c for group in file.groups() for c in group.channels() if len(c) > 1 and c.dtype.kind in "iuf"]
        if not channels:
            raise NoSignalError("it holds no signal: it has no channel of numbers")
        counts = Counter(channel.name for channel in channels)
        names = [" ".join((c.name if counts[c.name] == 1 else f"{c.group_name}.{c.name}").split()) for c in channels]
        units = [str(channel.properties.get("unit_string", "")) for channel in channels]
        if not any("wf_increment" in c.properties for c in channels) and len(set(map(len, channels))) == 1:
            columns = zip(names, units, channels, strict=True)
            yield from traces_of(Table([Column(n, Heading(*h), c[:]) for n, (*h, c) in enumerate(columns, 1)]))
            return
        for name, unit, channel in zip(names, units, channels, strict=True):
            yield _waveform(name, unit, channel)


def _waveform(name: str, unit: str, channel: Any) -> Trace:
    step, start = channel.properties.get("wf_increment"), channel.properties.get("wf_start_time")
    dated = start is not None and start > _FIRST_REAL_DATE
    start_ns = int(start.astype("datetime64[ns]").astype(np.int64)) if dated else 0
    return Trace(
        name,
        channel[:],
        float(f"{1 / step:.12g}") if step else None,
        start_ns + round(channel.properties.get("wf_start_offset", 0) * SECOND_NS),
        Clock.DATED if dated else Clock.NONE,
        calibration_in(unit),
    )
