"""Putting the files of one recording on one clock, and telling apart recorders that name their channels alike."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath

import numpy as np

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, listing
from brusio.signals.spool import Piece
from brusio.signals.trace import DAY_NS, SECOND_NS, Clock

_PAUSE_NS = SECOND_NS


def on_one_clock(pieces: list[Piece], notices: list[Notice]) -> tuple[list[Piece], bool]:
    """The pieces with comparable starts, and whether those are true dates."""
    sources = {piece.trace.clock: piece.trace.source for piece in pieces}
    if not sources.keys() & {Clock.DATED, Clock.TIME_OF_DAY}:
        return _in_sequence(pieces, notices), False
    if untimed := sources.get(Clock.NONE) or sources.get(Clock.ELAPSED):
        timed = sources.get(Clock.DATED) or sources[Clock.TIME_OF_DAY]
        raise InputError(f"{untimed}: it has no clock time, so it cannot be lined up with {timed}")
    if Clock.TIME_OF_DAY in sources:
        return _told_apart(_across_midnight(pieces), notices), False
    pieces, certain = _in_one_date_order(pieces, notices)
    return _told_apart(pieces, notices), certain


def overlap_of(earlier: Piece, later: Piece) -> tuple[int, bool]:
    """How many of the later piece's samples fall within the earlier one, and whether they are the same there."""
    first = max(0, round((later.start_ns - earlier.start_ns) / SECOND_NS * earlier.rate_hz))
    count = min(earlier.count - first, later.count)
    blocks = [(start, min(count, start + (1 << 20))) for start in range(0, count, 1 << 20)]
    same = all(np.array_equal(earlier.read(first + a, first + b), later.read(a, b)) for a, b in blocks)
    return max(count, 0), same


def by_channel(pieces: list[Piece]) -> dict[str, list[Piece]]:
    """Each channel's pieces in order of time, the channels in the order of their files."""
    channels = defaultdict(list)
    for piece in pieces:
        channels[piece.trace.name].append(piece)
    return {name: sorted(found, key=lambda piece: (piece.start_ns, -piece.count)) for name, found in channels.items()}


def _clash(pieces: list[Piece]) -> tuple[Piece, Piece] | None:
    """Two files that give one channel different values for much of the same time."""
    for found in by_channel(pieces).values():
        for earlier, later in pairwise(found):
            if earlier.trace.source != later.trace.source and later.start_ns < earlier.end_ns:
                count, same = overlap_of(earlier, later)
                if not same and count > min(earlier.count, later.count) / 2:
                    return earlier, later
    return None


def _told_apart(pieces: list[Piece], notices: list[Notice]) -> list[Piece]:
    if (clash := _clash(pieces)) is None:
        return pieces
    labels: list[Callable[[PurePosixPath], str]] = [lambda path: path.parent.name, lambda path: path.stem]
    for label in labels:
        renamed = [_labelled(piece, label(PurePosixPath(piece.trace.source))) for piece in pieces]
        if _clash(renamed) is None:
            names = listing(dict.fromkeys(piece.trace.name for piece in renamed))
            notices.append(warning("channels_renamed", channels=names))
            return renamed
    first, second = (piece.trace for piece in clash)
    raise InputError(f"{first.source} and {second.source} give different values for {first.name} at the same time")


def _labelled(piece: Piece, label: str) -> Piece:
    return replace(piece, trace=replace(piece.trace, name=f"{label}.{piece.trace.name}", recorder=label))


def _in_sequence(pieces: list[Piece], notices: list[Notice]) -> list[Piece]:
    """With no clock, files that repeat a channel follow each other, and files that do not start together."""
    files = defaultdict(list)
    for piece in pieces:
        files[piece.trace.source].append(piece)
    lone = all({piece.trace.name for piece in found} == {"ch1"} for found in files.values())
    if len(files) > 1 and lone and len({max(piece.end_ns for piece in found) for found in files.values()}) == 1:
        notices.append(warning("start_assumed.unnamed_columns", files=listing(files)))
        return [
            replace(piece, trace=replace(piece.trace, name=f"ch{number}"))
            for number, found in enumerate(files.values(), 1)
            for piece in found
        ]
    if len({frozenset(piece.trace.name for piece in found) for found in files.values()}) > 1:
        notices.append(warning("start_assumed.different_channels", files=listing(files)))
    if _clash(pieces) is None:
        return pieces
    notices.append(warning("order_assumed", files=listing(files)))
    ends: dict[str, int] = {}
    moved = []
    for found in files.values():
        free = max(ends.get(piece.trace.name, 0) for piece in found)
        shift = free - min(piece.start_ns for piece in found)
        moved += [replace(piece, start_ns=piece.start_ns + shift) for piece in found]
        end = max(piece.end_ns for piece in found) + shift + _PAUSE_NS
        ends.update((piece.trace.name, end) for piece in found)
    return moved


def _across_midnight(pieces: list[Piece]) -> list[Piece]:
    """With times of day alone, the recording starts after the longest pause around the clock."""
    origins: dict[str, int] = {}
    for piece in pieces:
        origins[piece.trace.source] = min(piece.start_ns, origins.get(piece.trace.source, piece.start_ns))
    times = sorted(origin % DAY_NS for origin in origins.values())
    pauses = [(later - earlier, later) for earlier, later in pairwise([times[-1] - DAY_NS, *times])]
    first = max(pauses, key=lambda pause: pause[0])[1]
    shifts = {source: (origin - first) % DAY_NS - origin for source, origin in origins.items()}
    return [replace(piece, start_ns=piece.start_ns + shifts[piece.trace.source]) for piece in pieces]


def _in_one_date_order(pieces: list[Piece], notices: list[Notice]) -> tuple[list[Piece], bool]:
    """Dates such as 01/02 are read in whichever order keeps the files together."""
    unsure = [piece.trace.source for piece in pieces if piece.trace.month_first_start_ns is not None]
    if not unsure:
        return pieces, True
    month_first = [
        piece
        if piece.trace.month_first_start_ns is None
        else replace(piece, start_ns=piece.start_ns + piece.trace.month_first_start_ns - piece.trace.start_ns)
        for piece in pieces
    ]
    spans = [max(p.start_ns for p in reading) - min(p.start_ns for p in reading) for reading in (pieces, month_first)]
    if spans[0] == spans[1]:
        notices.append(warning("ambiguous_date", source=unsure[0]))
    return (month_first if spans[1] < spans[0] else pieces), spans[0] != spans[1]
