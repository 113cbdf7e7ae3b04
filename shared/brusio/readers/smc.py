"""The SMC format of the United States Geological Survey.

A file holds one component: lines of text, of integers and of reals, then comments, and then the samples.
"""

import re
from collections.abc import Iterator

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.fixed_text import numbers_in
from brusio.readers.source import NoSignalError, Source
from brusio.readers.stated import UNNAMED_CHANNEL, calibration_in, counted, oriented, positive
from brusio.readers.text import read_lines
from brusio.signals.trace import Trace

# The unit, and what is added to the channel's name, by the file's first character.
_KINDS = {
    "1": ("cm/s2", ""),  # An uncorrected accelerogram.
    "2": ("cm/s2", ""),  # A corrected accelerogram.
    "3": ("cm/s", "_velocity"),
    "4": ("cm", "_displacement"),
}

# Lines, and places among the integers and the reals, count from 0. Widths are in characters.
_COMPONENT_LINE = 5

_FIRST_INTEGER_LINE = 11
_INTEGER_COUNT = 48
_INTEGER_WIDTH = 10
_COMMENT_COUNT_PLACE = 15
_SAMPLE_COUNT_PLACE = 16

_FIRST_REAL_LINE = 17
_REAL_COUNT = 50
_REAL_WIDTH = 15
_RATE_PLACE = 1

_FIRST_COMMENT_LINE = 27
_SAMPLE_WIDTH = 10

# A comment may give the codes of the station, channel, network and location.
_CODES = re.compile(r"<SCNL>(?P<codes>\S+)")


def read(source: Source) -> Iterator[Trace | Notice]:
    """The file's one trace, named by its codes or else by its component.

    The start time is left unstated, since the fields that hold it are filled in more than one way.
    """
    lines = read_lines(source.path)
    kind = lines[0][:1]
    if kind not in _KINDS:
        raise NoSignalError("it holds no signal: it is a spectrum")
    unit, suffix = _KINDS[kind]

    integers = numbers_in(lines, _FIRST_INTEGER_LINE, _FIRST_REAL_LINE, _INTEGER_WIDTH)
    reals = numbers_in(lines, _FIRST_REAL_LINE, _FIRST_COMMENT_LINE, _REAL_WIDTH)
    is_complete = len(integers) == _INTEGER_COUNT and len(reals) == _REAL_COUNT
    if not is_complete or not 0 <= integers[_COMMENT_COUNT_PLACE] < len(lines):
        raise InputError("it is damaged or cut short in its header")
    first_sample_line = _FIRST_COMMENT_LINE + int(integers[_COMMENT_COUNT_PLACE])

    words = lines[_COMPONENT_LINE].partition("component=")[2].split()
    component = words[0] if words else ""
    codes = _CODES.search("\n".join(lines[_FIRST_COMMENT_LINE:first_sample_line]))
    name = codes["codes"] if codes else component

    trace = Trace(
        name=(name or UNNAMED_CHANNEL) + suffix,
        samples=numbers_in(lines, first_sample_line, width=_SAMPLE_WIDTH),
        sample_rate_hz=positive(str(reals[_RATE_PLACE]), "even sampling rate"),
        calibration=calibration_in(unit),
    )
    count = positive(str(integers[_SAMPLE_COUNT_PLACE]), "number of samples")
    return counted(oriented(trace, component), count)
