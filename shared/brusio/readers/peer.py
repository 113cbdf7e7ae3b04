"""PEER's AT2 files, and their VT2 and DT2 kin."""

import re
from collections.abc import Iterator

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.fixed_text import counted, numbers_in, oriented, positive
from brusio.readers.source import Source
from brusio.readers.table import calibration_in
from brusio.readers.text import read_lines
from brusio.signals.trace import Trace

SIZE_LINE = re.compile(r"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*([-+.\dEe]+)|^ *(\d+) +([.\dEe+-]+) +NPTS, *DT", re.MULTILINE)


def read(source: Source) -> Iterator[Trace | Notice]:
    lines = read_lines(source.path)
    last, size = next(((n, found) for n, line in enumerate(lines[:12]) if (found := SIZE_LINE.search(line))), (0, None))
    unit = re.search(r"UNITS OF ([\w/^*]+)", " ".join(lines[:last]), re.IGNORECASE)
    if size is None or unit is None:
        raise InputError("its header does not state the unit, the number of samples and the time step")
    title = next((line for line in reversed(lines[:last]) if "," in line and "UNITS OF" not in line.upper()), "")
    component = title.rpartition(",")[2].split()[:1] or ["ch1"]
    rate_hz = 1 / positive(size[2] or size[4], "time step")
    trace = Trace(component[0], numbers_in(lines, last + 1), rate_hz, calibration=calibration_in(unit[1]))
    return counted(oriented(trace, component[0]), positive(size[1] or size[3], "number of samples"))
