"""Text as people save it: any common encoding and line ending, read in one place."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from brusio.problems import InputError

MOST_TEXT_BYTES = 4 << 30
_CHUNK_BYTES = 4 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAYS = re.compile("[\udc80-\udcff]+")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or by every other byte being zero."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if len(zeros) > 1 and zeros.count(0) > 0.8 * len(zeros) and 0 not in others:
            return encoding
    return None


def decode(data: bytes) -> str:
    """Text with plain line ends. What is not Unicode is taken as Windows-1252, which changes no digit or separator."""
    if encoding := wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        text = data.removeprefix(codecs.BOM_UTF8).decode(errors="surrogateescape")
        if not text.isascii():
            text = _STRAYS.sub(
                lambda found: found[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
            )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def in_unknown_code_page(data: bytes) -> bool:
    """Western text has an accent here and there. Whole words of such bytes are in some other alphabet."""
    strays = [] if wide_encoding(data) else _STRAYS.findall(data.decode(errors="surrogateescape"))
    return any(len(run) > 3 for run in strays)


def is_text(head: bytes) -> bool:
    text = decode(head)
    return bool(text) and len(_CONTROL.findall(text)) <= len(text) // 500


def read_lines(path: Path) -> list[str]:
    _check_size(path)
    return decode(path.read_bytes()).split("\n")


def line_chunks(path: Path) -> Iterator[bytes]:
    """Whole lines, some megabytes at a time, in an encoding in which ASCII is itself."""
    _check_size(path)
    with path.open("rb") as file:
        encoding = wide_encoding(file.read(400))
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace") if encoding else None
        file.seek(0)
        rest = b""
        while block := file.read(_CHUNK_BYTES):
            block = rest + (decoder.decode(block).encode(errors="replace") if decoder else block)
            cut = (block.rfind(b"\n") + 1) or (block.rfind(b"\r", 0, -1) + 1)
            if len(block) - cut > 4 * _CHUNK_BYTES:
                raise InputError("a line is too long for a table; store each channel as a column")
            rest = block[cut:]
            if cut:
                yield block[:cut]
        if rest := rest.rstrip(b"\x1a\x00"):
            yield rest


def _check_size(path: Path) -> None:
    if path.stat().st_size > MOST_TEXT_BYTES:
        raise InputError(f"it is larger than the limit of {MOST_TEXT_BYTES >> 30} GiB for text; split it")
