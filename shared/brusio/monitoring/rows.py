"""One channel's packets, which may be late, repeated and in any order, laid into one row of samples."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.monitoring.triggers import Span

# A sample this share of an interval before the start still counts, since times since 1970 are rounded.
_EARLY_SHARE = 0.01
# A packet whose rate differs from its row's by this share is left out. It is this project's own choice.
_RATE_TOLERANCE = 2e-4


@dataclass(frozen=True, eq=False)
class Row:
    """A channel's samples in its own numbers, with NaN where none came. The first is at `origin_s`, in Unix seconds."""

    origin_s: float
    sample_rate_hz: float
    samples: Floats


def empty_row(span_s: Span, packet_start_s: float, sample_rate_hz: float) -> Row:
    """A row of NaN over a stretch of time, whose samples are in step with those of one packet."""
    start_s, end_s = span_s
    samples_before_packet = np.floor((packet_start_s - start_s) * sample_rate_hz + _EARLY_SHARE)
    count = round((end_s - start_s) * sample_rate_hz)
    return Row(
        origin_s=packet_start_s - samples_before_packet / sample_rate_hz,
        sample_rate_hz=sample_rate_hz,
        samples=np.full(count, np.nan, np.float32),
    )


def lay_into(row: Row, packet_start_s: float, sample_rate_hz: float, values: Floats) -> None:
    """Write as much of a packet as falls within a row over what was there. An infinite value becomes a gap."""
    if abs(sample_rate_hz / row.sample_rate_hz - 1) >= _RATE_TOLERANCE:
        return
    offset = round((packet_start_s - row.origin_s) * row.sample_rate_hz)
    inside = values[max(0, -offset) : max(0, len(row.samples) - offset)]
    first = max(0, offset)
    row.samples[first : first + len(inside)] = np.where(np.isfinite(inside), inside, np.nan)
