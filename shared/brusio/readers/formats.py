"""Recognising a file by its content. Readers are imported only when a file needs them."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from brusio.catalogue.notices import Notice
from brusio.readers.source import NoSignalError, Source
from brusio.readers.text import decode, is_text
from brusio.signals.trace import Trace

Reader = Callable[[Source], Iterator[Trace | Notice]]

_BY_BYTES = (
    (rb"\x93NUMPY", "npy.read"),
    (rb"MATLAB \d\.\d MAT-file|\x89HDF", "mat.read"),
    (rb"TDSm", "tdms.read"),
    (rb"PK\x03\x04", "tabular.read_workbook"),
    (rb"[\d \x00]{6}[DRQM][ \x00].{12}(\x07.|.\x07)[\x00-\xff]{2}[\x00-\x17]|MS\x03", "miniseed.read"),
    (rb"\s* {4}-1 *\r?\n +\d{2,4}b?\s", "uff.read"),
)
_BY_TEXT = (
    (r"\ASESAME ASCII", "saf.read"),
    (r"\ALabVIEW Measurement", "lvm.read"),
    (r"\A(.*\n){1,8}.*(NPTS *= *\d+[ ,]*DT *=|NPTS, *DT)", "peer.read"),
    (r"^SAMPLING_INTERVAL_S:", "esm.read"),
    (r"^Time Increment \(s\) *:", "esm.read_itaca"),
    (r"\A(?i:corrected accelerogram.*chan)", "csmip.read"),
    (r"\A\d ((UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA|FOURIER)", "smc.read"),
)
# Spares ordinary tables the seconds that ObsPy takes to load.
_SEISMOLOGICAL_TEXT = re.compile(
    r"^(WID[12] |XW01|TIMESERIES |DELTA: |Origin Time  |DATASET )|\A\d{6}V|\A( +-?[\d.E+-]+){5}\n(.*\n){0,9}.*-12345",
    re.MULTILINE,
)
_KNOWN_OTHERS = (
    (b"\xd0\xcf\x11\xe0", "it is an old Office file; save it as xlsx or CSV"),
    (b"\x1f\x8b", "it is compressed with gzip; unpack it, or send it as a zip file"),
    *(
        (mark, "it holds no signal: it is a picture or a document")
        for mark in (b"\xff\xd8\xff", b"\x89PNG", b"%PDF", b"GIF8")
    ),
    (b"TDSh", "it is the index of a TDMS file"),
)


def is_station_xml(head: bytes) -> bool:
    return b"FDSNStationXML" in head[:4096] and head.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<")


def reader_for(source: Source) -> Reader:
    head = source.head()
    if not head.strip():
        raise NoSignalError("it holds no signal: the file is empty")
    for signature, name in _BY_BYTES:
        if re.match(signature, head, re.DOTALL):
            return _reader(name)
    if text := decode(head) if is_text(head) else "":
        for pattern, name in _BY_TEXT:
            if re.search(pattern, text[:6000], re.MULTILINE):
                return _reader(name)
        if text.lstrip().startswith("TREMURI"):
            raise NoSignalError("it holds no signal: it is a TREMURI model")
        if not _SEISMOLOGICAL_TEXT.search(text[:2000]):
            return _reader("tabular.read_text")
    for signature, advice in _KNOWN_OTHERS:
        if head.startswith(signature):
            raise NoSignalError(advice)
    from brusio.readers import seismological

    if not text and seismological.sac_byte_order(head):
        return seismological.read_sac
    if format_name := seismological.format_of(source, bool(text)):
        return partial(seismological.read, format_name=format_name)
    if text:
        return _reader("tabular.read_text")
    if _is_matlab_4(head):
        return _reader("mat.read")
    raise NoSignalError("it holds no signal in any format that Brusio knows")


def _is_matlab_4(head: bytes) -> bool:
    """Version 4 has no signature: a small type code, two sizes, a flag, and the length of the name that follows."""
    return bool(re.match(rb"[\x00\x0a\x14\x1e]\x00{3}.{8}\x00{4}[\x02-\x40]\x00{3}[A-Za-z]\w*\x00", head, re.DOTALL))


def _reader(name: str) -> Reader:
    module, function = name.split(".")
    reader: Reader = getattr(import_module(f"brusio.readers.{module}"), function)
    return reader
