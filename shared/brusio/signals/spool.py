"""Pieces of channels, held in memory while they are small and in a temporary file once they are not."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from brusio.arrays import Floats, Numbers, runs_of
from brusio.signals.trace import SECOND_NS, Trace, duration_ns

# These bound the memory in use, and have no effect on results.
_IN_MEMORY_BYTES = 48 << 20
_COMPARED_BLOCK_SAMPLES = 1 << 20

_NO_SAMPLES = np.empty(0)

Fetch = Callable[[int, int], Numbers]
"""Gives a trace's stored samples from one index up to another."""


@dataclass(frozen=True, eq=False)
class Piece:
    """`count` evenly spaced, finite samples of one channel, the first of which was taken at `start_ns`.

    `trace` keeps all that was known of them except the samples themselves. `fetch` gives the samples of that whole
    trace, of which `skipped` come before this piece.
    """

    trace: Trace
    start_ns: int
    rate_hz: float
    count: int
    fetch: Fetch
    skipped: int = 0

    @property
    def end_ns(self) -> int:
        """When the sample after the last one would be taken."""
        return self.start_ns + duration_ns(self.count, self.rate_hz)

    def index_at(self, time_ns: int) -> int:
        """The index of the sample nearest to a time. It may lie outside the piece."""
        return round((time_ns - self.start_ns) / SECOND_NS * self.rate_hz)

    def read(self, start: int, stop: int) -> Floats:
        """The stored values from one index of the piece up to another, in double precision."""
        return self.fetch(self.skipped + start, self.skipped + stop).astype(np.float64, copy=False)

    def part(self, start: int, stop: int) -> "Piece":
        """The samples from one index up to another, as a piece of their own. None are copied."""
        start_ns = self.start_ns + duration_ns(start, self.rate_hz)
        return replace(self, start_ns=start_ns, count=stop - start, skipped=self.skipped + start)


@dataclass(frozen=True)
class Overlap:
    """`count` samples that two pieces share, from the index `first` of the earlier. `agrees` if they are equal."""

    first: int
    count: int
    agrees: bool


def overlap_of(earlier: Piece, later: Piece) -> Overlap:
    """The samples at the start of the later piece that fall within the earlier one."""
    first = max(0, earlier.index_at(later.start_ns))
    count = max(0, min(earlier.count - first, later.count))
    for start in range(0, count, _COMPARED_BLOCK_SAMPLES):
        stop = min(count, start + _COMPARED_BLOCK_SAMPLES)
        if not np.array_equal(earlier.read(first + start, first + stop), later.read(start, stop)):
            return Overlap(first, count, agrees=False)
    return Overlap(first, count, agrees=True)


class Spool(ExitStack):
    """Owns the temporary file: pieces can be read until it is closed."""

    def __init__(self) -> None:
        super().__init__()
        self._stored_bytes = 0
        self._file: IO[bytes] | None = None

    def pieces(self, trace: Trace, rate_hz: float) -> Iterator[Piece]:
        """A trace cut at its missing values. One with no values at all gives a single empty piece.

        Unevenly spaced samples are first interpolated linearly to the even rate.
        """
        samples = trace.samples
        if trace.stamps_s is not None:
            even_count = int(trace.stamps_s[-1] * rate_hz) + 1
            samples = np.interp(np.arange(even_count) / rate_hz, trace.stamps_s, samples)
        whole = Piece(
            trace=replace(trace, samples=_NO_SAMPLES, stamps_s=None),
            start_ns=trace.start_ns,
            rate_hz=rate_hz,
            count=len(samples),
            fetch=self._store(samples),
        )

        can_be_missing = samples.dtype.kind == "f"
        if not can_be_missing or np.isfinite(samples).all():
            yield whole
            return
        for start, stop in runs_of(np.isfinite(samples)) or [(0, 0)]:
            yield whole.part(start, stop)

    def _store(self, samples: Numbers) -> Fetch:
        self._stored_bytes += samples.nbytes
        if self._stored_bytes <= _IN_MEMORY_BYTES:
            copy = np.array(samples)
            return lambda start, stop: copy[start:stop]
        return self._store_in_file(samples)

    def _store_in_file(self, samples: Numbers) -> Fetch:
        if self._file is None:
            self._file = self.enter_context(tempfile.TemporaryFile(prefix="brusio-"))  # noqa: SIM115
        file = self._file
        offset = file.seek(0, os.SEEK_END)
        file.write(np.ascontiguousarray(samples).data)
        # `fetch` must not refer to `samples`, or they would stay in memory.
        dtype = samples.dtype

        def fetch(start: int, stop: int) -> Numbers:
            file.seek(offset + start * dtype.itemsize)
            return np.frombuffer(file.read((stop - start) * dtype.itemsize), dtype)

        return fetch
