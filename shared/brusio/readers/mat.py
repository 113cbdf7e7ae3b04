"""MATLAB files: version 7.3, which is HDF5, and the older ones. A field of a structure is named "structure.field"."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from brusio.arrays import Numbers
from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, listing
from brusio.readers.headers import Heading
from brusio.readers.source import MOST_EXPANSION, NoSignalError, Source, parsed_as
from brusio.readers.table import Column, Table, holds_real_numbers, table_of
from brusio.readers.table_traces import traces_of
from brusio.signals.trace import Trace

# The HDF5 signature comes first, or after MATLAB's own header of 512 bytes.
_HDF5_SIGNATURE = b"\x89HDF"
_HDF5_SIGNATURE_WITHIN_BYTES = 520

_RATE_NAME = re.compile(r"(.*\.)?(fs|sr|sps|rate|samp\w*(rate|freq\w*))(_hz)?", re.IGNORECASE)
_STEP_NAME = re.compile(r"(.*\.)?(dt|delta_?t)(_s)?", re.IGNORECASE)

# These are this project's own choices.
# A rate and a rounded step may differ by this factor, and still agree.
_SAME_RATE_FACTOR = 1.001
# A shorter array holds settings or coordinates, and is left out with no warning.
_SHORTEST_SIGNAL = 100
# Arrays of up to this size are loaded however well they were compressed.
_ALWAYS_ALLOWED_BYTES = 256 << 20
_DOUBLE_BYTES = 8


def read(source: Source) -> Iterator[Trace | Notice]:
    """The channels in the longest arrays. A scalar named like `fs` or `dt` gives their rate."""
    with parsed_as("a MATLAB file"), warnings.catch_warnings(action="ignore"):
        is_hdf5 = _HDF5_SIGNATURE in source.head()[:_HDF5_SIGNATURE_WITHIN_BYTES]
        arrays = _arrays_in_hdf5(source) if is_hdf5 else _arrays_in_older_file(source)
    rate_hz = _stated_rate_hz(arrays)

    lengths = {name: max(array.shape, default=0) for name, array in arrays.items()}
    candidates = [name for name, array in arrays.items() if array.size > 1]
    if not candidates:
        raise NoSignalError("it holds no signal: it has no array of real numbers")
    longest = max(lengths[name] for name in candidates)
    signals = {name: arrays[name] for name in candidates if lengths[name] == longest}

    shorter = [name for name in arrays if name not in signals and lengths[name] >= _SHORTEST_SIGNAL]
    if shorter:
        yield warning("columns_ignored.shorter_arrays", arrays=listing(shorter))
    yield from traces_of(Table(_columns(signals, longest), sample_rate_hz=rate_hz))


def _stated_rate_hz(arrays: dict[str, Numbers]) -> float | None:
    scalars = {name: float(array.item()) for name, array in arrays.items() if array.size == 1 and array.item() > 0}
    rates_hz = [value for name, value in scalars.items() if _RATE_NAME.fullmatch(name)]
    rates_hz += [1 / value for name, value in scalars.items() if _STEP_NAME.fullmatch(name)]
    if not rates_hz:
        return None
    if max(rates_hz) > _SAME_RATE_FACTOR * min(rates_hz):
        stated = listing(f"{rate_hz:g}" for rate_hz in rates_hz)
        raise InputError(f"it states different sampling rates: {stated} Hz")
    return rates_hz[0]


def _columns(signals: dict[str, Numbers], length: int) -> list[Column]:
    """The columns of arrays of one length, with names no longer than is needed to tell them apart."""
    structures = {name.rpartition(".")[0] for name in signals}
    matrices = [name for name, array in signals.items() if array.size > length]
    columns = []
    for name, array in signals.items():
        short_name = name.rpartition(".")[2] if len(structures) == 1 else name
        for column in table_of(array).columns:
            if name not in matrices:
                heading = Heading(short_name)
            elif len(matrices) > 1:
                heading = Heading(f"{short_name}.ch{column.number}")
            else:
                heading = Heading()
            columns.append(Column(column.number, heading, column.values))
    return columns


def _arrays_in_older_file(source: Source) -> dict[str, Numbers]:
    from scipy.io import loadmat, whosmat

    path = str(source.path)
    value_count = sum(int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(path, appendmat=False))
    _check_size(source, _DOUBLE_BYTES * value_count)
    return dict(_arrays_among(loadmat(path, appendmat=False, simplify_cells=True)))


def _arrays_among(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Numbers]]:
    """The name and value of each real scalar, vector and matrix, however deep in structures."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _arrays_among(value, prefix=f"{prefix}{name}.")
        # SciPy adds entries of its own, such as __version__.
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            array = np.asarray(value)
            if holds_real_numbers(array) and array.ndim <= 2:
                yield prefix + name, array


def _arrays_in_hdf5(source: Source) -> dict[str, Numbers]:
    import h5py

    datasets = {}

    def keep_if_numbers(path: str, item: Any) -> None:
        # MATLAB keeps the contents of cell arrays and objects under names that start with #.
        if isinstance(item, h5py.Dataset) and _is_array_of_numbers(item) and not path.startswith("#"):
            datasets[path.replace("/", ".")] = item

    with h5py.File(source.path, "r") as file:
        file.visititems(keep_if_numbers)
        _check_size(source, sum(dataset.nbytes for dataset in datasets.values()))
        return {name: np.asarray(dataset[()]) for name, dataset in datasets.items()}


def _is_array_of_numbers(dataset: Any) -> bool:
    # Datasets that point to other files are never followed.
    if dataset.external or dataset.is_virtual:
        return False
    if not holds_real_numbers(dataset) or dataset.ndim > 2:
        return False
    # MATLAB stores text, flags and the shape of an empty array as integers too.
    return dataset.attrs.get("MATLAB_class") not in (b"char", b"logical") and "MATLAB_empty" not in dataset.attrs


def _check_size(source: Source, expanded_bytes: int) -> None:
    if expanded_bytes > max(_ALWAYS_ALLOWED_BYTES, MOST_EXPANSION * source.path.stat().st_size):
        raise InputError(f"its arrays expand past the limit of {MOST_EXPANSION} times its size")
