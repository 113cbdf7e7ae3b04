"""The tracked frequencies over time, and the days by which they are kept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.monitoring.tracking import BASELINE_S, DAY_S, Tracked, tracked


@dataclass(frozen=True, eq=False)
class History:
    """A row for each window, in order of the Unix time at which it ended.

    `frequencies_hz` is by window and tracked mode. A mode that was not found is NaN, and so is an unknown temperature.
    """

    times_s: Floats
    frequencies_hz: Floats
    temperatures_c: Floats


def tracked_after(history: History, time_s: float, frequencies_hz: Floats, temperature_c: float | None) -> Tracked:
    """The baseline and the falls at one more observation, which is later than all those of the history."""
    return tracked(
        np.append(history.times_s, time_s),
        np.vstack([history.frequencies_hz, frequencies_hz]),
        np.append(history.temperatures_c, np.nan if temperature_c is None else temperature_c),
    )


def day_of(time_s: float) -> int:
    """The number of whole days since 1970."""
    return int(time_s // DAY_S)


def baseline_days(time_s: float) -> range:
    """The days that hold every observation on which the baseline and the falls at some time rest."""
    return range(day_of(time_s - BASELINE_S), day_of(time_s) + 1)


def latest_of_each_window(times_s: Sequence[float], revisions: Sequence[int]) -> list[int]:
    """The indices of the observations to keep, in order of time.

    Late data give a window a second observation with a higher revision, which replaces the first. Of two with the same
    revision, the one that is listed last is kept.
    """
    order = sorted(range(len(times_s)), key=lambda index: (times_s[index], revisions[index]))
    last_at_time = {times_s[index]: index for index in order}
    return list(last_at_time.values())
