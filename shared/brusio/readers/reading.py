"""One `read` for files, folders and zip files in any format."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from brusio.catalogue.notices import Notice, located, warning
from brusio.disk import scratch_folder
from brusio.problems import InputError, Progress, listing, naming, no_progress
from brusio.readers.archives import Unpacker
from brusio.readers.formats import is_station_xml, reader_for
from brusio.readers.source import NoSignalError, Source, files_under, holds_no_signal, without_copies
from brusio.readers.stationxml import Epoch, described, read_epochs
from brusio.signals.trace import Trace


def read(*paths: str | os.PathLike[str]) -> list[Trace]:
    """Every trace in some files, folders or zip files, as stored. Formats are recognised by content."""
    return list(stream(*paths))


def stream(*paths: str | os.PathLike[str], progress: Progress = no_progress) -> Iterator[Trace]:
    """The same traces as `read` gives, one at a time, for recordings that are too large to hold."""
    sources = [source for path in paths for source in files_under(Path(path), os.fspath(path))]
    return traces_in(sources, progress)


def traces_in(sources: list[Source], progress: Progress = no_progress) -> Iterator[Trace]:
    """The traces in some files, one at a time. The last trace carries the warnings of all the files, each once."""
    notices: dict[Notice, None] = {}
    # Each trace is held back until the next one comes, since only then is it known not to be the last.
    latest: Trace | None = None
    for item in _traces_and_warnings(sources, progress):
        if isinstance(item, Notice):
            notices[item] = None
            continue
        if latest is not None:
            yield latest
        latest = item

    if latest is None:
        names = listing(dict.fromkeys(source.name for source in sources), most=3)
        if len(sources) == 1:
            raise NoSignalError(f"{names}: it holds no signal")
        raise NoSignalError(f"{names}: they hold no signal")
    yield replace(latest, notices=tuple(notices))


def _traces_and_warnings(sources: list[Source], progress: Progress) -> Iterator[Trace | Notice]:
    with scratch_folder() as scratch:
        unpacked = list(Unpacker(scratch).opened(sources))
        files, copy_names = without_copies(unpacked)
        if copy_names:
            yield warning("repeated_files", files=listing(copy_names, most=3))

        recordings, epochs = _recordings_and_epochs(files)
        skipped_names = []
        for number, source in enumerate(recordings):
            progress(number / len(recordings))
            try:
                with naming(source.name):
                    yield from _read_file(source, epochs)
            except InputError as error:
                if source.named or not holds_no_signal(error):
                    raise
                skipped_names.append(source.name)
        if skipped_names:
            yield warning("files_skipped.no_signal", files=listing(skipped_names, most=5))


def _recordings_and_epochs(files: list[Source]) -> tuple[list[Source], list[Epoch]]:
    """The files that are not StationXML, and what those that are say of the channels."""
    recordings = []
    epochs: list[Epoch] = []
    for source in files:
        if is_station_xml(source.head()):
            with naming(source.name):
                epochs += read_epochs(source)
        else:
            recordings.append(source)
    return recordings, epochs


def _read_file(source: Source, epochs: list[Epoch]) -> Iterator[Trace | Notice]:
    """A file's traces and warnings under its name. StationXML calibrates the traces that state no unit."""
    reader = reader_for(source)
    for item in reader(source):
        if isinstance(item, Notice):
            yield located(item, source.name)
            continue
        trace = replace(item, source=item.source or source.name)
        if epochs and trace.calibration is None:
            calibrated = described(trace, epochs)
            if calibrated is None:
                yield warning("no_response", channel=trace.name)
            else:
                trace = calibrated
        yield trace
