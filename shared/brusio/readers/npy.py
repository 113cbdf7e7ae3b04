"""NumPy's NPY files."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from brusio.arrays import Numbers
from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.headers import Heading
from brusio.readers.source import Source, parsed_as
from brusio.readers.table import Column, Table, holds_real_numbers, table_of
from brusio.readers.table_traces import traces_of
from brusio.signals.trace import Trace


def read(source: Source) -> Iterator[Trace | Notice]:
    """The channels of a vector, a matrix, or an array with named fields. The file is mapped, not loaded."""
    with parsed_as("NPY"), source.path.open("rb") as file:
        if _stored_type(file).hasobject:
            raise InputError("it holds Python objects, which are never loaded; save a plain array of numbers")
        array = np.load(source.path, mmap_mode="r", allow_pickle=False)
    if array.dtype.names and array.ndim == 1:
        return traces_of(_table_of_fields(array, array.dtype.names))
    return traces_of(table_of(array))


def _stored_type(file: BinaryIO) -> np.dtype:
    version = np.lib.format.read_magic(file)
    if version == (1, 0):
        _, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        _, _, dtype = np.lib.format.read_array_header_2_0(file)
    return dtype


def _table_of_fields(array: Numbers, names: tuple[str, ...]) -> Table:
    numeric = [name for name in names if holds_real_numbers(array[name]) and array[name].ndim == 1]
    return Table([Column(number, Heading(name), array[name]) for number, name in enumerate(numeric, 1)])
