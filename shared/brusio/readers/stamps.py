"""Dates and clock times in a table, turned into nanoseconds. Whole columns are parsed at once, through Arrow."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from brusio.arrays import Integers
from brusio.problems import InputError
from brusio.readers.stated import FIRST_YEAR, LAST_YEAR
from brusio.signals.trace import DAY_NS, SECOND_NS, Clock

# The three parts of the date may be its day, month and year in several orders.
_DATE = (
    r"(?P<date_first>\d{1,4}|[A-Za-z]{3,9})[-/. ]"
    r"(?P<date_middle>\d{1,2}|[A-Za-z]{3,9}),?[-/. ]"
    r"(?P<date_last>\d{2,4}),?[T_ ]+"
)
_TIME_OF_DAY = r"(?P<hour>\d{1,3})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d))?(?:[.,:](?P<fraction>\d+))?"
_HALF_OF_DAY = r"(?P<half>[APap][Mm])"
_ZONE = r"Z|UTC|(?P<zone_sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?"
_STAMP = rf"^(?:{_DATE})?{_TIME_OF_DAY} *{_HALF_OF_DAY}? *(?:{_ZONE})?$"

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# A stamp may be spread over a date, a time, and AM or PM.
_MOST_STAMP_COLUMNS = 3
_NANOSECOND_DIGITS = 9
_HOUR_NS = 3600 * SECOND_NS
_EPOCH_YEAR = 1970
# Years of two digits are taken to be from 1970 to 2069.
_FIRST_SHORT_YEAR = 70
# A clock that falls back by more than this share of its period has started again. This is the project's own choice.
_WRAP_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Stamps:
    """The time of each row on `clock`.

    `month_first_ns` is how much later they all are if the date can be read month first as well as day first.
    """

    times_ns: Integers
    clock: Clock
    month_first_ns: int | None = None


class _Dates(NamedTuple):
    """The year, month and day of each row, under one order of the parts of a date."""

    year: Integers
    month: Integers
    day: Integers


class _Fields:
    """The groups of `_STAMP` in every row of a column."""

    def __init__(self, stamps: pa.ChunkedArray) -> None:
        self._groups = pc.extract_regex(stamps, _STAMP)
        if self._groups.null_count:
            row = pc.index(pc.is_null(self._groups), True).as_py()
            raise InputError(
                f"row {row + 1}: '{stamps[row].as_py()[:40]}' is not a time such as 2024-03-01 14:05:00.01"
            )

    def text(self, name: str) -> pa.ChunkedArray:
        """One group of each row, in lower case. It is empty where the row lacks it."""
        return pc.utf8_lower(pc.struct_field(self._groups, name))

    def in_first_row(self, name: str) -> str:
        """One group of the first row, by which the form of all is judged."""
        return str(self.text(name)[0].as_py())

    def integers(self, name: str) -> Integers:
        """One group of each row, as a number."""
        return _integers(self.text(name))


def parse_stamps(columns: list[pa.ChunkedArray]) -> Stamps | None:
    """The times that a date column, a clock column or both give. Dates with no time of day give None."""
    if len(columns[0]) == 0:
        return None
    first_row = [column[0].as_py() for column in columns]
    clock_columns = [index for index, cell in enumerate(first_row) if _has_time_of_day(cell)]
    if not clock_columns:
        return None

    stop = clock_columns[0] + 1
    if stop < len(columns) and first_row[stop].strip().lower() in ("am", "pm"):
        stop += 1
    stamp_columns = columns[max(0, stop - _MOST_STAMP_COLUMNS) : stop]
    stamps = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*stamp_columns, " "))
    try:
        # Arrow reads ISO 8601 itself, and much faster.
        times_ns = pc.cast(stamps, pa.timestamp("ns")).to_numpy().astype(np.int64)
    except pa.ArrowException:
        return _by_pattern(stamps)
    return Stamps(times_ns, Clock.DATED)


def _has_time_of_day(cell: str) -> bool:
    """A date alone has no colon or comma, and at most two points."""
    return ":" in cell or "," in cell or cell.count(".") > 2


def _by_pattern(stamps: pa.ChunkedArray) -> Stamps:
    fields = _Fields(stamps)
    first_stamp = stamps[0].as_py()
    if fields.in_first_row("date_first"):
        return _dated(fields, first_stamp)
    if first_stamp.count(":") == 1:
        # A spreadsheet shows fast stamps as minutes and seconds, and they start again on the hour.
        return Stamps(_unwrapped(_since_the_hour_ns(fields), _HOUR_NS), Clock.ELAPSED)
    return Stamps(_unwrapped(_since_midnight_ns(fields), DAY_NS), Clock.TIME_OF_DAY)


def _since_the_hour_ns(fields: _Fields) -> Integers:
    """The times of stamps such as 59:58.25, in which each group of the pattern holds the next smaller unit."""
    minutes = fields.integers("hour")
    seconds = fields.integers("minute")
    decimals = pc.binary_join_element_wise(fields.text("second"), fields.text("fraction"), "")
    return np.asarray((minutes * 60 + seconds) * SECOND_NS + _decimals_in_ns(decimals))


def _since_midnight_ns(fields: _Fields) -> Integers:
    """The times of day, brought to UTC where a zone is given. They may then lie outside the day."""
    hours = fields.integers("hour")
    half = fields.text("half").to_numpy(zero_copy_only=False)
    hours = np.where(half == "", hours, hours % 12 + np.where(half == "pm", 12, 0))

    is_west = fields.text("zone_sign").to_numpy(zero_copy_only=False) == "-"
    zone_minutes = np.where(is_west, -1, 1) * (fields.integers("zone_hour") * 60 + fields.integers("zone_minute"))

    minutes = hours * 60 + fields.integers("minute") - zone_minutes
    seconds = minutes * 60 + fields.integers("second")
    return np.asarray(seconds * SECOND_NS + _decimals_in_ns(fields.text("fraction")))


def _dated(fields: _Fields, first_stamp: str) -> Stamps:
    """The times under the order of day and month in which all dates exist and the rows span the least time."""
    since_midnight_ns = _since_midnight_ns(fields)
    readings_ns = []
    for dates in _possible_dates(fields):
        days = _days_since_epoch(dates)
        if days is not None:
            readings_ns.append(days * DAY_NS + since_midnight_ns)
    if not readings_ns:
        raise InputError(f"the dates, which start with '{first_stamp[:40]}', are not all valid in any one order")
    if len(readings_ns) == 1:
        return Stamps(readings_ns[0], Clock.DATED)

    day_first_ns, month_first_ns = readings_ns
    if np.ptp(day_first_ns) < np.ptp(month_first_ns):
        return Stamps(day_first_ns, Clock.DATED)
    if np.ptp(month_first_ns) < np.ptp(day_first_ns):
        return Stamps(month_first_ns, Clock.DATED)
    # A date such as 03/03 is the same either way.
    difference_ns = int(month_first_ns[0] - day_first_ns[0])
    return Stamps(day_first_ns, Clock.DATED, month_first_ns=difference_ns or None)


def _possible_dates(fields: _Fields) -> list[_Dates]:
    """The dates in each order that their form allows. If there are two, day first comes before month first."""
    first = fields.integers("date_first")
    middle = fields.integers("date_middle")
    last = fields.integers("date_last")
    day_first = _Dates(year=last, month=middle, day=first)
    month_first = _Dates(year=last, month=first, day=middle)

    first_text = fields.in_first_row("date_first")
    if not first_text.isdigit():
        return [month_first]
    if len(first_text) == len("YYYY"):
        return [_Dates(year=first, month=middle, day=last)]
    if not fields.in_first_row("date_middle").isdigit():
        return [day_first]
    return [day_first, month_first]


def _days_since_epoch(dates: _Dates) -> Integers | None:
    """The days since 1970, or None unless every date exists."""
    century = np.where(dates.year < _FIRST_SHORT_YEAR, 2000, 1900)
    year = np.where(dates.year < 100, dates.year + century, dates.year)
    months = ((year - _EPOCH_YEAR) * 12 + dates.month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (dates.day - 1)

    year_exists = (year >= FIRST_YEAR) & (year <= LAST_YEAR)
    month_exists = (dates.month >= 1) & (dates.month <= 12)
    # 31 February would have run over into March.
    day_exists = days.astype("datetime64[M]") == months
    if not (year_exists & month_exists & day_exists).all():
        return None
    return np.asarray(days.astype(np.int64))


def _integers(text: pa.ChunkedArray) -> Integers:
    """Digits as numbers, months by their English names, and anything else as zero."""
    month_index = pc.index_in(pc.utf8_slice_codeunits(text, 0, 3), pa.array(_MONTHS))
    month_or_zero = pc.fill_null(month_index, -1).to_numpy() + 1
    digits_or_zero = pc.if_else(pc.ascii_is_decimal(text), text, "0")
    return np.asarray(pc.cast(digits_or_zero, pa.int64()).to_numpy() + month_or_zero)


def _decimals_in_ns(decimals: pa.ChunkedArray) -> Integers:
    """The digits after the point of a second, as nanoseconds."""
    padded = pc.utf8_rpad(decimals, _NANOSECOND_DIGITS, "0")
    return _integers(pc.utf8_slice_codeunits(padded, 0, _NANOSECOND_DIGITS))


def _unwrapped(times_ns: Integers, period_ns: int) -> Integers:
    """The times of a clock that starts again every period, made to keep rising."""
    starts_again = np.diff(times_ns, prepend=times_ns[0]) < -period_ns * _WRAP_SHARE
    return np.asarray(times_ns + period_ns * np.cumsum(starts_again))
