"""One `read` for files, folders and zip files in any format."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from brusio.catalogue.notices import Notice, located, warning
from brusio.problems import InputError, Progress, listing, naming, no_progress
from brusio.readers.formats import is_station_xml, reader_for
from brusio.readers.source import NoSignalError, Source, Unpacker, files_under, without_copies
from brusio.readers.stationxml import Epoch, described, read_epochs
from brusio.signals.trace import Trace


def read(*paths: str | os.PathLike[str]) -> list[Trace]:
    """Every trace in some files, folders or zip files, as stored. Formats are recognised by content."""
    return list(stream(*paths))


def stream(*paths: str | os.PathLike[str], progress: Progress = no_progress) -> Iterator[Trace]:
    """The same traces as `read` gives, one at a time, for recordings that are too large to hold."""
    return traces_in([source for path in paths for source in files_under(Path(path), os.fspath(path))], progress)


def traces_in(sources: list[Source], progress: Progress = no_progress) -> Iterator[Trace]:
    """Each warning is attached to a trace, so the last trace is held back until there can be no more."""
    notices: dict[Notice, None] = {}
    held: Trace | None = None
    for item in _items(sources, progress):
        if isinstance(item, Notice):
            notices[item] = None
            continue
        if held is not None:
            yield held
        held = item
    if held is None:
        names = listing(dict.fromkeys(source.name for source in sources), 3)
        raise InputError(f"{names}: {'it holds' if len(sources) == 1 else 'they hold'} no signal")
    yield replace(held, notices=tuple(notices))


def _items(sources: list[Source], progress: Progress) -> Iterator[Trace | Notice]:
    with tempfile.TemporaryDirectory(prefix="brusio-") as scratch:
        files, copies = without_copies(list(Unpacker(Path(scratch)).opened(sources)))
        if copies:
            yield warning("repeated_files", files=listing(copies, 3))
        epochs: list[Epoch] = []
        for source in [source for source in files if is_station_xml(source.head())]:
            files.remove(source)
            with naming(source.name):
                epochs += read_epochs(source)
        skipped = []
        for number, source in enumerate(files):
            progress(number / len(files))
            try:
                with naming(source.name):
                    yield from _described(source, epochs)
            except InputError as error:
                if source.named or not isinstance(error.__cause__, NoSignalError):
                    raise
                skipped.append(source.name)
        if skipped:
            yield warning("files_skipped.no_signal", files=listing(skipped, 5))


def _described(source: Source, epochs: list[Epoch]) -> Iterator[Trace | Notice]:
    for item in reader_for(source)(source):
        if isinstance(item, Notice):
            yield located(item, source.name)
            continue
        trace = replace(item, source=item.source or source.name)
        if epochs and trace.calibration is None:
            if (found := described(trace, epochs)) is None:
                yield warning("no_response", channel=trace.name)
            trace = found or trace
        yield trace
