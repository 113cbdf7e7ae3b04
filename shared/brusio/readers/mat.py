"""MATLAB files: version 7.3, which is HDF5, and the older ones."""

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
from brusio.readers.table import Column, Table, table_of, traces_of
from brusio.signals.trace import Trace

_RATE = re.compile(r"(.*\.)?(fs|sr|sps|rate|samp\w*(rate|freq\w*))(_hz)?", re.IGNORECASE)
_STEP = re.compile(r"(.*\.)?(dt|delta_?t)(_s)?", re.IGNORECASE)


def read(source: Source) -> Iterator[Trace | Notice]:
    """The longest arrays are the channels, and a scalar named like `fs` or `dt` gives their rate."""
    with parsed_as("a MATLAB file"), warnings.catch_warnings(action="ignore"):
        arrays = dict(_from_hdf5(source) if b"\x89HDF" in source.head()[:520] else _from_classic(source))
    scalars = {name: float(array.item()) for name, array in arrays.items() if array.size == 1 and array.item() > 0}
    rates = [value for name, value in scalars.items() if _RATE.fullmatch(name)]
    rates += [1 / value for name, value in scalars.items() if _STEP.fullmatch(name)]
    if rates and max(rates) > 1.001 * min(rates):
        raise InputError(f"it states different sampling rates: {listing(f'{rate:g}' for rate in rates)} Hz")
    length = max((max(array.shape) for array in arrays.values() if array.size > 1), default=0)
    signals = {name: array for name, array in arrays.items() if array.size > 1 and max(array.shape) == length}
    if not signals:
        raise NoSignalError("it holds no signal: it has no array of real numbers")
    if shorter := [name for name, array in arrays.items() if name not in signals and max(array.shape, default=0) > 99]:
        yield warning("columns_ignored.shorter_arrays", arrays=listing(shorter))
    matrices = sum(array.size > length for array in signals.values())
    columns = []
    for name, array in signals.items():
        for column in table_of(array).columns:
            label = name.rpartition(".")[2] if len({n.rpartition(".")[0] for n in signals}) == 1 else name
            if array.size > length:
                label = f"{label}.ch{column.number}" if matrices > 1 else ""
            columns.append(Column(column.number, Heading(label), column.values))
    yield from traces_of(Table(columns, sample_rate_hz=rates[0] if rates else None))


def _from_classic(source: Source) -> Iterator[tuple[str, Numbers]]:
    from scipy.io import loadmat, whosmat

    _check_size(source, sum(8 * int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(str(source.path), False)))
    return _flattened("", loadmat(str(source.path), appendmat=False, simplify_cells=True))


def _flattened(prefix: str, variables: dict[str, Any]) -> Iterator[tuple[str, Numbers]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(f"{prefix}{name}.", value)
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            array = np.asarray(value)
            if array.dtype.kind in "iuf" and array.ndim <= 2:
                yield prefix + name, array


def _from_hdf5(source: Source) -> list[tuple[str, Numbers]]:
    import h5py

    datasets = {}

    def keep(name: str, item: Any) -> None:
        # Datasets that point to other files are never followed.
        local = isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual
        numeric = local and item.dtype.kind in "iuf" and item.attrs.get("MATLAB_class") not in (b"char", b"logical")
        if numeric and item.ndim <= 2 and not name.startswith("#") and "MATLAB_empty" not in item.attrs:
            datasets[name.replace("/", ".")] = item

    with h5py.File(source.path, "r") as file:
        file.visititems(keep)
        _check_size(source, sum(dataset.nbytes for dataset in datasets.values()))
        return [(name, np.asarray(dataset[()])) for name, dataset in datasets.items()]


def _check_size(source: Source, size: int) -> None:
    if size > max(1 << 28, MOST_EXPANSION * source.path.stat().st_size):
        raise InputError(f"its arrays expand past the limit of {MOST_EXPANSION} times its size")
