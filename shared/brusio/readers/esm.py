"""The text files of the Engineering Strong-Motion database, and the older ones of ITACA.

Each holds one component, under a header of lines such as "key: value".
"""

from collections.abc import Iterator

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.fixed_text import numbers_in
from brusio.readers.source import NoSignalError, Source
from brusio.readers.stated import (
    UNNAMED_CHANNEL,
    calibration_in,
    counted,
    dated,
    header_fields,
    oriented,
    positive,
    time_ns,
)
from brusio.readers.text import read_lines
from brusio.signals.trace import Trace

# The end of a header is looked for within so many lines, which is far more than either format uses.
_MOST_HEADER_LINES = 200
_MOST_ITACA_HEADER_LINES = 40
# The last line of an ITACA header has these words, and then the unit.
_BEFORE_ITACA_UNIT = "time series in"


def read(source: Source) -> Iterator[Trace | Notice]:
    """The one trace of an ESM file, named NETWORK.STATION.LOCATION.STREAM."""
    lines = read_lines(source.path)
    field_lines = [index for index, line in enumerate(lines[:_MOST_HEADER_LINES]) if ":" in line]
    header_length = max(field_lines, default=0) + 1
    fields = header_fields(lines[:header_length], ":")
    if "SPECTRUM" in fields.get("DATA_TYPE", "").upper():
        raise NoSignalError("it holds no signal: it is a response spectrum")

    station = f"{fields.get('NETWORK', '')}.{fields.get('STATION_CODE', '')}"
    location = fields.get("LOCATION", "")
    stream = fields.get("STREAM") or fields.get("COMPONENT", "")
    trace = Trace(
        name=f"{station}.{location}.{stream}".lstrip(".") or UNNAMED_CHANNEL,
        samples=numbers_in(lines, header_length),
        sample_rate_hz=1 / positive(fields.get("SAMPLING_INTERVAL_S"), "SAMPLING_INTERVAL_S"),
        calibration=calibration_in(fields.get("UNITS", "")),
        recorder=station,
    )
    start = fields.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", "")
    trace = dated(trace, time_ns(start, "%Y%m%d_%H%M%S.%f", "%Y%m%d_%H%M%S"))

    # A code of three letters, such as HNE, ends in its direction.
    component = stream[-1] if len(stream) == 3 else stream
    return counted(oriented(trace, component), positive(fields.get("NDATA"), "NDATA"))


def read_itaca(source: Source) -> Iterator[Trace | Notice]:
    """The one trace of an old ITACA file, named by its orientation."""
    lines = read_lines(source.path)
    unit_lines = [index for index, line in enumerate(lines[:_MOST_ITACA_HEADER_LINES]) if _BEFORE_ITACA_UNIT in line]
    if not unit_lines:
        raise InputError("its header does not end with the unit of its time series")
    unit_line = unit_lines[0]
    _, _, unit = lines[unit_line].partition(_BEFORE_ITACA_UNIT)

    fields = header_fields(lines[:unit_line], ":")
    orientation = fields.get("ORIENTATION") or UNNAMED_CHANNEL
    trace = Trace(
        name=orientation,
        samples=numbers_in(lines, unit_line + 1),
        sample_rate_hz=1 / positive(fields.get("TIME INCREMENT (S)"), "time increment"),
        calibration=calibration_in(unit),
    )
    return counted(oriented(trace, orientation), positive(fields.get("NUMBER OF DATA"), "number of data"))
