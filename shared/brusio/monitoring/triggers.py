"""What one packet of live data tells, and when the shaking of several channels is an earthquake.

Times are in seconds. The thresholds are this project's own choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats

Span = tuple[float, float]
"""The start and the end of a stretch of time, in seconds."""

PAUSE_S = 30.0
"""Shaking that resumes within this long is the same earthquake."""
LONGEST_S = 300.0
"""No earthquake shakes for longer, so a channel that does is at fault."""

# Channels pass the trigger at different moments of the same shaking. Those within this long shake together.
_TOGETHER_S = 2.0
# A clock may be this far ahead. Data from further in the future would make every other channel look late.
_MOST_AHEAD_S = 600.0
# Fewer samples than this may be equal by chance, so they are not taken for a flat line.
_FEWEST_FOR_FLAT = 10


@dataclass(frozen=True, eq=False)
class Arrival:
    """What one packet tells, in Unix seconds.

    `span_s` is the time that its samples cover, and `shaking_s` the stretches of it that passed the trigger. It is
    `alive` unless it is a flat line or holds no number.
    """

    sensor: str
    span_s: Span
    shaking_s: list[Span]
    alive: bool


def is_mistimed(span_s: Span, now_s: float) -> bool:
    """Whether a packet's clock cannot be right: it starts before 1970, or ends far in the future."""
    start_s, end_s = span_s
    return not 0 < start_s < end_s < now_s + _MOST_AHEAD_S


def arrival_of(
    sensor: str, span_s: Span, motion: Floats, sample_rate_hz: float, *, is_velocity: bool, trigger_m_s2: float
) -> Arrival:
    """What a packet tells. `motion` is its samples, in m/s if `is_velocity` and else in m/s²."""
    accelerations = motion
    if is_velocity:
        accelerations = np.diff(motion, prepend=motion[0]) * sample_rate_hz
    start_s = span_s[0]
    within_packet = shaking_spans(accelerations, sample_rate_hz, trigger_m_s2)
    shaking_s = [(start_s + first_s, start_s + last_s) for first_s, last_s in within_packet]
    return Arrival(sensor=sensor, span_s=span_s, shaking_s=shaking_s, alive=_is_alive(motion))


def _is_alive(motion: Floats) -> bool:
    known = motion[np.isfinite(motion)]
    if len(known) == 0:
        return False
    return len(motion) < _FEWEST_FOR_FLAT or bool(known.max() > known.min())


def shaking_spans(accelerations: Floats, sample_rate_hz: float, trigger_m_s2: float) -> list[Span]:
    """The stretches in which a channel strays from its level by more than the trigger, from its first sample.

    Its level is its median, so that neither gravity nor an offset counts as shaking.
    """
    finite = np.isfinite(accelerations)
    known = accelerations[finite]
    # Nearly every packet is quiet, and its range shows that more cheaply than its median.
    if len(known) == 0 or known.max() - known.min() <= trigger_m_s2:
        return []
    strays = np.abs(known - np.median(known)) > trigger_m_s2
    times_s = np.flatnonzero(finite)[strays] / sample_rate_hz
    after_pauses = np.flatnonzero(np.diff(times_s) > PAUSE_S) + 1
    stretches = np.split(times_s, after_pauses)
    return [(float(stretch[0]), float(stretch[-1])) for stretch in stretches if len(stretch)]


def coinciding(spans: Sequence[Span], fewest: int) -> list[Span]:
    """The stretches in which at least `fewest` channels shake together, in order of time.

    `spans` are those of all the channels. Those of one channel must not overlap.
    """
    starts = [(start_s, +1) for start_s, _ in spans]
    ends = [(min(end_s, start_s + LONGEST_S) + _TOGETHER_S, -1) for start_s, end_s in spans]
    stretches: list[Span] = []
    shaking_count = 0
    for time_s, change in sorted(starts + ends):
        shaking_count += change
        if change > 0 and shaking_count == fewest:
            began_s = time_s
            if stretches and time_s - stretches[-1][1] <= PAUSE_S:
                began_s, _ = stretches.pop()
            stretches.append((began_s, time_s))
        elif change < 0 and shaking_count == fewest - 1:
            began_s, ended_s = stretches.pop()
            stretches.append((began_s, max(ended_s, time_s - _TOGETHER_S)))
    return stretches
