"""Recognising a file by its content. Readers are imported only when a file needs them."""

import codecs
import re
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from brusio.catalogue.notices import Notice
from brusio.readers.source import NoSignalError, Source
from brusio.readers.text import decode, is_text
from brusio.signals.trace import Trace

Reader = Callable[[Source], Iterator[Trace | Notice]]
"""Gives the traces in one file, and any warnings among them."""

_MINISEED_2 = (
    rb"[\d \x00]{6}"  # The record's sequence number.
    rb"[DRQM][ \x00]"  # Its quality, and a reserved byte.
    rb".{12}"  # The codes of its station, location, channel and network.
    rb"(\x07.|.\x07)"  # A year from 1792 to 2047, in either byte order.
    rb".{2}"  # The day of the year.
    rb"[\x00-\x17]"  # The hour.
)
# Version 4 has no signature, so it is known by the header of its first array.
_MATLAB_4 = (
    rb"[\x00\x0a\x14\x1e]\x00{3}"  # The type: floats or integers, with the least significant byte first.
    rb".{8}"  # The numbers of rows and of columns.
    rb"\x00{4}"  # It has no imaginary part.
    rb"[\x02-\x40]\x00{3}"  # The length of its name.
    rb"[A-Za-z]\w*\x00"  # The name.
)

# Each reader, as "module.function", with the pattern of a file's first bytes. The first that fits is taken.
_BY_BYTES = {
    "npy.read": rb"\x93NUMPY",
    "mat.read": rb"MATLAB \d\.\d MAT-file|\x89HDF",
    "tdms.read": rb"TDSm",
    # Any other zip file has been unpacked already.
    "tabular.read_workbook": rb"PK\x03\x04",
    "miniseed.read": _MINISEED_2 + rb"|MS\x03",
    # A line with -1, and then the number of a dataset.
    "uff.read": rb"\s* {4}-1 *\r?\n +\d{2,4}b?\s",
}
# Likewise, with a pattern to look for among the first characters of a text.
_BY_TEXT = {
    "saf.read": r"\ASESAME ASCII",
    "lvm.read": r"\ALabVIEW Measurement",
    "peer.read": r"\A(.*\n){1,8}.*(NPTS *= *\d+[ ,]*DT *=|NPTS, *DT)",
    "esm.read": r"^SAMPLING_INTERVAL_S:",
    "esm.read_itaca": r"^Time Increment \(s\) *:",
    "csmip.read": r"\A(?i:corrected accelerogram.*chan)",
    "smc.read": r"\A\d ((UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA|FOURIER)",
}
_SEARCHED_CHARACTERS = 6000

# Only text like this is shown to ObsPy, which spares ordinary tables the seconds that it takes to load.
_SEISMOLOGICAL_TEXT = re.compile(
    r"^(WID[12] |XW01)"  # GSE
    r"|^TIMESERIES "  # SLIST and TSPAIR
    r"|^DELTA: "  # Seismic Handler
    r"|^Origin Time  "  # K-NET
    r"|^DATASET "  # PDAS
    r"|\A\d{6}V"  # The volume header of a full SEED file
    r"|\A( +-?[\d.E+-]+){5}\n(.*\n){0,9}.*-12345",  # SAC as text, in which -12345 marks an empty field
    re.MULTILINE,
)
_SEISMOLOGICAL_CHARACTERS = 2000

_PICTURE_OR_DOCUMENT = "it holds no signal: it is a picture or a document"
# What to say of a file that starts with these bytes.
_REFUSALS = {
    b"\xd0\xcf\x11\xe0": "it is an old Office file; save it as xlsx or CSV",
    b"\x1f\x8b": "it is compressed with gzip; unpack it, or send it as a zip file",
    b"\xff\xd8\xff": _PICTURE_OR_DOCUMENT,  # JPEG
    b"\x89PNG": _PICTURE_OR_DOCUMENT,
    b"%PDF": _PICTURE_OR_DOCUMENT,
    b"GIF8": _PICTURE_OR_DOCUMENT,
    b"TDSh": "it is the index of a TDMS file",
}

_XML_ROOT_WITHIN_BYTES = 4096


def is_station_xml(head: bytes) -> bool:
    """Whether a file that starts with these bytes is StationXML."""
    is_xml = head.lstrip(codecs.BOM_UTF8 + b" \r\n").startswith(b"<")
    return is_xml and b"FDSNStationXML" in head[:_XML_ROOT_WITHIN_BYTES]


def reader_for(source: Source) -> Reader:
    """The reader of a file's format. Text in no known format is taken for a table."""
    head = source.head()
    if not head.strip():
        raise NoSignalError("it holds no signal: the file is empty")
    for name, signature in _BY_BYTES.items():
        if re.match(signature, head, re.DOTALL):
            return _imported(name)

    holds_text = is_text(head)
    if holds_text:
        reader = _reader_of_text(decode(head))
        if reader is not None:
            return reader

    for signature, refusal in _REFUSALS.items():
        if head.startswith(signature):
            raise NoSignalError(refusal)

    reader = _seismological_reader(source, head, holds_text)
    if reader is not None:
        return reader
    if holds_text:
        return _imported("tabular.read_text")
    if re.match(_MATLAB_4, head, re.DOTALL):
        return _imported("mat.read")
    raise NoSignalError("it holds no signal in any format that Brusio knows")


def _reader_of_text(text: str) -> Reader | None:
    """The reader of a file that starts with this text, or None if ObsPy must be asked."""
    for name, pattern in _BY_TEXT.items():
        if re.search(pattern, text[:_SEARCHED_CHARACTERS], re.MULTILINE):
            return _imported(name)
    if text.lstrip().startswith("TREMURI"):
        raise NoSignalError("it holds no signal: it is a TREMURI model")
    if _SEISMOLOGICAL_TEXT.search(text[:_SEISMOLOGICAL_CHARACTERS]):
        return None
    return _imported("tabular.read_text")


def _seismological_reader(source: Source, head: bytes, holds_text: bool) -> Reader | None:
    from brusio.readers import seismological

    if not holds_text and seismological.sac_byte_order(head):
        return seismological.read_sac
    format_name = seismological.format_of(source, holds_text)
    if format_name is None:
        return None
    return partial(seismological.read, format_name=format_name)


def _imported(name: str) -> Reader:
    module, function = name.split(".")
    reader: Reader = getattr(import_module(f"brusio.readers.{module}"), function)
    return reader
