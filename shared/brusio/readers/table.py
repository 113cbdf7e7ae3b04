"""Columns of numbers, from whatever kind of file, and the traces that they hold."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from brusio.arrays import Floats, Numbers
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.headers import SECONDS_IN, Heading
from brusio.readers.source import NoSignalError
from brusio.readers.spacing import even_stretches
from brusio.signals.gathering import MOST_CHANNELS, MOST_PIECES
from brusio.signals.trace import SECOND_NS, Calibration, Clock, Trace
from brusio.signals.units import Quantity, Unit, find_unit

if TYPE_CHECKING:
    from brusio.readers.stamps import Stamps

_TIME_NAME = re.compile(
    r"(t|x_value|(elapsed[ _]?|rel\w*[ _]|unix[ _]?)?(time|tempo|tiempo|temps|zeit|time[ _]?stamp|epoch))"
    r"([ _/]+(?P<unit>\w+))?"
    r"|(?P<bare>sec|secs|seconds|secondi|millis)(_elapsed)?",
    re.IGNORECASE,
)
_SPECTRUM = re.compile(r"\W*(per|periods?|periodo|freq\w*)\b(?!\W*(:|=|\d))", re.IGNORECASE)
_SPREADSHEET_EPOCH_DAYS = 25569


@dataclass(frozen=True, eq=False)
class Column:
    """`number` is its place in the file, from 1."""

    number: int
    heading: Heading
    values: Numbers


@dataclass(frozen=True, eq=False)
class Table:
    """`label_count` is the number of columns of text, which are not kept. `head` is the text above the rows."""

    columns: list[Column]
    stamps: "Stamps | None" = None
    sample_rate_hz: float | None = None
    label_count: int = 0
    head: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()

    @property
    def header(self) -> str:
        return next((line for line in reversed(self.head) if line.strip()), "")


@dataclass(frozen=True, eq=False)
class _Axis:
    """When each row was sampled, from `origin_ns` on. `seconds` is the size of the unit of `times`, if known."""

    times: Floats
    seconds: float | None
    clock: Clock = Clock.ELAPSED
    origin_ns: int = 0
    month_first_ns: int | None = None


def calibration_in(unit: str) -> Calibration | None:
    """The calibration of values in a stated unit. One that is not a unit of motion is kept as it is written."""
    unit = unit.strip()
    if unit.lower() in ("", "none", "-"):
        return None
    return Calibration(find_unit(unit) or Unit(unit[:20], Quantity.UNKNOWN))


def table_of(array: Numbers) -> Table:
    """The columns of an array whose longer axis is time."""
    if array.dtype.kind not in "iuf" or array.squeeze().ndim not in (1, 2):
        raise NoSignalError(f"it holds no signal: the array is {array.dtype} of shape {array.shape}, not real channels")
    matrix = np.atleast_2d(array.squeeze())
    rows = matrix if matrix.shape[0] < matrix.shape[1] else matrix.T
    if len(rows) > MOST_CHANNELS + 1:
        raise InputError(f"{len(rows):,} channels is more than the limit of {MOST_CHANNELS:,}")
    return Table([Column(number, Heading(), row) for number, row in enumerate(rows, 1)])


def traces_of(table: Table) -> Iterator[Trace | Notice]:
    yield from table.notices
    time = _time_column(table)
    columns = [column for column in table.columns if column is not time and not _is_counter(column, table)]
    untimed = time is None and table.stamps is None
    if not columns or len(columns[0].values) < 2 or (untimed and _is_other_table(table)):
        raise NoSignalError("it holds no signal: it is a table, but not one of samples in time")
    if table.label_count:
        yield warning("columns_ignored.text", count=table.label_count)
    counts = Counter(column.heading.name for column in columns)
    names = [_name(column, repeated=counts[column.heading.name] > 1) for column in columns]
    if table.stamps is not None:
        stamps = table.stamps
        origin_ns = int(stamps.times_ns[0])
        axis = _Axis((stamps.times_ns - origin_ns) / SECOND_NS, 1.0, stamps.clock, origin_ns, stamps.month_first_ns)
    elif time is not None:
        axis = _numeric_axis(time)
        if axis.seconds and axis.clock is Clock.ELAPSED and _stated_seconds(time.heading) is None:
            yield warning("time_unit_assumed", column=time.number)
    else:
        for name, column in zip(names, columns, strict=True):
            yield Trace(name, column.values, table.sample_rate_hz, calibration=calibration_in(column.heading.unit))
        return
    yield from _timed(dict(zip(names, columns, strict=True)), axis, table.sample_rate_hz)


def _is_other_table(table: Table) -> bool:
    """A spectrum, a list of named things, or a list of places."""
    names = {column.heading.name.lower()[:3] for column in table.columns}
    listed = table.label_count > 1 or (table.label_count == 1 and table.columns[0].number > 1)
    return listed or {"lat", "lon"} <= names or bool(_SPECTRUM.match(table.header))


def _name(column: Column, repeated: bool) -> str:
    name = " ".join(column.heading.name.split())
    return f"{name}_{column.number}" if name and repeated else name or f"ch{column.number}"


def _timed(columns: dict[str, Column], axis: _Axis, stated_hz: float | None) -> Iterator[Trace]:
    order = slice(None, None, -1 if np.median(np.diff(axis.times[:999])) < 0 or _never_rises(axis.times) else 1)
    step, stretches = even_stretches(axis.times[order])
    if len(stretches) * len(columns) > MOST_PIECES:
        raise InputError(f"its time column breaks it into more than {MOST_PIECES:,} pieces")
    seconds = axis.seconds or (1 / (stated_hz * step) if stated_hz else None)
    for name, column in columns.items():
        values, calibration = column.values[order], calibration_in(column.heading.unit)
        if seconds is None:
            # With no unit of time there is no rate, but the gaps can still be kept, as missing samples.
            places = [round((stretch.start - stretches[0].start) / step) for stretch in stretches]
            if min(places) < 0 or max(places) > 20 * len(values):
                raise InputError("its time column jumps, and has no unit; head it with one, as in 'time (ms)'")
            spread = np.full(max(p + len(values[s.rows]) for p, s in zip(places, stretches, strict=True)), np.nan)
            for place, stretch in zip(places, stretches, strict=True):
                spread[place : place + len(values[stretch.rows])] = values[stretch.rows]
            yield Trace(name, spread, calibration=calibration)
            continue
        for stretch in stretches:
            start_ns = axis.origin_ns + round(stretch.start * seconds * SECOND_NS)
            yield Trace(
                name,
                values[stretch.rows],
                float(f"{1 / (step * seconds):.12g}"),
                start_ns,
                axis.clock,
                calibration,
                month_first_start_ns=None if axis.month_first_ns is None else start_ns + axis.month_first_ns,
                stamps_s=None if stretch.times is None else stretch.times * seconds,
            )


def _never_rises(times: Floats) -> bool:
    return bool(times[-1] < times[0] and np.all(np.diff(times) <= 0))


def _stated_seconds(heading: Heading) -> float | None:
    match = _TIME_NAME.fullmatch(heading.name)
    return SECONDS_IN.get((heading.unit or (match and (match["unit"] or match["bare"])) or "").lower())


def _time_column(table: Table) -> Column | None:
    """The column that is headed as time, or else a first column that advances as only a clock does."""
    for column in table.columns:
        if _stated_seconds(column.heading) or (
            _TIME_NAME.fullmatch(column.heading.name) and _advances(column.values, 0.5)
        ):
            return column
    if len(table.columns) > 1 and table.stamps is None:
        for column in table.columns[:2]:
            if not _is_counter(column, table):
                return column if not column.heading.unit and _advances(column.values, 0.98) else None
    return None


def _advances(values: Numbers, share: float) -> bool:
    start = values[:100_000].astype(float)
    if len(start) < 3 or not np.all(np.abs(start[np.isfinite(start)]) < 1e19):
        return False
    steps = np.diff(start[np.isfinite(start)])
    if share < 0.9:
        return bool(np.any(steps) and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9)
    usual = np.median(steps) if len(steps) else 0
    return bool(usual > 0 and np.mean(steps > 0) > share and np.mean(np.abs(steps / usual - 1) < 0.6) > 0.8)


def _is_counter(column: Column, table: Table) -> bool:
    """Row numbers, as spreadsheets and data frames add them."""
    values = column.values
    if len(table.columns) < 2 or column.number > 2 or len(values) < 8 or column.heading.unit or values[0] not in (0, 1):
        return False
    return column is table.columns[0] and bool(np.array_equal(values, values[0] + np.arange(len(values))))


def _numeric_axis(column: Column) -> _Axis:
    values = column.values.astype(float)
    if not (valid := np.abs(values) < 1e19).all():
        raise InputError(f"row {int(np.argmin(valid)) + 1} has no valid time in column {column.number}")
    first, seconds = float(values[0]), _stated_seconds(column.heading)
    step = abs(float(values[-1]) - first) / (len(values) - 1)
    for size in [seconds] if seconds else [1.0, 1e-3, 1e-6, 1e-9]:
        if 9e8 < first * size < 4e9:
            return _Axis(values - first, size, Clock.DATED, round(first * size * SECOND_NS))
    if seconds is None and 33_000 < first < 70_000 and step < 5e-6:
        return _Axis(
            values - first, 86_400.0, Clock.DATED, round((first - _SPREADSHEET_EPOCH_DAYS) * 86_400 * SECOND_NS)
        )
    if np.abs(values).max() * (seconds or 1e-9) > 4e9:
        raise InputError(f"the times in column {column.number} are too large to be times")
    # No building is sampled more slowly than once a second, so a larger step is in some other unit.
    return _Axis(values, seconds or (1.0 if step < 0.5 and abs(first) < 4e9 else None))
