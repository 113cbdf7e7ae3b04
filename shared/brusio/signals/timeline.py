"""Putting the files of one recording on one clock, and telling apart recorders that name their channels alike.

Whatever has to be assumed on the way is added to `notices` as a warning.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath

from brusio.catalogue.notices import Notice, warning
from brusio.problems import InputError, listing
from brusio.signals.spool import Piece, overlap_of
from brusio.signals.trace import DAY_NS, SECOND_NS, Clock

# Files that are put one after another are kept this far apart, so that they are never joined into one run.
_PAUSE_NS = SECOND_NS


def on_one_clock(pieces: list[Piece], notices: list[Notice]) -> tuple[list[Piece], bool]:
    """The pieces with comparable starts, and whether those are true dates."""
    source_with = {piece.trace.clock: piece.trace.source for piece in pieces}
    if Clock.DATED not in source_with and Clock.TIME_OF_DAY not in source_with:
        return _without_clock(pieces, notices), False

    untimed = source_with.get(Clock.NONE) or source_with.get(Clock.ELAPSED)
    if untimed:
        timed = source_with.get(Clock.DATED) or source_with[Clock.TIME_OF_DAY]
        raise InputError(f"{untimed}: it has no clock time, so it cannot be lined up with {timed}")

    if Clock.TIME_OF_DAY in source_with:
        return _told_apart(_across_midnight(pieces), notices), False
    pieces, is_date_certain = _in_one_date_order(pieces, notices)
    return _told_apart(pieces, notices), is_date_certain


def by_channel(pieces: list[Piece]) -> dict[str, list[Piece]]:
    """Each channel's pieces in order of time, the channels in the order of their files.

    Of two pieces that start together, the longer comes first.
    """
    channels = defaultdict(list)
    for piece in pieces:
        channels[piece.trace.name].append(piece)
    return {name: sorted(own, key=lambda piece: (piece.start_ns, -piece.count)) for name, own in channels.items()}


def _by_file(pieces: list[Piece]) -> dict[str, list[Piece]]:
    files = defaultdict(list)
    for piece in pieces:
        files[piece.trace.source].append(piece)
    return files


def _shifted(piece: Piece, shift_ns: int) -> Piece:
    return replace(piece, start_ns=piece.start_ns + shift_ns)


def _clash(pieces: list[Piece]) -> tuple[Piece, Piece] | None:
    """Two pieces from different files that give one channel different values for most of the shorter, if any do."""
    for own in by_channel(pieces).values():
        for earlier, later in pairwise(own):
            if earlier.trace.source == later.trace.source or later.start_ns >= earlier.end_ns:
                continue
            overlap = overlap_of(earlier, later)
            if not overlap.agrees and overlap.count > min(earlier.count, later.count) / 2:
                return earlier, later
    return None


def _told_apart(pieces: list[Piece], notices: list[Notice]) -> list[Piece]:
    """The pieces as they are, or if they clash, with the name of their folder or else their file in front."""
    clash = _clash(pieces)
    if clash is None:
        return pieces

    for recorder_of in (_folder_name, _file_name):
        renamed = [_from_recorder(piece, recorder_of(piece)) for piece in pieces]
        if _clash(renamed) is None:
            names = dict.fromkeys(piece.trace.name for piece in renamed)
            notices.append(warning("channels_renamed", channels=listing(names)))
            return renamed

    first, second = (piece.trace for piece in clash)
    raise InputError(f"{first.source} and {second.source} give different values for {first.name} at the same time")


def _folder_name(piece: Piece) -> str:
    return PurePosixPath(piece.trace.source).parent.name


def _file_name(piece: Piece) -> str:
    return PurePosixPath(piece.trace.source).stem


def _from_recorder(piece: Piece, recorder: str) -> Piece:
    trace = replace(piece.trace, name=f"{recorder}.{piece.trace.name}", recorder=recorder)
    return replace(piece, trace=trace)


def _without_clock(pieces: list[Piece], notices: list[Notice]) -> list[Piece]:
    """With no clock, files that repeat a channel follow each other, and files that do not start together."""
    files = _by_file(pieces)
    channel_sets = {frozenset(piece.trace.name for piece in own) for own in files.values()}
    ends_ns = {max(piece.end_ns for piece in own) for own in files.values()}

    # Readers call a column with no heading "ch1".
    are_unnamed_columns = channel_sets == {frozenset(["ch1"])}
    if len(files) > 1 and are_unnamed_columns and len(ends_ns) == 1:
        notices.append(warning("start_assumed.unnamed_columns", files=listing(files)))
        return _one_channel_each(files)

    if len(channel_sets) > 1:
        notices.append(warning("start_assumed.different_channels", files=listing(files)))
    if _clash(pieces) is None:
        return pieces
    notices.append(warning("order_assumed", files=listing(files)))
    return _one_after_another(files)


def _one_channel_each(files: dict[str, list[Piece]]) -> list[Piece]:
    return [
        replace(piece, trace=replace(piece.trace, name=f"ch{number}"))
        for number, own in enumerate(files.values(), 1)
        for piece in own
    ]


def _one_after_another(files: dict[str, list[Piece]]) -> list[Piece]:
    """Each file moved to start once all the earlier files that have one of its channels have ended."""
    free_from_ns: dict[str, int] = {}
    moved = []
    for own in files.values():
        start_ns = max(free_from_ns.get(piece.trace.name, 0) for piece in own)
        shift_ns = start_ns - min(piece.start_ns for piece in own)
        end_ns = max(piece.end_ns for piece in own) + shift_ns
        for piece in own:
            moved.append(_shifted(piece, shift_ns))
            free_from_ns[piece.trace.name] = end_ns + _PAUSE_NS
    return moved


def _across_midnight(pieces: list[Piece]) -> list[Piece]:
    """With times of day alone, the recording starts after the longest pause around the clock."""
    file_starts_ns = {source: min(piece.start_ns for piece in own) for source, own in _by_file(pieces).items()}
    times_of_day_ns = sorted(start_ns % DAY_NS for start_ns in file_starts_ns.values())
    last_of_day_before_ns = times_of_day_ns[-1] - DAY_NS
    pauses = pairwise([last_of_day_before_ns, *times_of_day_ns])
    _, opening_ns = max(pauses, key=lambda pause: pause[1] - pause[0])

    shifts_ns = {}
    for source, start_ns in file_starts_ns.items():
        since_opening_ns = (start_ns - opening_ns) % DAY_NS
        shifts_ns[source] = since_opening_ns - start_ns
    return [_shifted(piece, shifts_ns[piece.trace.source]) for piece in pieces]


def _in_one_date_order(pieces: list[Piece], notices: list[Notice]) -> tuple[list[Piece], bool]:
    """The pieces with dates such as 01/02 read in whichever order keeps the files together, and whether one does."""
    unsure_sources = [piece.trace.source for piece in pieces if piece.trace.month_first_start_ns is not None]
    if not unsure_sources:
        return pieces, True

    month_first = [_read_month_first(piece) for piece in pieces]
    day_first_spread_ns = _spread_ns(pieces)
    month_first_spread_ns = _spread_ns(month_first)
    if day_first_spread_ns == month_first_spread_ns:
        notices.append(warning("ambiguous_date", source=unsure_sources[0]))
        return pieces, False
    if month_first_spread_ns < day_first_spread_ns:
        return month_first, True
    return pieces, True


def _read_month_first(piece: Piece) -> Piece:
    if piece.trace.month_first_start_ns is None:
        return piece
    return _shifted(piece, piece.trace.month_first_start_ns - piece.trace.start_ns)


def _spread_ns(pieces: list[Piece]) -> int:
    starts_ns = [piece.start_ns for piece in pieces]
    return max(starts_ns) - min(starts_ns)
