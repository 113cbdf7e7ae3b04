"""What the text formats of strong-motion agencies share: header fields, numbers that touch, and a stated count."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.signals.trace import Trace

_FIELD = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,3})?")
_DIRECTIONS = {"NS": 0.0, "N": 0.0, "WE": 90.0, "EW": 90.0, "E": 90.0}


def positive(text: str | None, what: str) -> float:
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        value = math.nan
    if not 1e-12 < value < 1e12:
        raise InputError(f"its header gives no valid {what}")
    return value


def header_fields(lines: list[str], separator: str) -> dict[str, str]:
    pairs = (line.partition(separator) for line in lines if separator in line)
    return {key.strip().upper(): value.strip() for key, _, value in pairs}


def numbers_in(lines: list[str], first: int, stop: int | None = None, width: int | None = None) -> Floats:
    """The numbers on some lines, in fields of a fixed width, or else set apart by space or by their signs.

    A last line of the file that has no line end may have been cut, so its last number counts only if it is whole.
    """
    stop = len(lines) if stop is None else min(stop, len(lines))
    cells: list[str] = []
    for number in range(first, stop):
        line = lines[number].rstrip()
        found = [line[at : at + width].strip() for at in range(0, len(line), width)] if width else _FIELD.findall(line)
        if number == len(lines) - 1 and found and (len(line) % width if width else _is_cut(line, cells[-9:] + found)):
            line, found = "", found[:-1]
        if not all(map(_FIELD.fullmatch, found)) or (not width and _FIELD.sub("", line).strip(" \t")):
            raise InputError(f"line {number + 1}: '{line.strip()[:60]}' is not a row of numbers")
        cells += found
    return np.array([float(cell.lower().replace("d", "e")) for cell in cells])


def _is_cut(line: str, cells: list[str]) -> bool:
    lengths = [len(cell.partition(".")[2]) for cell in cells]
    return not line.endswith(cells[-1]) or (len(lengths) > 3 and lengths[-1] < min(lengths[:-1]))


def counted(trace: Trace, stated: float) -> Iterator[Trace | Notice]:
    """The trace, checked against the number of samples that its header states. Nothing is padded."""
    held = len(trace.samples)
    if held == 0:
        raise InputError("it is cut short: there are no samples after its header")
    if held < stated:
        yield warning("truncated_file.channel_samples", held=held, stated=stated, channel=trace.name)
    if held > stated and np.any(trace.samples[int(stated) :]):
        raise InputError(f"its header states {stated:,.0f} samples, and it holds {held:,}")
    yield replace(trace, samples=trace.samples[: int(stated)])


def oriented(trace: Trace, component: str) -> Trace:
    """The trace with the direction that a component's name or azimuth tells."""
    name = component.strip().upper()
    if name in ("UP", "UD", "DOWN", "DWN", "Z", "V"):
        return replace(trace, vertical=True)
    return replace(trace, azimuth_deg=float(name) % 360 if re.fullmatch("[0-9]{1,3}", name) else _DIRECTIONS.get(name))


def time_ns(text: str, *patterns: str) -> int | None:
    """A time in UTC, by the first pattern that fits."""
    for pattern in patterns:
        try:
            moment = datetime.datetime.strptime(text, pattern).replace(tzinfo=datetime.UTC)
        except ValueError:
            continue
        return round(moment.timestamp() * 1e6) * 1000 if 1900 < moment.year < 2200 else None
    return None
