"""The traces that a table holds: a channel for each column, cut wherever its time has a gap."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from brusio.arrays import Floats, Numbers
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.headers import Heading
from brusio.readers.source import NoSignalError
from brusio.readers.spacing import Stretch, even_stretches
from brusio.readers.stated import calibration_in, rate_from_step_hz
from brusio.readers.table import Column, Table
from brusio.readers.time_axis import (
    TimeAxis,
    axis_of_column,
    axis_of_stamps,
    find_time_column,
    has_row_numbers,
    stated_unit_s,
)
from brusio.signals.gathering import MOST_PIECES
from brusio.signals.trace import SECOND_NS, Clock, Trace

# A header that starts with a period or a frequency, unless a value follows, as in "Frequency: 100".
_SPECTRUM_HEADER = re.compile(r"\W*(per|periods?|periodo|freq\w*)\b(?!\W*(:|=|\d))", re.IGNORECASE)
# These are this project's own choices.
# So many of the first rows show whether the newest comes first.
_ROWS_SHOWING_ORDER = 999
# Gaps that are kept as missing samples take memory, so they may lengthen a channel only so many times.
_MOST_LENGTHENING = 20


def traces_of(table: Table) -> Iterator[Trace | Notice]:
    """The traces in every column but the time and the row numbers, with the table's warnings."""
    yield from table.notices
    time_column = find_time_column(table)
    columns = table.columns[1:] if has_row_numbers(table) else table.columns
    columns = [column for column in columns if column is not time_column]

    has_samples = bool(columns) and len(columns[0].values) >= 2
    has_time = time_column is not None or table.stamps is not None
    if not has_samples or (not has_time and _is_about_something_else(table)):
        raise NoSignalError("it holds no signal: it is a table, but not one of samples in time")
    if table.label_count:
        yield warning("columns_ignored.text", count=table.label_count)

    channels = list(zip(_channel_names(columns), columns, strict=True))
    if table.stamps is not None:
        yield from _timed_traces(dict(channels), axis_of_stamps(table.stamps), table.sample_rate_hz)
    elif time_column is not None:
        axis = axis_of_column(time_column)
        if axis.unit_s and axis.clock is Clock.ELAPSED and stated_unit_s(time_column.heading) is None:
            yield warning("time_unit_assumed", column=time_column.number)
        yield from _timed_traces(dict(channels), axis, table.sample_rate_hz)
    else:
        for name, column in channels:
            yield Trace(name, column.values, table.sample_rate_hz, calibration=calibration_in(column.heading.unit))


def traces_against_time(times_s: Floats, samples: Numbers, heading: Heading) -> Iterator[Trace | Notice]:
    """The traces of one channel that has a time for each sample."""
    return traces_of(Table([Column(1, Heading("time", "s"), times_s), Column(2, heading, samples)]))


def _is_about_something_else(table: Table) -> bool:
    """Whether a table with no time is a list of named things, a list of places, or a spectrum."""
    starts_with_label = table.label_count == 1 and table.columns[0].number > 1
    lists_things = table.label_count > 1 or starts_with_label
    lists_places = {"lat", "lon"} <= {column.heading.name.lower()[:3] for column in table.columns}
    return lists_things or lists_places or bool(_SPECTRUM_HEADER.match(table.header))


def _channel_names(columns: list[Column]) -> list[str]:
    """Each column's name. Its number stands in for a name that is missing, and is added to one that repeats."""
    uses = Counter(column.heading.name for column in columns)
    names = []
    for column in columns:
        name = " ".join(column.heading.name.split())
        if not name:
            names.append(f"ch{column.number}")
        elif uses[column.heading.name] > 1:
            names.append(f"{name}_{column.number}")
        else:
            names.append(name)
    return names


def _timed_traces(channels: dict[str, Column], axis: TimeAxis, stated_rate_hz: float | None) -> Iterator[Trace]:
    oldest_first = slice(None, None, -1) if _is_newest_first(axis.times) else slice(None)
    step, stretches = even_stretches(axis.times[oldest_first])
    if len(stretches) * len(channels) > MOST_PIECES:
        raise InputError(f"its time column breaks it into more than {MOST_PIECES:,} pieces")

    unit_s = axis.unit_s
    if unit_s is None and stated_rate_hz:
        unit_s = 1 / (stated_rate_hz * step)

    for name, column in channels.items():
        values = column.values[oldest_first]
        calibration = calibration_in(column.heading.unit)
        if unit_s is None:
            # With no unit of time there is no rate, but the gaps can still be kept, as missing samples.
            yield Trace(name, _with_gaps_missing(values, stretches, step), calibration=calibration)
            continue
        for stretch in stretches:
            start_ns = axis.origin_ns + round(stretch.start * unit_s * SECOND_NS)
            yield Trace(
                name=name,
                samples=values[stretch.rows],
                sample_rate_hz=rate_from_step_hz(step * unit_s),
                start_ns=start_ns,
                clock=axis.clock,
                calibration=calibration,
                month_first_start_ns=None if axis.month_first_ns is None else start_ns + axis.month_first_ns,
                stamps_s=None if stretch.times is None else stretch.times * unit_s,
            )


def _is_newest_first(times: Floats) -> bool:
    if np.median(np.diff(times[:_ROWS_SHOWING_ORDER])) < 0:
        return True
    # Most steps of a coarse clock are zero, whichever way it runs.
    return bool(times[-1] < times[0] and np.all(np.diff(times) <= 0))


def _with_gaps_missing(values: Numbers, stretches: list[Stretch], step: float) -> Floats:
    """The values at even steps, with NaN between the stretches."""
    starts = [round((stretch.start - stretches[0].start) / step) for stretch in stretches]
    if min(starts) < 0 or max(starts) > _MOST_LENGTHENING * len(values):
        raise InputError("its time column jumps, and has no unit; head it with one, as in 'time (ms)'")

    parts = [values[stretch.rows] for stretch in stretches]
    length = max(start + len(part) for start, part in zip(starts, parts, strict=True))
    spaced = np.full(length, np.nan)
    for start, part in zip(starts, parts, strict=True):
        spaced[start : start + len(part)] = part
    return spaced
