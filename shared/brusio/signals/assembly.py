"""Joining one channel's pieces into unbroken runs. Repeated samples are dropped, and nothing is ever filled in."""

from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice, warning
from brusio.signals.spool import Piece
from brusio.signals.timeline import overlap_of
from brusio.signals.trace import SECOND_NS

_SAME_RATE = 2e-4
# Files that state their rate loosely may miss each other by this share of their length, but never by a whole sample.
_CLOCK_DRIFT = 2e-6


@dataclass
class Run:
    """Pieces that follow each other without a break."""

    pieces: list[Piece]
    offsets: list[int] = field(default_factory=lambda: [0])

    @property
    def count(self) -> int:
        return self.offsets[-1] + self.pieces[-1].count

    @property
    def start_ns(self) -> int:
        return self.pieces[0].start_ns

    @property
    def end_ns(self) -> int:
        return self.start_ns + round(self.count / self.rate_hz * SECOND_NS)

    @property
    def rate_hz(self) -> float:
        """From the pieces' time stamps if they span most of the run, since stated rates are only nominal."""
        if self.offsets[-1] < self.count / 2 - 1:
            return max(self.pieces, key=lambda piece: piece.count).rate_hz
        measured = self.offsets[-1] * SECOND_NS / max(1, self.pieces[-1].start_ns - self.start_ns)
        stated = self.pieces[0].rate_hz
        return stated if self.offsets[-1] == 0 or abs(measured / stated - 1) * self.count < 0.02 else measured

    def read(self, start: int, stop: int) -> Floats:
        parts = []
        for index in range(bisect_right(self.offsets, start) - 1, bisect_right(self.offsets, stop - 1)):
            piece, offset = self.pieces[index], self.offsets[index]
            parts.append(piece.read(max(0, start - offset), min(piece.count, stop - offset)))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def continues_with(self, piece: Piece) -> bool:
        last = self.pieces[-1]
        miss = abs(piece.start_ns - last.end_ns) / SECOND_NS * last.rate_hz
        return (
            miss <= min(0.9, 0.5 + _CLOCK_DRIFT * last.count)
            and abs(piece.rate_hz / last.rate_hz - 1) < _SAME_RATE
            and piece.trace.calibration == last.trace.calibration
        )


def runs_of_channel(pieces: list[Piece], notices: list[Notice]) -> list[Run]:
    """The runs of one channel, from its pieces in order of time."""
    runs: list[Run] = []
    for piece in _without_overlaps([piece for piece in pieces if piece.count], notices):
        if runs and runs[-1].continues_with(piece):
            runs[-1].offsets.append(runs[-1].count)
            runs[-1].pieces.append(piece)
        else:
            runs.append(Run([piece]))
    return runs


def _without_overlaps(pieces: list[Piece], notices: list[Notice]) -> list[Piece]:
    kept: list[Piece] = []
    repeated = disputed = 0
    for piece in pieces:
        # All before the last kept piece is settled already.
        settled = round((kept[-1].start_ns - piece.start_ns) / SECOND_NS * piece.rate_hz) if kept else 0
        if settled >= piece.count:
            repeated += piece.count
            continue
        later = piece.part(max(settled, 0), piece.count)
        count, same = overlap_of(kept[-1], later) if kept else (0, True)
        if count == 0 or (count == 1 and not same and Run([kept[-1]]).continues_with(later)):
            kept.append(later)
            continue
        parts = [later.part(count, later.count)]
        if same:
            repeated += count
        else:
            disputed += count
            earlier = kept.pop()
            first = max(0, round((later.start_ns - earlier.start_ns) / SECOND_NS * earlier.rate_hz))
            parts = [earlier.part(0, first), earlier.part(first + count, earlier.count), *parts]
        kept += [part for part in parts if part.count]
    if repeated:
        notices.append(warning("repeated_samples", channel=pieces[0].trace.name, count=repeated))
    if disputed:
        notices.append(warning("conflicting_samples", channel=pieces[0].trace.name, count=disputed))
    return kept
