"""When a fall of frequency begins, when it is told again, and when it has ended.

Times are in Unix seconds. The thresholds are this project's own choices.
"""

from dataclasses import dataclass, replace

import numpy as np

from brusio.monitoring.tracking import DAY_S, Tracked

SAME_FALL_S = DAY_S
"""A fall that is seen again within this long is the same one."""

# A fall is told again when it has grown by this factor, so that it is not told in every window.
_WORSE = 1.4


@dataclass(frozen=True)
class Fall:
    """A building's latest fall, which was first seen at `since_s` and last at `until_s`.

    It was last told in the window that ended at `told_s`, when its size was `told_size`. Before any fall, all are 0.
    """

    since_s: float = 0.0
    until_s: float = 0.0
    told_size: float = 0.0
    told_s: float = 0.0


def fall_size(state: Tracked) -> float:
    """The largest significant fall, as a share of its frequency. It is 0 if there is none, and 1 for lost modes."""
    least = 1.0 if state.lost else 0.0
    return float(np.max(state.falls[state.significant], initial=least))


def worst_mode(state: Tracked) -> int:
    """The place among the tracked modes of the one with the largest significant fall."""
    return int(np.nanargmax(state.falls * state.significant))


def fall_after(fall: Fall, size: float, time_s: float) -> Fall:
    """The latest fall, once the window that ended at `time_s` has shown one of this size, which may be 0."""
    if not size:
        return fall
    if time_s - fall.until_s >= SAME_FALL_S:
        fall = replace(fall, since_s=time_s, told_size=0.0)
    # A window whose data came late may be older than the last one seen.
    fall = replace(fall, until_s=max(time_s, fall.until_s))
    if size > _WORSE * fall.told_size:
        fall = replace(fall, told_size=size, told_s=time_s)
    return fall


def is_told_at(fall: Fall, size: float, time_s: float) -> bool:
    """Whether that window is one that tells of the fall. It still is if its work has to be done a second time."""
    return bool(size) and fall.told_s == time_s
