"""NumPy's NPY files."""

from collections.abc import Iterator

import numpy as np

from brusio.catalogue.notices import Notice
from brusio.problems import InputError
from brusio.readers.headers import Heading
from brusio.readers.source import Source, parsed_as
from brusio.readers.table import Column, Table, table_of, traces_of
from brusio.signals.trace import Trace


def read(source: Source) -> Iterator[Trace | Notice]:
    with parsed_as("NPY"), source.path.open("rb") as file:
        version = np.lib.format.read_magic(file)
        header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
        if header(file)[2].hasobject:
            raise InputError("it holds Python objects, which are never loaded; save a plain array of numbers")
        array = np.load(source.path, mmap_mode="r", allow_pickle=False)
    if array.dtype.names and array.ndim == 1:
        names = [name for name in array.dtype.names if array[name].dtype.kind in "iuf" and array[name].ndim == 1]
        return traces_of(Table([Column(n, Heading(name), array[name]) for n, name in enumerate(names, 1)]))
    return traces_of(table_of(array))
