"""The SMC format of the United States Geological Survey."""

import re
from collections.abc import Iterator

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.fixed_text import counted, numbers_in, oriented, positive
from brusio.readers.source import NoSignalError, Source
from brusio.readers.table import calibration_in
from brusio.readers.text import read_lines
from brusio.signals.trace import Trace

_KINDS = {"1": ("cm/s2", ""), "2": ("cm/s2", ""), "3": ("cm/s", "_velocity"), "4": ("cm", "_displacement")}
_HEADER_LINES = 27


def read(source: Source) -> Iterator[Trace | Notice]:
    """The start time is left unstated, since the fields that hold it are filled in more than one way."""
    lines = read_lines(source.path)
    if lines[0][:1] not in _KINDS:
        raise NoSignalError("it holds no signal: it is a spectrum")
    unit, suffix = _KINDS[lines[0][0]]
    integers, reals = numbers_in(lines, 11, 17, 10), numbers_in(lines, 17, _HEADER_LINES, 15)
    if len(integers) != 48 or len(reals) != 50 or not 0 <= integers[15] < len(lines):
        raise InputError("it is damaged or cut short in its header")
    first = _HEADER_LINES + int(integers[15])
    code = re.search(r"<SCNL>(\S+)", "\n".join(lines[_HEADER_LINES:first]))
    component = "".join(lines[5].partition("component=")[2].split()[:1])
    trace = Trace(
        (code[1] if code else component or "ch1") + suffix,
        numbers_in(lines, first, width=10),
        positive(str(reals[1]), "even sampling rate"),
        calibration=calibration_in(unit),
    )
    return counted(oriented(trace, component), positive(str(integers[16]), "number of samples"))
