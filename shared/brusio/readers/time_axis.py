"""Which column of a table is its time, and in what unit and on which clock. The rules are this project's own."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from brusio.arrays import Floats, Numbers
from brusio.problems import InputError
from brusio.readers.headers import SECONDS_IN, Heading
from brusio.readers.table import Column, Table
from brusio.signals.trace import SECOND_NS, Clock

if TYPE_CHECKING:
    from brusio.readers.stamps import Stamps

LATEST_TIME_S = 4e9
"""No time is further than this from its origin. Counted from 1970, it falls in 2096."""

_TIME_NAME = re.compile(
    r"(t|x_value|(elapsed[ _]?|rel\w*[ _]|unix[ _]?)?(time|tempo|tiempo|temps|zeit|time[ _]?stamp|epoch))"
    r"([ _/]+(?P<unit_after_name>\w+))?"  # time_ms or t/s
    r"|(?P<unit_as_name>sec|secs|seconds|secondi|millis)(_elapsed)?",
    re.IGNORECASE,
)

# A column is judged by so many of its first rows.
_JUDGED_ROWS = 100_000
_FEWEST_JUDGED_ROWS = 3
# A larger number is not a time even in nanoseconds.
_LARGEST_VALUE = 1e19
# A column that is named as time need only go one way in this share of its steps.
_ONE_WAY_SHARE = 0.9
# Any other must rise in this share of its steps, and this share of them must be within this share of their median.
_RISING_SHARE = 0.98
_STEADY_SHARE = 0.8
_STEADY_TOLERANCE = 0.6
# Fewer rows could count upwards by chance.
_FEWEST_NUMBERED_ROWS = 8

# A time from this on, which falls in 1998, is taken to count from 1970, in one of these units.
_EARLIEST_UNIX_TIME_S = 9e8
_UNIX_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)

# Spreadsheets count days from the end of 1899. Those from 1990 to 2091 are taken as dates, if they advance by less
# than about 0.4 s a row.
_DAY_S = 86_400.0
_SPREADSHEET_DAY_OF_1970 = 25_569
_EARLIEST_SPREADSHEET_DAY = 33_000
_LATEST_SPREADSHEET_DAY = 70_000
_LONGEST_STEP_DAYS = 5e-6

# No building is sampled as slowly as this, so a larger step with no stated unit is not in seconds.
_LONGEST_STEP_S = 0.5


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """When each row was sampled, counting from `origin_ns` on `clock`.

    `unit_s` is the size of the unit of `times`, if it is known. `month_first_ns` is as in `Stamps`.
    """

    times: Floats
    unit_s: float | None
    clock: Clock = Clock.ELAPSED
    origin_ns: int = 0
    month_first_ns: int | None = None


def find_time_column(table: Table) -> Column | None:
    """The column that is headed as time, or else a first column that advances as only a clock does, or else None."""
    for column in table.columns:
        if stated_unit_s(column.heading):
            return column
        if _TIME_NAME.fullmatch(column.heading.name) and _goes_one_way(column.values):
            return column

    if len(table.columns) < 2 or table.stamps is not None:
        return None
    first = table.columns[1] if has_row_numbers(table) else table.columns[0]
    if not first.heading.unit and _rises_steadily(first.values):
        return first
    return None


def has_row_numbers(table: Table) -> bool:
    """Whether the first of several columns counts the rows from 0 or 1, as spreadsheets and data frames add one."""
    if len(table.columns) < 2:
        return False
    column = table.columns[0]
    values = column.values
    # One column of dates or text may come before it in the file.
    if column.number > 2 or column.heading.unit or len(values) < _FEWEST_NUMBERED_ROWS or values[0] not in (0, 1):
        return False
    return bool(np.array_equal(values, values[0] + np.arange(len(values))))


def stated_unit_s(heading: Heading) -> float | None:
    """The size in seconds of the unit of time that a heading states, as its unit or within its name, if it does."""
    unit = heading.unit
    name = _TIME_NAME.fullmatch(heading.name)
    if name and not unit:
        unit = name["unit_after_name"] or name["unit_as_name"] or ""
    return SECONDS_IN.get(unit.lower())


def axis_of_stamps(stamps: "Stamps") -> TimeAxis:
    """The axis of dates or clock times, in seconds from the first."""
    origin_ns = int(stamps.times_ns[0])
    return TimeAxis(
        times=(stamps.times_ns - origin_ns) / SECOND_NS,
        unit_s=1.0,
        clock=stamps.clock,
        origin_ns=origin_ns,
        month_first_ns=stamps.month_first_ns,
    )


def axis_of_column(column: Column) -> TimeAxis:
    """The axis of a column of numbers: Unix time, a spreadsheet's dates, or the time elapsed."""
    times = column.values.astype(float)
    is_valid = np.abs(times) < _LARGEST_VALUE
    if not is_valid.all():
        raise InputError(f"row {int(np.argmin(is_valid)) + 1} has no valid time in column {column.number}")
    first = float(times[0])
    mean_step = abs(float(times[-1]) - first) / (len(times) - 1)
    unit_s = stated_unit_s(column.heading)

    possible_units_s = (unit_s,) if unit_s else _UNIX_UNITS_S
    for possible_s in possible_units_s:
        if _EARLIEST_UNIX_TIME_S < first * possible_s < LATEST_TIME_S:
            return TimeAxis(times - first, possible_s, Clock.DATED, origin_ns=round(first * possible_s * SECOND_NS))

    is_spreadsheet_day = _EARLIEST_SPREADSHEET_DAY < first < _LATEST_SPREADSHEET_DAY
    if unit_s is None and is_spreadsheet_day and mean_step < _LONGEST_STEP_DAYS:
        origin_ns = round((first - _SPREADSHEET_DAY_OF_1970) * _DAY_S * SECOND_NS)
        return TimeAxis(times - first, _DAY_S, Clock.DATED, origin_ns=origin_ns)

    if np.abs(times).max() * min(possible_units_s) > LATEST_TIME_S:
        raise InputError(f"the times in column {column.number} are too large to be times")
    if unit_s is None and mean_step < _LONGEST_STEP_S and abs(first) < LATEST_TIME_S:
        unit_s = 1.0
    return TimeAxis(times, unit_s)


def _first_steps(values: Numbers) -> Floats:
    """The steps between a column's first finite values. There are none if these are too few or too large."""
    first_values = values[:_JUDGED_ROWS].astype(float)
    finite = first_values[np.isfinite(first_values)]
    if len(first_values) < _FEWEST_JUDGED_ROWS or not np.all(np.abs(finite) < _LARGEST_VALUE):
        return np.empty(0)
    return np.asarray(np.diff(finite))


def _goes_one_way(values: Numbers) -> bool:
    steps = _first_steps(values)
    if not np.any(steps):
        return False
    return bool(np.mean(steps >= 0) > _ONE_WAY_SHARE or np.mean(steps <= 0) > _ONE_WAY_SHARE)


def _rises_steadily(values: Numbers) -> bool:
    steps = _first_steps(values)
    if len(steps) == 0 or np.mean(steps > 0) <= _RISING_SHARE:
        return False
    is_steady = np.abs(steps / np.median(steps) - 1) < _STEADY_TOLERANCE
    return bool(np.mean(is_steady) > _STEADY_SHARE)
