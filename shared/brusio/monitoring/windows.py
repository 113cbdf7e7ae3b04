"""When a window of data is due to have its modes identified, and when it counts as full.

Windows start at the multiples of their length since 1970. Times are in Unix seconds.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.monitoring.settings import SLACK_S
from brusio.monitoring.triggers import Arrival, Span

# Late data come in many batches, which should cost one identification and not one each. So a window waits until they
# have paused for this long. It is this project's own choice.
_LATE_PAUSE_S = 2.0
# A window with a smaller share of its data may lack a mode. It is this project's own choice.
_FULL_SHARE = 0.8


@dataclass(frozen=True)
class Window:
    """A window with data that have not been identified.

    If it was already over when some of them came, `late_s` is when they last did. Otherwise it is 0.
    """

    start_s: float
    end_s: float
    late_s: float = 0.0

    @property
    def id(self) -> str:
        """Its name, which is the same each time that it is opened."""
        return f"{self.start_s:.0f}"


def windows_after(
    windows: Iterable[Window], arrivals: Iterable[Arrival], length_s: int, passed_s: float, now_s: float
) -> tuple[Window, ...]:
    """The same windows, and any other that the arrivals reach into.

    `passed_s` is the time that the data of every working channel had reached before these arrivals.
    """
    by_start = {window.start_s: window for window in windows}
    for start_s in _starts_touched(arrivals, length_s):
        # A window that is already open keeps its end, even if the monitor's length has since been changed.
        end_s = by_start[start_s].end_s if start_s in by_start else start_s + length_s
        late_s = now_s if _is_over(end_s, passed_s) else 0.0
        by_start[start_s] = Window(start_s, end_s, late_s)
    return tuple(by_start.values())


def _starts_touched(arrivals: Iterable[Arrival], length_s: int) -> list[int]:
    """The start of each window that holds some of the arrivals' samples, once each."""
    numbers: list[int] = []
    for arrival in arrivals:
        start_s, end_s = arrival.span_s
        first = int((start_s + SLACK_S) // length_s)
        beyond = math.ceil((end_s - SLACK_S) / length_s)
        numbers.extend(range(first, beyond))
    return [number * length_s for number in dict.fromkeys(numbers)]


def due_windows(windows: Iterable[Window], newest_s: Mapping[str, float], now_s: float) -> list[Window]:
    """The windows that every working channel has passed, and whose late data have paused.

    `newest_s` is the time of the latest sample of each channel that is not silent. With none, no window is waited for.
    """
    passed_s = min(newest_s.values(), default=math.inf)
    return [window for window in windows if _is_over(window.end_s, passed_s) and now_s - window.late_s > _LATE_PAUSE_S]


def _is_over(end_s: float, passed_s: float) -> bool:
    return end_s <= passed_s + SLACK_S


def is_full(samples: Floats, sample_rate_hz: float, span_s: Span) -> bool:
    """Whether the channels cover most of a stretch of time, on average. `samples` is by channel and time."""
    start_s, end_s = span_s
    filled_s = np.isfinite(samples).sum(axis=1).mean() / sample_rate_hz
    return bool(filled_s >= _FULL_SHARE * (end_s - start_s))
