"""The values that a file's header states: numbers, units, directions, times, and how many samples follow."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.signals.trace import Calibration, Clock, Trace
from brusio.signals.units import Quantity, Unit, find_unit

UNNAMED_CHANNEL = "ch1"
"""The name of a file's only channel, if the file gives it none."""

# A count, rate or step outside these bounds comes of a damaged header. They are this project's own.
_LEAST_VALUE = 1e-12
_GREATEST_VALUE = 1e12
# Nanoseconds since 1970 fit in 64 bits only from 1678 to 2262, and no recording is from outside these years.
FIRST_YEAR = 1901
LAST_YEAR = 2199

_NO_UNIT = ("", "none", "-")
_LONGEST_UNIT = 20
_VERTICAL_COMPONENTS = ("UP", "UD", "DOWN", "DWN", "Z", "V")
_AZIMUTHS_DEG = {"NS": 0.0, "N": 0.0, "WE": 90.0, "EW": 90.0, "E": 90.0}


def header_fields(lines: list[str], separator: str) -> dict[str, str]:
    """The values on lines such as "key: value", by their keys in capitals."""
    fields = {}
    for line in lines:
        if separator in line:
            key, _, value = line.partition(separator)
            fields[key.strip().upper()] = value.strip()
    return fields


def positive(text: str | None, what: str) -> float:
    """The positive number in a header's field. If there is none, the error calls the field `what`."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        value = math.nan
    if not _LEAST_VALUE < value < _GREATEST_VALUE:
        raise InputError(f"its header gives no valid {what}")
    return value


def rate_from_step_hz(step_s: float) -> float:
    """The sampling rate, to 12 significant digits, so that an error in the step's last bits does not show in it."""
    return float(f"{1 / step_s:.12g}")


def calibration_in(unit: str) -> Calibration | None:
    """The calibration of values in a stated unit, or None if none is stated. An unknown one is kept as written."""
    unit = unit.strip()
    if unit.lower() in _NO_UNIT:
        return None
    return Calibration(find_unit(unit) or Unit(unit[:_LONGEST_UNIT], Quantity.UNKNOWN))


def oriented(trace: Trace, component: str) -> Trace:
    """The trace with the direction that a component's name or its azimuth in degrees tells."""
    name = component.strip().upper()
    if name in _VERTICAL_COMPONENTS:
        return replace(trace, vertical=True)
    if re.fullmatch("[0-9]{1,3}", name):
        return replace(trace, azimuth_deg=float(name) % 360)
    return replace(trace, azimuth_deg=_AZIMUTHS_DEG.get(name))


def time_ns(text: str, *patterns: str) -> int | None:
    """A time in UTC, in nanoseconds since 1970, by the first `strptime` pattern that fits. None if none does."""
    for pattern in patterns:
        try:
            moment = datetime.datetime.strptime(text, pattern).replace(tzinfo=datetime.UTC)
        except ValueError:
            continue
        if not FIRST_YEAR <= moment.year <= LAST_YEAR:
            return None
        microseconds = round(moment.timestamp() * 1e6)
        return microseconds * 1000
    return None


def dated(trace: Trace, start_ns: int | None) -> Trace:
    """The trace starting at a time from `time_ns`. A time of None, or of zero from an unset clock, changes nothing."""
    if not start_ns:
        return trace
    return replace(trace, start_ns=start_ns, clock=Clock.DATED)


def counted(trace: Trace, stated_count: float) -> Iterator[Trace | Notice]:
    """The trace, after a warning if it has fewer samples than its header states.

    Nothing is padded. Zeros that fill up the last line are dropped, and any other surplus is refused.
    """
    held_count = len(trace.samples)
    if held_count == 0:
        raise InputError("it is cut short: there are no samples after its header")
    if held_count < stated_count:
        yield warning("truncated_file.channel_samples", held=held_count, stated=stated_count, channel=trace.name)
    end = int(stated_count)
    if held_count > stated_count and np.any(trace.samples[end:]):
        raise InputError(f"its header states {stated_count:,.0f} samples, and it holds {held_count:,}")
    yield replace(trace, samples=trace.samples[:end])
