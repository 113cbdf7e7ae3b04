"""Joining one channel's pieces into unbroken runs. Repeated samples are dropped, and nothing is ever filled in."""

from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.signals.spool import Piece, overlap_of
from brusio.signals.trace import SECOND_NS, duration_ns

# These tolerances are this project's own choices.
# Rates that differ by less than this share are one rate, stated loosely.
_SAME_RATE = 2e-4
# Pieces join if they meet within half a sample. Files that state their rate loosely may miss each other by a further
# share of their length, but never by a whole sample.
_ROUNDING_MISS_SAMPLES = 0.5
_CLOCK_DRIFT = 2e-6
_MOST_MISS_SAMPLES = 0.9
# The stated rate is kept if the measured one would move the end of the run by less than this.
_NEGLIGIBLE_SLIP_SAMPLES = 0.02


@dataclass
class Run:
    """Pieces that follow each other without a break. `offsets` holds the index in the run at which each starts."""

    pieces: list[Piece]
    offsets: list[int] = field(default_factory=lambda: [0])

    @property
    def count(self) -> int:
        """The number of samples in all the pieces."""
        return self.offsets[-1] + self.pieces[-1].count

    @property
    def start_ns(self) -> int:
        """When the first sample was taken."""
        return self.pieces[0].start_ns

    @property
    def end_ns(self) -> int:
        """When the sample after the last one would be taken."""
        return self.start_ns + duration_ns(self.count, self.rate_hz)

    @property
    def rate_hz(self) -> float:
        """The rate that the pieces' start times give, if they span most of the run. Stated rates are only nominal."""
        spanned_count = self.offsets[-1]
        if spanned_count < self.count / 2 - 1:
            longest = max(self.pieces, key=lambda piece: piece.count)
            return longest.rate_hz

        stated_hz = self.pieces[0].rate_hz
        if spanned_count == 0:
            return stated_hz
        spanned_ns = max(1, self.pieces[-1].start_ns - self.start_ns)
        measured_hz = spanned_count * SECOND_NS / spanned_ns
        slip_samples = abs(measured_hz / stated_hz - 1) * self.count
        return stated_hz if slip_samples < _NEGLIGIBLE_SLIP_SAMPLES else measured_hz

    def read(self, start: int, stop: int) -> Floats:
        """The stored values from one index of the run up to another."""
        first_piece = bisect_right(self.offsets, start) - 1
        last_piece = bisect_right(self.offsets, stop - 1) - 1
        parts = []
        for index in range(first_piece, last_piece + 1):
            piece = self.pieces[index]
            offset = self.offsets[index]
            parts.append(piece.read(max(0, start - offset), min(piece.count, stop - offset)))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def append(self, piece: Piece) -> None:
        """Lengthen the run by the piece that follows it."""
        self.offsets.append(self.count)
        self.pieces.append(piece)


def runs_of_channel(pieces: list[Piece], notices: list[Notice]) -> list[Run]:
    """The runs of one channel, from its pieces in order of time. Warnings of overlaps are added to `notices`."""
    filled = [piece for piece in pieces if piece.count]
    runs: list[Run] = []
    for piece in _without_overlaps(filled, notices):
        if runs and _follows(runs[-1].pieces[-1], piece):
            runs[-1].append(piece)
        else:
            runs.append(Run([piece]))
    return runs


def _follows(earlier: Piece, later: Piece) -> bool:
    """Whether the later piece starts where the earlier one ends, at the same rate and in the same unit."""
    miss_samples = abs(later.start_ns - earlier.end_ns) / SECOND_NS * earlier.rate_hz
    allowed_samples = min(_MOST_MISS_SAMPLES, _ROUNDING_MISS_SAMPLES + _CLOCK_DRIFT * earlier.count)
    return (
        miss_samples <= allowed_samples
        and abs(later.rate_hz / earlier.rate_hz - 1) < _SAME_RATE
        and later.trace.calibration == earlier.trace.calibration
    )


def _without_overlaps(pieces: list[Piece], notices: list[Notice]) -> list[Piece]:
    """The pieces with each instant once. Where two disagree, neither is kept."""
    kept: list[Piece] = []
    repeated_count = 0
    disputed_count = 0
    for piece in pieces:
        if not kept:
            kept.append(piece)
            continue

        # All that comes before the last kept piece is settled already.
        earlier = kept[-1]
        settled_count = piece.index_at(earlier.start_ns)
        if settled_count >= piece.count:
            repeated_count += piece.count
            continue
        later = piece.part(max(settled_count, 0), piece.count)

        overlap = overlap_of(earlier, later)
        is_rounding = overlap.count == 1 and not overlap.agrees and _follows(earlier, later)
        if overlap.count == 0 or is_rounding:
            kept.append(later)
            continue

        remainder = later.part(overlap.count, later.count)
        if overlap.agrees:
            repeated_count += overlap.count
            parts = [remainder]
        else:
            disputed_count += overlap.count
            kept.pop()
            before = earlier.part(0, overlap.first)
            after = earlier.part(overlap.first + overlap.count, earlier.count)
            parts = [before, after, remainder]
        kept += [part for part in parts if part.count]

    if repeated_count:
        notices.append(warning("repeated_samples", channel=pieces[0].trace.name, count=repeated_count))
    if disputed_count:
        notices.append(warning("conflicting_samples", channel=pieces[0].trace.name, count=disputed_count))
    return kept
