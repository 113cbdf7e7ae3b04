"""The SESAME ASCII format: vertical, north and east columns under a header."""

from collections.abc import Iterator
from dataclasses import replace

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.delimited import parse_table
from brusio.readers.fixed_text import counted, header_fields, positive, time_ns
from brusio.readers.source import Source
from brusio.readers.table import calibration_in
from brusio.readers.text import read_lines
from brusio.signals.trace import Clock, Trace


def read(source: Source) -> Iterator[Trace | Notice]:
    lines = read_lines(source.path)
    first = next((number + 1 for number, line in enumerate(lines) if line.startswith("####")), None)
    if first is None:
        raise InputError("it is cut short: its header has no end")
    fields = header_fields([line for line in lines[:first] if not line.startswith("#")], "=")
    rate_hz, count = positive(fields.get("SAMP_FREQ"), "SAMP_FREQ"), positive(fields.get("NDAT"), "NDAT")
    table = parse_table([("\n" * first + "\n".join(lines[first:])).encode()])
    if len(table.columns) != 3 or any(line.strip() for line in table.head):
        raise InputError(f"line {first + 1}: three columns of numbers must start here")
    start_ns = time_ns(" ".join(fields.get("START_TIME", "").split()), "%Y %m %d %H %M %S.%f", "%Y %m %d %H %M %S")
    rotation = fields.get("NORTH_ROT", "0").strip()
    north_deg = float(rotation) if rotation.removeprefix("-").replace(".", "", 1).isdecimal() else 0.0
    station = fields.get("STA_CODE", "")
    for index, column in enumerate(table.columns):
        trace = Trace(
            f"{station}.{fields.get(f'CH{index}_ID') or 'VNE'[index]}".lstrip("."),
            column.values,
            rate_hz,
            calibration=calibration_in(fields.get("UNITS", "")),
            azimuth_deg=(north_deg + 90 * (index - 1)) % 360 if index else None,
            vertical=index == 0,
            recorder=station,
            instrument=fields.get("SENSOR_TYPE", ""),
        )
        yield from counted(replace(trace, start_ns=start_ns, clock=Clock.DATED) if start_ns else trace, count)
