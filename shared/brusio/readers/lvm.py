"""LabVIEW measurement files. They hold segments, each with a header that has a value for every channel."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.readers.headers import Heading
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.readers.stated import calibration_in, time_ns
from brusio.readers.table_traces import traces_against_time
from brusio.readers.text import read_lines
from brusio.signals.trace import SECOND_NS, Clock, Trace

_TIME_COLUMN = "X_Value"
_COMMENT_COLUMN = "Comment"
_FEWEST_TIMED_SAMPLES = 3
# LabVIEW writes more decimals of a second than Python reads.
_CLOCK_CHARACTERS = len("HH:MM:SS.ffffff")


def read(source: Source) -> Iterator[Trace | Notice]:
    """A trace for each channel of each segment."""
    import lvm_read

    lines = read_lines(source.path)
    separator = "," if lines[0].rstrip().endswith(",") else "\t"
    if lines[-1].strip() and lines[-1].count(separator) < lines[-2].count(separator):
        lines.pop()
        yield warning("truncated_file.line")

    with parsed_as("LVM"):
        # Reading by file name would load a pickle from beside the file.
        content = lvm_read.read_str("\n".join(lines).rstrip("\n") + "\n", separator)
        segment_count = content["Segments"]
        for number in range(segment_count):
            yield from _segment(content[number], is_one_of_several=segment_count > 1)


def _segment(segment: dict[str, Any], is_one_of_several: bool) -> Iterator[Trace | Notice]:
    names = segment["Channel names"]
    values = segment["data"]
    if any(dimension not in ("Time", "") for dimension in segment.get("X_Dimension", [])):
        raise NoSignalError("it holds no signal: its values are not against time")

    channel_columns = [column for column, name in enumerate(names) if name not in (_TIME_COLUMN, _COMMENT_COLUMN)]
    each_has_time_column = names.count(_TIME_COLUMN) > 1
    for order, column in enumerate(channel_columns):
        # With a time column before each channel, the header leaves a blank after each.
        fields = _fields_at(segment, 2 * order if each_has_time_column else order)
        samples = _without_padding(values[:, column])
        if len(samples) < fields.get("Samples", 0):
            yield warning("truncated_file.samples", held=len(samples), stated=fields["Samples"])

        heading = Heading(names[column], fields.get("Y_Unit_Label", ""))
        if _TIME_COLUMN in names[:column] and len(samples) >= _FEWEST_TIMED_SAMPLES:
            # Delta_X is rounded, and is 1 when the time column is the only clock.
            time_column = column - 1 if each_has_time_column else 0
            yield from traces_against_time(values[: len(samples), time_column], samples, heading)
        else:
            yield _timed_by_header(samples, heading, fields, is_one_of_several)


def _fields_at(segment: dict[str, Any], place: int) -> dict[str, Any]:
    """The value at one place on each line of a segment's header."""
    return {
        key: cells[place]
        for key, cells in segment.items()
        if key != "comments" and isinstance(cells, list) and place < len(cells)
    }


def _without_padding(column: Floats) -> Floats:
    """A column less the blanks that fill it up to the length of the longest."""
    blank_count = int(np.argmax(~np.isnan(column[::-1])))
    return column[: len(column) - blank_count]


def _timed_by_header(samples: Floats, heading: Heading, fields: dict[str, Any], is_one_of_several: bool) -> Trace:
    """The trace at the step Delta_X, from the stated date. With no date, or among several segments, X0 is added."""
    clock_time = fields.get("Time", "").replace(",", ".")[:_CLOCK_CHARACTERS]
    date_ns = time_ns(f"{fields.get('Date')} {clock_time}", "%Y/%m/%d %H:%M:%S.%f")
    trace = Trace(heading.name, samples, 1 / float(fields["Delta_X"]), calibration=calibration_in(heading.unit))

    offset_s = fields.get("X0", 0)
    if not date_ns:
        return replace(trace, start_ns=round(offset_s * SECOND_NS), clock=Clock.ELAPSED)
    if is_one_of_several and offset_s:
        return replace(trace, start_ns=date_ns + round(offset_s * SECOND_NS), clock=Clock.DATED)
    return replace(trace, start_ns=date_ns, clock=Clock.DATED)
