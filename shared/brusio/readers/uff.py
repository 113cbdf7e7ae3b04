"""Universal files: the time responses among their datasets 58 and 58b. Fields go by pyuff's names for them."""

import contextlib
import io
from collections import Counter
from collections.abc import Iterator
from typing import Any

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError
from brusio.readers.headers import Heading
from brusio.readers.source import NoSignalError, Source, parsed_as
from brusio.readers.stated import calibration_in
from brusio.readers.table_traces import traces_against_time
from brusio.readers.time_axis import LATEST_TIME_S
from brusio.signals.trace import SECOND_NS, Clock, Trace

# Every dataset ends in this line. It is looked for in so many of the file's last bytes.
_END_OF_DATASET = b"    -1"
_TAIL_BYTES = 200

# The type of dataset that holds a function at a node, and the codes in its header.
_FUNCTION_DATASET = 58
_GENERAL_FUNCTION = 0  # func_type
_TIME_RESPONSE = 1  # func_type
_TIME_ABSCISSA = 17  # abscissa_spec_data_type
_UNEVEN_SPACING = 0  # abscissa_spacing
_DIRECTIONS = {1: "x", 2: "y", 3: "z", 4: "rx", 5: "ry", 6: "rz"}  # rsp_dir, which is negative for the opposite way
_NO_TITLE = ("", "NONE")  # id1

Dataset = dict[str, Any]


def read(source: Source) -> Iterator[Trace | Notice]:
    """A channel for each real function of time, named by its title, or else by its node and direction."""
    import pyuff

    with parsed_as("a universal file"), contextlib.redirect_stdout(io.StringIO()):
        universal = pyuff.UFF(str(source.path))
        kinds = [int(kind) for kind in universal.get_set_types()]
        functions = [universal.read_sets(index) for index, kind in enumerate(kinds) if kind == _FUNCTION_DATASET]
    signals = [dataset for dataset in functions if _is_signal(dataset)]

    if _is_cut_short(source):
        if not signals:
            raise InputError("it is cut short in its first signal")
        yield warning("truncated_file.dataset")
    if not signals:
        listed = ", ".join(map(str, sorted(set(kinds))))
        raise NoSignalError(
            f"it holds no signal: its datasets ({listed}) are geometry or results, with no time response"
        )
    for name, dataset in zip(_channel_names(signals), signals, strict=True):
        yield from _traces(dataset, name)


def _is_cut_short(source: Source) -> bool:
    with source.path.open("rb") as file:
        file.seek(max(0, source.path.stat().st_size - _TAIL_BYTES))
        tail = file.read()
    return not tail.rstrip(b" \r\n\x00\x1a").endswith(_END_OF_DATASET)


def _is_signal(dataset: Dataset) -> bool:
    if dataset["func_type"] == _GENERAL_FUNCTION:
        is_against_time = dataset["abscissa_spec_data_type"] == _TIME_ABSCISSA
    else:
        is_against_time = dataset["func_type"] == _TIME_RESPONSE
    return bool(is_against_time and dataset["data"].dtype.kind == "f")


def _channel_names(signals: list[Dataset]) -> list[str]:
    """For each signal, the first of its title, its point and its number that no other has."""
    title_uses = Counter(dataset["id1"] for dataset in signals)
    point_uses = Counter(map(_point, signals))
    names = []
    for number, dataset in enumerate(signals, 1):
        title = dataset["id1"]
        has_own_title = title_uses[title] == 1 and title not in _NO_TITLE
        name = title if has_own_title else _point(dataset)
        names.append(f"ch{number}" if point_uses[name] > 1 else name)
    return names


def _point(dataset: Dataset) -> str:
    """The node and direction of the response, such as "7+x"."""
    direction = dataset["rsp_dir"]
    sign = "-" if direction < 0 else "+"
    axis = _DIRECTIONS.get(abs(direction), "")
    return f"{dataset['rsp_node']}{sign}{axis}"


def _traces(dataset: Dataset, name: str) -> Iterator[Trace | Notice]:
    stated_count = dataset["num_pts"]
    samples = dataset["data"][:stated_count]
    if len(samples) < stated_count:
        yield warning("truncated_file.dataset_samples", held=len(samples), stated=stated_count, channel=name)

    unit = dataset["ordinate_axis_units_lab"]
    is_in_ms = dataset["abscissa_axis_units_lab"].strip().lower() == "ms"
    time_unit_s = 1e-3 if is_in_ms else 1.0
    if dataset["abscissa_spacing"] == _UNEVEN_SPACING:
        times_s = dataset["x"][: len(samples)] * time_unit_s
        yield from traces_against_time(times_s, samples, Heading(name, unit))
        return

    start = dataset["abscissa_min"]
    step = dataset["abscissa_inc"]
    if not (step > 0 and abs(start) < LATEST_TIME_S):
        raise InputError(f"{name} has no valid time step")
    yield Trace(
        name=name,
        samples=samples,
        sample_rate_hz=1 / (step * time_unit_s),
        start_ns=round(start * time_unit_s * SECOND_NS),
        clock=Clock.ELAPSED,
        calibration=calibration_in(unit),
    )
