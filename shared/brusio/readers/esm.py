"""The text files of the Engineering Strong-Motion database, and the older ones of ITACA."""

from collections.abc import Iterator
from dataclasses import replace

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.fixed_text import counted, header_fields, numbers_in, oriented, positive, time_ns
from brusio.readers.source import NoSignalError, Source
from brusio.readers.table import calibration_in
from brusio.readers.text import read_lines
from brusio.signals.trace import Clock, Trace


def read(source: Source) -> Iterator[Trace | Notice]:
    lines = read_lines(source.path)
    first = max((number for number, line in enumerate(lines[:200]) if ":" in line), default=0) + 1
    fields = header_fields(lines[:first], ":")
    if "SPECTRUM" in fields.get("DATA_TYPE", "").upper():
        raise NoSignalError("it holds no signal: it is a response spectrum")
    station = f"{fields.get('NETWORK', '')}.{fields.get('STATION_CODE', '')}"
    stream = fields.get("STREAM") or fields.get("COMPONENT", "")
    trace = Trace(
        f"{station}.{fields.get('LOCATION', '')}.{stream}".lstrip(".") or "ch1",
        numbers_in(lines, first),
        1 / positive(fields.get("SAMPLING_INTERVAL_S"), "SAMPLING_INTERVAL_S"),
        calibration=calibration_in(fields.get("UNITS", "")),
        recorder=station,
    )
    start = fields.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS", "")
    if start_ns := time_ns(start, "%Y%m%d_%H%M%S.%f", "%Y%m%d_%H%M%S"):
        trace = replace(trace, start_ns=start_ns, clock=Clock.DATED)
    return counted(oriented(trace, stream[-1:] if len(stream) == 3 else stream), positive(fields.get("NDATA"), "NDATA"))


def read_itaca(source: Source) -> Iterator[Trace | Notice]:
    lines = read_lines(source.path)
    last = next((number for number, line in enumerate(lines[:40]) if "time series in" in line), None)
    if last is None:
        raise InputError("its header does not end with the unit of its time series")
    fields = header_fields(lines[:last], ":")
    orientation = fields.get("ORIENTATION") or "ch1"
    trace = Trace(
        orientation,
        numbers_in(lines, last + 1),
        1 / positive(fields.get("TIME INCREMENT (S)"), "time increment"),
        calibration=calibration_in(lines[last].partition("time series in")[2]),
    )
    return counted(oriented(trace, orientation), positive(fields.get("NUMBER OF DATA"), "number of data"))
