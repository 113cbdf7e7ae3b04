"""LabVIEW measurement files."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.readers.fixed_text import time_ns
from brusio.readers.headers import Heading
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.readers.table import Column, Table, calibration_in, traces_of
from brusio.readers.text import read_lines
from brusio.signals.trace import SECOND_NS, Clock, Trace


def read(source: Source) -> Iterator[Trace | Notice]:
    import lvm_read

    lines = read_lines(source.path)
    separator = "," if lines[0].rstrip().endswith(",") else "\t"
    if lines[-1].strip() and lines[-1].count(separator) < lines[-2].count(separator):
        lines.pop()
        yield warning("truncated_file.line")
    with parsed_as("LVM"):
        # Reading by file name would load a pickle from beside the file.
        content = lvm_read.read_str("\n".join(lines).rstrip("\n") + "\n", separator)
        for number in range(content["Segments"]):
            yield from _segment(content[number], several=content["Segments"] > 1)


def _segment(segment: dict[str, Any], several: bool) -> Iterator[Trace | Notice]:
    names, values = segment["Channel names"], segment["data"]
    places = [place for place, name in enumerate(names) if name not in ("X_Value", "Comment")]
    if any(dimension not in ("Time", "") for dimension in segment.get("X_Dimension", [])):
        raise NoSignalError("it holds no signal: its values are not against time")
    # With a time column before each channel, the header leaves a blank after each.
    stride = 2 if names.count("X_Value") > 1 else 1
    for order, place in enumerate(places):
        facts = {key: cells[order * stride] for key, cells in segment.items() if _has(key, cells, order * stride)}
        count = len(values) - int(np.argmax(~np.isnan(values[::-1, place])))
        if count < facts.get("Samples", 0):
            yield warning("truncated_file.samples", held=count, stated=facts["Samples"])
        samples, unit = values[:count, place], facts.get("Y_Unit_Label", "")
        start_ns = time_ns(
            f"{facts.get('Date')} {facts.get('Time', '').replace(',', '.')[:15]}", "%Y/%m/%d %H:%M:%S.%f"
        )
        if "X_Value" in names[:place] and count > 2:
            # Delta_X is rounded, and is 1 when the time column is the only clock.
            times = values[:count, place - 1 if stride == 2 else 0]
            columns = [Column(1, Heading("time", "s"), times), Column(2, Heading(names[place], unit), samples)]
            yield from traces_of(Table(columns))
            continue
        trace = Trace(names[place], samples, 1 / float(facts["Delta_X"]), calibration=calibration_in(unit))
        if start_ns and not (several and facts.get("X0")):
            yield replace(trace, start_ns=start_ns, clock=Clock.DATED)
        else:
            yield replace(
                trace,
                start_ns=round(facts.get("X0", 0) * SECOND_NS) + (start_ns or 0),
                clock=Clock.DATED if start_ns else Clock.ELAPSED,
            )


def _has(key: str, cells: object, index: int) -> bool:
    return key != "comments" and isinstance(cells, list) and index < len(cells)
