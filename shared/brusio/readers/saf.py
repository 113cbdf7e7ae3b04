"""The SESAME ASCII format: vertical, north and east columns under a header of lines such as "KEY = value"."""

from collections.abc import Iterator

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.delimited import parse_table
from brusio.readers.source import Source
from brusio.readers.stated import calibration_in, counted, dated, header_fields, positive, time_ns
from brusio.readers.table import Column
from brusio.readers.text import read_lines
from brusio.signals.trace import Trace

_END_OF_HEADER = "####"
_COMMENT_MARK = "#"
# Each column's usual name, and its angle clockwise from the sensor's north in degrees. The vertical has none.
_COMPONENTS = (("V", None), ("N", 0), ("E", 90))


def read(source: Source) -> Iterator[Trace | Notice]:
    """The three components, named STATION.COMPONENT. Their directions go by their order, whatever their names."""
    lines = read_lines(source.path)
    header_length = _header_length(lines)
    fields = header_fields([line for line in lines[:header_length] if not line.startswith(_COMMENT_MARK)], "=")
    rate_hz = positive(fields.get("SAMP_FREQ"), "SAMP_FREQ")
    count = positive(fields.get("NDAT"), "NDAT")
    columns = _columns(lines, header_length)

    start = " ".join(fields.get("START_TIME", "").split())
    start_ns = time_ns(start, "%Y %m %d %H %M %S.%f", "%Y %m %d %H %M %S")
    north_deg = _degrees_or_zero(fields.get("NORTH_ROT", ""))
    station = fields.get("STA_CODE", "")
    for index, (usual_name, angle_deg) in enumerate(_COMPONENTS):
        component = fields.get(f"CH{index}_ID") or usual_name
        trace = Trace(
            name=f"{station}.{component}".lstrip("."),
            samples=columns[index].values,
            sample_rate_hz=rate_hz,
            calibration=calibration_in(fields.get("UNITS", "")),
            azimuth_deg=None if angle_deg is None else (north_deg + angle_deg) % 360,
            vertical=angle_deg is None,
            recorder=station,
            instrument=fields.get("SENSOR_TYPE", ""),
        )
        yield from counted(dated(trace, start_ns), count)


def _header_length(lines: list[str]) -> int:
    for index, line in enumerate(lines):
        if line.startswith(_END_OF_HEADER):
            return index + 1
    raise InputError("it is cut short: its header has no end")


def _columns(lines: list[str], header_length: int) -> list[Column]:
    # Blank lines stand in for the header, so that an error gives the right line number.
    text = "\n" * header_length + "\n".join(lines[header_length:])
    table = parse_table([text.encode()])
    if len(table.columns) != len(_COMPONENTS) or any(line.strip() for line in table.head):
        raise InputError(f"line {header_length + 1}: three columns of numbers must start here")
    return table.columns


def _degrees_or_zero(text: str) -> float:
    digits = text.removeprefix("-").replace(".", "", 1)
    return float(text) if digits.isdecimal() else 0.0
