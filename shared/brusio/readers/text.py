"""Text as people save it: any common encoding and line ending, read in one place."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from brusio.problems import InputError

# The limits and thresholds here are this project's own.
# The numbers of a text file are all held in memory.
_MOST_TEXT_BYTES = 4 << 30
_CHUNK_BYTES = 4 << 20
_LONGEST_LINE_CHUNKS = 4

# UTF-32 comes first, since one of its marks starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# With no mark, text is UTF-16 if among its first bytes this share of every other one is zero.
_ENCODING_BYTES = 400
_ZERO_SHARE = 0.8

# Python's "surrogateescape" gives one of these characters for each byte that is not UTF-8.
_NOT_UTF_8 = re.compile("[\udc80-\udcff]+")
_MOST_ACCENTS_IN_A_ROW = 3
# Control characters, other than white space and the mark with which DOS ends a file.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_CHARACTERS_PER_CONTROL = 500
# That mark, and the zeros with which loggers fill up a file.
_END_PADDING = "\x1a\x00"


def decode(data: bytes) -> str:
    """Text with plain line ends. What is not Unicode is taken as Windows-1252, which changes no digit or separator."""
    encoding = _wide_encoding(data)
    if encoding:
        text = data.decode(encoding, errors="replace")
    else:
        text = data.removeprefix(codecs.BOM_UTF8).decode(errors="surrogateescape")
        if not text.isascii():
            text = _NOT_UTF_8.sub(_as_windows_1252, text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip(_END_PADDING)


def in_unknown_code_page(data: bytes) -> bool:
    """Whether `decode` is likely to garble the letters.

    Western text has an accent here and there. Whole words of bytes that are not UTF-8 are in some other alphabet.
    """
    if _wide_encoding(data):
        return False
    runs = _NOT_UTF_8.findall(data.decode(errors="surrogateescape"))
    return any(len(run) > _MOST_ACCENTS_IN_A_ROW for run in runs)


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes is text: it is not empty, and has hardly any control characters."""
    text = decode(head)
    return bool(text) and len(_CONTROL.findall(text)) <= len(text) // _CHARACTERS_PER_CONTROL


def read_lines(path: Path) -> list[str]:
    """All the lines of a file, without their ends. The last is empty unless the file stops within a line."""
    _check_size(path)
    return decode(path.read_bytes()).split("\n")


def line_chunks(path: Path) -> Iterator[bytes]:
    """Whole lines, some megabytes at a time, in an encoding in which ASCII is itself.

    A last line with no line end comes in a chunk of its own.
    """
    _check_size(path)
    with path.open("rb") as file:
        encoding = _wide_encoding(file.read(_ENCODING_BYTES))
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace") if encoding else None
        file.seek(0)
        unfinished = b""
        while chunk := file.read(_CHUNK_BYTES):
            if decoder:
                chunk = decoder.decode(chunk).encode(errors="replace")
            chunk = unfinished + chunk
            end = _end_of_whole_lines(chunk)
            unfinished = chunk[end:]
            if len(unfinished) > _LONGEST_LINE_CHUNKS * _CHUNK_BYTES:
                raise InputError("a line is too long for a table; store each channel as a column")
            if end:
                yield chunk[:end]
        last_line = unfinished.rstrip(_END_PADDING.encode())
        if last_line:
            yield last_line


def _end_of_whole_lines(chunk: bytes) -> int:
    """The index after the last line end, or 0 if there is none."""
    if b"\n" in chunk:
        return chunk.rfind(b"\n") + 1
    # A carriage return in the very last place may have its line feed in the next chunk.
    return chunk.rfind(b"\r", 0, -1) + 1


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or by every other byte being zero; or else None."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even_bytes = head[0:_ENCODING_BYTES:2]
    odd_bytes = head[1:_ENCODING_BYTES:2]
    if _are_mostly_zero(odd_bytes) and 0 not in even_bytes:
        return "utf-16-le"
    if _are_mostly_zero(even_bytes) and 0 not in odd_bytes:
        return "utf-16-be"
    return None


def _are_mostly_zero(data: bytes) -> bool:
    return len(data) > 1 and data.count(0) > _ZERO_SHARE * len(data)


def _as_windows_1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _check_size(path: Path) -> None:
    if path.stat().st_size > _MOST_TEXT_BYTES:
        raise InputError(f"it is larger than the limit of {_MOST_TEXT_BYTES >> 30} GiB for text; split it")
