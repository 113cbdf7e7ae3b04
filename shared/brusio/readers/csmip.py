"""Volume 2 files of the California Strong Motion Instrumentation Program. Only the accelerations are read.

Each channel has a header, then blocks of acceleration, velocity and displacement, then a line that ends it.
"""

import math
import re
from collections.abc import Iterator

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.fixed_text import numbers_in
from brusio.readers.source import Source
from brusio.readers.stated import calibration_in, counted, dated, oriented, positive, time_ns
from brusio.readers.text import read_lines
from brusio.signals.trace import Trace

_HEADER_LINES = 46
_CHANNEL = re.compile(r"chan +(?P<number>\d+): *(?P<component>\w+)", re.IGNORECASE)
_START = re.compile(r"start time: *(?P<time>[\d/ ]{6,10}, *[\d:. ]+?) *UTC", re.IGNORECASE)
_ACCELERATION_TITLE = re.compile(
    r" *(?P<count>\d+) points of accel data equally spaced at +(?P<step_s>[\d.]+) sec"
    r"\W+(?:in|units:) +(?P<unit>[\w/]+)"
    r"\W*(?:(?P<per_line>\d+)f(?P<width>\d+))?",  # A Fortran format, such as (8f10.5).
    re.IGNORECASE,
)
# These serve files whose title gives no format.
_USUAL_PER_LINE = 8
_USUAL_WIDTH = 10
_END_OF_CHANNEL = "/&"


def read(source: Source) -> Iterator[Trace | Notice]:
    """The acceleration of each channel, named ch1, ch2 and so on by its number in the file."""
    lines = read_lines(source.path)
    titles = {}
    for index, line in enumerate(lines):
        title = _ACCELERATION_TITLE.match(line)
        if title:
            titles[index] = title
    if not titles:
        raise InputError("it is cut short: there are no accelerations after its header")

    for index, title in titles.items():
        yield from _channel(lines, index, title)
    if not any(line.startswith(_END_OF_CHANNEL) for line in lines[max(titles) :]):
        yield warning("truncated_file.channel_end")


def _channel(lines: list[str], title_index: int, title: re.Match[str]) -> Iterator[Trace | Notice]:
    header = "\n".join(lines[max(0, title_index - _HEADER_LINES) : title_index])
    channel = _CHANNEL.search(header)
    if channel is None:
        raise InputError(f"line {title_index + 1}: the header before it names no channel")

    count = positive(title["count"], "number of points")
    per_line = int(title["per_line"] or 0) or _USUAL_PER_LINE
    width = int(title["width"] or 0) or _USUAL_WIDTH
    first = title_index + 1
    trace = Trace(
        name=f"ch{channel['number']}",
        samples=numbers_in(lines, first, first + math.ceil(count / per_line), width),
        sample_rate_hz=1 / positive(title["step_s"], "step"),
        calibration=calibration_in(title["unit"]),
    )

    start = _START.search(header)
    if start:
        trace = dated(trace, time_ns(start["time"].replace(" ", ""), "%m/%d/%y,%H:%M:%S.%f"))
    return counted(oriented(trace, channel["component"]), count)
