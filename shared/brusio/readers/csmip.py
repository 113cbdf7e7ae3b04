"""Volume 2 files of the California Strong Motion Instrumentation Program. Only the accelerations are read."""

import re
from collections.abc import Iterator
from dataclasses import replace

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.fixed_text import counted, numbers_in, oriented, positive, time_ns
from brusio.readers.source import Source
from brusio.readers.table import calibration_in
from brusio.readers.text import read_lines
from brusio.signals.trace import Clock, Trace

_CHANNEL = re.compile(r"chan +(\d+): *(\w+)", re.IGNORECASE)
_START = re.compile(r"start time: *([\d/ ]{6,10}, *[\d:. ]+?) *UTC", re.IGNORECASE)
_BLOCK = re.compile(
    r" *(\d+) points of accel data equally spaced at +([\d.]+) sec\W+(?:in|units:) +([\w/]+)\W*(?:(\d+)f(\d+))?",
    re.IGNORECASE,
)


def read(source: Source) -> Iterator[Trace | Notice]:
    lines = read_lines(source.path)
    blocks = [(number, found) for number, line in enumerate(lines) if (found := _BLOCK.match(line))]
    if not blocks:
        raise InputError("it is cut short: there are no accelerations after its header")
    for number, block in blocks:
        header = "\n".join(lines[max(0, number - 46) : number])
        if (channel := _CHANNEL.search(header)) is None:
            raise InputError(f"line {number + 1}: the header before it names no channel")
        count, per_line, width = (
            positive(block[1], "number of points"),
            int(block[4] or 8) or 8,
            int(block[5] or 10) or 10,
        )
        samples = numbers_in(lines, number + 1, number + 1 - (-int(count) // per_line), width)
        trace = Trace(f"ch{channel[1]}", samples, 1 / positive(block[2], "step"), calibration=calibration_in(block[3]))
        start = _START.search(header)
        if start_ns := start and time_ns(start[1].replace(" ", ""), "%m/%d/%y,%H:%M:%S.%f"):
            trace = replace(trace, start_ns=start_ns, clock=Clock.DATED)
        yield from counted(oriented(trace, channel[2]), count)
    if not any(line.startswith("/&") for line in lines[blocks[-1][0] :]):
        yield warning("truncated_file.channel_end")
