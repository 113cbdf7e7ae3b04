"""PEER's AT2 files of acceleration, and their VT2 and DT2 kin of velocity and displacement."""

import re
from collections.abc import Iterator

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.fixed_text import numbers_in
from brusio.readers.source import Source
from brusio.readers.stated import UNNAMED_CHANNEL, calibration_in, counted, oriented, positive
from brusio.readers.text import read_lines
from brusio.signals.trace import Trace

_MOST_HEADER_LINES = 12
# The header ends in a line such as "NPTS= 4096, DT= .0100 SEC", or in older files "4096 .0100 NPTS, DT".
_SIZE_LINES = (
    re.compile(r"NPTS\s*=\s*(?P<count>\d+)[\s,]*DT\s*=\s*(?P<step_s>[-+.\dEe]+)"),
    re.compile(r"^ *(?P<count>\d+) +(?P<step_s>[.\dEe+-]+) +NPTS, *DT"),
)
_UNIT = re.compile(r"UNITS OF (?P<unit>[\w/^*]+)", re.IGNORECASE)
_INCOMPLETE_HEADER = "its header does not state the unit, the number of samples and the time step"


def read(source: Source) -> Iterator[Trace | Notice]:
    """The file's one trace, named by its component."""
    lines = read_lines(source.path)
    size_line, size = _find_size(lines)
    header = lines[:size_line]
    unit = _UNIT.search(" ".join(header))
    if unit is None:
        raise InputError(_INCOMPLETE_HEADER)

    component = _component(header)
    rate_hz = 1 / positive(size["step_s"], "time step")
    trace = Trace(component, numbers_in(lines, size_line + 1), rate_hz, calibration=calibration_in(unit["unit"]))
    return counted(oriented(trace, component), positive(size["count"], "number of samples"))


def _find_size(lines: list[str]) -> tuple[int, re.Match[str]]:
    """The index of the header's last line, and the count and step on it."""
    for index, line in enumerate(lines[:_MOST_HEADER_LINES]):
        for pattern in _SIZE_LINES:
            size = pattern.search(line)
            if size:
                return index, size
    raise InputError(_INCOMPLETE_HEADER)


def _component(header: list[str]) -> str:
    """The first word after the last comma of the title, which lists the earthquake, date, station and component."""
    titles = [line for line in header if "," in line and "UNITS OF" not in line.upper()]
    if not titles:
        return UNNAMED_CHANNEL
    words = titles[-1].rpartition(",")[2].split()
    return words[0] if words else UNNAMED_CHANNEL
