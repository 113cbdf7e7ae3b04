"""Dates and clock times in a table, turned into nanoseconds."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from brusio.arrays import Integers
from brusio.problems import InputError
from brusio.signals.trace import DAY_NS, SECOND_NS, Clock

_STAMP = (
    r"^(?:(?P<first>\d{1,4}|[A-Za-z]{3,9})[-/. ](?P<second>\d{1,2}|[A-Za-z]{3,9}),?[-/. ](?P<third>\d{2,4}),?[T_ ]+)?"
    r"(?P<hour>\d{1,3})[:.](?P<minute>\d\d)(?:[:.](?P<whole>\d\d))?(?:[.,:](?P<fraction>\d+))?"
    r" *(?P<half>[APap][Mm])? *(?:Z|UTC|(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?$"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True, eq=False)
class Stamps:
    """The time of each row. `month_first_ns` is how much later they all are if the date can be read the other way."""

    times_ns: Integers
    clock: Clock
    month_first_ns: int | None = None


def parse_stamps(columns: list[pa.ChunkedArray]) -> Stamps | None:
    """The times that a date column, a clock column or both give. Dates with no time of day give None."""
    if len(columns[0]) == 0:
        return None
    timed = [
        ":" in column[0].as_py() or column[0].as_py().count(".") > 2 or "," in column[0].as_py() for column in columns
    ]
    if not any(timed):
        return None
    last = timed.index(True)
    last += last + 1 < len(columns) and columns[last + 1][0].as_py().strip().lower() in ("am", "pm")
    text = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*columns[max(0, last - 2) : last + 1], " "))
    try:
        return Stamps(pc.cast(text, pa.timestamp("ns")).to_numpy().astype(np.int64), Clock.DATED)
    except pa.ArrowException:
        return _by_pattern(text)


def _by_pattern(text: pa.ChunkedArray) -> Stamps:
    parts = pc.extract_regex(text, _STAMP)
    if parts.null_count:
        row = pc.index(pc.is_null(parts), True).as_py()
        raise InputError(f"row {row + 1}: '{text[row].as_py()[:40]}' is not a time such as 2024-03-01 14:05:00.01")

    def field(name: str) -> pa.ChunkedArray:
        return pc.utf8_lower(pc.struct_field(parts, name))

    def whole(name: str) -> Integers:
        return _integers(field(name))

    hour, minute, second = whole("hour"), whole("minute"), whole("whole")
    fraction = _integers(pc.utf8_slice_codeunits(pc.utf8_rpad(field("fraction"), 9, "0"), 0, 9))
    dated = bool(field("first")[0].as_py())
    if not dated and text[0].as_py().count(":") == 1:
        # A spreadsheet shows fast stamps as minutes and seconds, and they start again on the hour.
        decimals = pc.utf8_rpad(pc.binary_join_element_wise(field("whole"), field("fraction"), ""), 9, "0")
        times = (hour * 60 + minute) * SECOND_NS + _integers(pc.utf8_slice_codeunits(decimals, 0, 9))
        return Stamps(_unwrapped(times, 3600 * SECOND_NS), Clock.ELAPSED)
    half = field("half").to_numpy(zero_copy_only=False)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "pm"))
    zone = np.where(field("sign").to_numpy(zero_copy_only=False) == "-", -1, 1) * (
        whole("zone_hour") * 60 + whole("zone_minute")
    )
    times = ((hour * 60 + minute - zone) * 60 + second) * SECOND_NS + fraction
    if not dated:
        return Stamps(_unwrapped(times, DAY_NS), Clock.TIME_OF_DAY)
    first, second_part, third = whole("first"), whole("second"), whole("third")
    orders = [(third, second_part, first), (third, first, second_part)]
    if len(field("first")[0].as_py()) == 4 and field("first")[0].as_py().isdigit():
        orders = [(first, second_part, third)]
    elif not field("first")[0].as_py().isdigit():
        orders = orders[1:]
    elif not field("second")[0].as_py().isdigit():
        orders = orders[:1]
    readings = [days * DAY_NS + times for order in orders if (days := _days(*order)) is not None]
    if not readings:
        raise InputError(f"the dates, which start with '{text[0].as_py()[:40]}', are not all valid in any one order")
    if len(readings) == 2 and np.ptp(readings[0]) == np.ptp(readings[1]):
        return Stamps(readings[0], Clock.DATED, int(readings[1][0] - readings[0][0]) or None)
    return Stamps(min(readings, key=lambda reading: int(np.ptp(reading))), Clock.DATED)


def _integers(text: pa.ChunkedArray) -> Integers:
    """Digits as numbers, months by their English names, and nothing as zero."""
    month = pc.add(pc.fill_null(pc.index_in(pc.utf8_slice_codeunits(text, 0, 3), pa.array(_MONTHS)), -1), 1)
    digits = pc.cast(pc.if_else(pc.ascii_is_decimal(text), text, "0"), pa.int64())
    return np.asarray(digits.to_numpy() + month.to_numpy())


def _days(year: Integers, month: Integers, day: Integers) -> Integers | None:
    """Days since 1970, if every date exists."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = (year > 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return days.astype(np.int64) if valid.all() else None


def _unwrapped(times: Integers, period_ns: int) -> Integers:
    return np.asarray(times + period_ns * np.cumsum(np.diff(times, prepend=times[0]) < -period_ns * 0.9))
