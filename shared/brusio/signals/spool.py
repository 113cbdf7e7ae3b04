"""Pieces of channels, held in memory while they are small and in a temporary file once they are not."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from brusio.arrays import Floats, Numbers, runs_of
from brusio.signals.trace import SECOND_NS, Trace

_IN_MEMORY_BYTES = 48 << 20
_NO_SAMPLES = np.empty(0)


@dataclass(frozen=True, eq=False)
class Piece:
    """Evenly spaced, finite samples. `trace` keeps all that was known of them except the samples themselves."""

    trace: Trace
    start_ns: int
    rate_hz: float
    count: int
    fetch: Callable[[int, int], Numbers]
    skipped: int = 0

    @property
    def end_ns(self) -> int:
        """When the sample after the last one would be taken."""
        return self.start_ns + round(self.count / self.rate_hz * SECOND_NS)

    def read(self, start: int, stop: int) -> Floats:
        return self.fetch(self.skipped + start, self.skipped + stop).astype(np.float64, copy=False)

    def part(self, start: int, stop: int) -> "Piece":
        start_ns = self.start_ns + round(start / self.rate_hz * SECOND_NS)
        return replace(self, start_ns=start_ns, count=stop - start, skipped=self.skipped + start)


class Spool(ExitStack):
    """Owns the temporary file: pieces can be read until it is closed."""

    def __init__(self) -> None:
        super().__init__()
        self._held = 0
        self._file: IO[bytes] | None = None

    def pieces(self, trace: Trace, rate_hz: float) -> Iterator[Piece]:
        """A trace cut at its missing values. One with no values at all gives a single empty piece."""
        samples = trace.samples
        if trace.stamps_s is not None:
            samples = np.interp(np.arange(int(trace.stamps_s[-1] * rate_hz) + 1) / rate_hz, trace.stamps_s, samples)
        whole = Piece(
            replace(trace, samples=_NO_SAMPLES, stamps_s=None),
            trace.start_ns,
            rate_hz,
            len(samples),
            self._kept(samples),
        )
        if samples.dtype.kind != "f" or (finite := np.isfinite(samples)).all():
            yield whole
        else:
            yield from (whole.part(start, stop) for start, stop in runs_of(finite) or [(0, 0)])

    def _kept(self, samples: Numbers) -> Callable[[int, int], Numbers]:
        self._held += samples.nbytes
        if self._held <= _IN_MEMORY_BYTES:
            copy = np.array(samples)
            return lambda start, stop: copy[start:stop]
        if self._file is None:
            self._file = self.enter_context(tempfile.TemporaryFile(prefix="brusio-"))  # noqa: SIM115
        file, kind, offset = self._file, samples.dtype, self._file.seek(0, 2)
        file.write(np.ascontiguousarray(samples).data)

        def fetch(start: int, stop: int) -> Numbers:
            file.seek(offset + start * kind.itemsize)
            return np.frombuffer(file.read((stop - start) * kind.itemsize), kind)

        return fetch
