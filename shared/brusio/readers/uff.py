"""Universal files: the time responses among their datasets 58 and 58b."""

import contextlib
import io
from collections import Counter
from collections.abc import Iterator
from typing import Any

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.headers import Heading
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.readers.table import Column, Table, calibration_in, traces_of
from brusio.signals.trace import SECOND_NS, Clock, Trace

_TIME_RESPONSE, _GENERAL, _TIME_AXIS = 1, 0, 17
_AXES = {1: "x", 2: "y", 3: "z", 4: "rx", 5: "ry", 6: "rz"}


def read(source: Source) -> Iterator[Trace | Notice]:
    import pyuff

    with source.path.open("rb") as file:
        file.seek(max(0, source.path.stat().st_size - 200))
        whole = file.read().rstrip(b" \r\n\x00\x1a").endswith(b"    -1")
    with parsed_as("a universal file"), contextlib.redirect_stdout(io.StringIO()):
        universal = pyuff.UFF(str(source.path))
        types = [int(kind) for kind in universal.get_set_types()]
        found = [universal.read_sets(number) for number, kind in enumerate(types) if kind == 58]
    signals = [dataset for dataset in found if _is_signal(dataset)]
    if not whole:
        if not signals:
            raise InputError("it is cut short in its first signal")
        yield warning("truncated_file.dataset")
    if not signals:
        kinds = ", ".join(map(str, sorted(set(types))))
        raise NoSignalError(
            f"it holds no signal: its datasets ({kinds}) are geometry or results, with no time response"
        )
    titles = Counter(dataset["id1"] for dataset in signals)
    points = Counter(map(_point, signals))
    for number, dataset in enumerate(signals, 1):
        name = dataset["id1"] if titles[dataset["id1"]] == 1 and dataset["id1"] not in ("", "NONE") else _point(dataset)
        yield from _traces(dataset, f"ch{number}" if points[name] > 1 else name)


def _is_signal(dataset: dict[str, Any]) -> bool:
    timed = dataset["func_type"] == _GENERAL and dataset["abscissa_spec_data_type"] == _TIME_AXIS
    return bool((timed or dataset["func_type"] == _TIME_RESPONSE) and dataset["data"].dtype.kind == "f")


def _point(dataset: dict[str, Any]) -> str:
    return f"{dataset['rsp_node']}{'-' if dataset['rsp_dir'] < 0 else '+'}{_AXES.get(abs(dataset['rsp_dir']), '')}"


def _traces(dataset: dict[str, Any], name: str) -> Iterator[Trace | Notice]:
    samples, unit = dataset["data"][: dataset["num_pts"]], dataset["ordinate_axis_units_lab"]
    if len(samples) < dataset["num_pts"]:
        yield warning("truncated_file.dataset_samples", held=len(samples), stated=dataset["num_pts"], channel=name)
    scale = 1e-3 if dataset["abscissa_axis_units_lab"].strip().lower() == "ms" else 1.0
    if dataset["abscissa_spacing"] == 0:
        time = Column(1, Heading("time", "s"), dataset["x"][: len(samples)] * scale)
        yield from traces_of(Table([time, Column(2, Heading(name, unit), samples)]))
    elif dataset["abscissa_inc"] > 0 and abs(dataset["abscissa_min"]) < 4e9:
        start_ns = round(dataset["abscissa_min"] * scale * SECOND_NS)
        yield Trace(name, samples, 1 / (dataset["abscissa_inc"] * scale), start_ns, Clock.ELAPSED, calibration_in(unit))
    else:
        raise InputError(f"{name} has no valid time step")
