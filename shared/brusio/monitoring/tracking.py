"""Frequencies over time: a baseline that allows for the weather, and a fall that the weather does not explain."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, Floats

DAY_S = 86_400.0
BASELINE_S = 7.5 * DAY_S
SAME_FALL_S = DAY_S
"""A fall that is seen again within this long is the same one."""

MOST_TRACKED, LEAST_MAC = 6, 0.8
_GAP_S, _RECENT_S, _LONGEST_RECENT_S = 0.5 * DAY_S, 5 * 3600.0, 9 * 3600.0
_FEWEST_BASELINE, _FEWEST_RECENT, _LOST_WINDOWS = 20, 3, 12
# The first three modes are the whole building's. Higher ones also follow wind and single members, and stray further.
_GLOBAL_MODES, _LEAST_FALL, _LEAST_HIGHER_FALL, _DEVIATIONS = 3, 0.03, 0.10, 4.5
_EXTRAPOLATED_C = 5.0


@dataclass(frozen=True, eq=False)
class Tracked:
    """By mode, with NaN where there are too few data: the frequency expected now, and the share by which it
    falls short. `lost` tells that no mode at all has been found in the last twelve windows.
    """

    expected_hz: Floats
    falls: Floats
    significant: Flags
    lost: bool


def tracked(times_s: Floats, frequencies_hz: Floats, temperatures_c: Floats | None = None) -> Tracked:
    """At the last of some rising times. Frequencies are by time and mode, and they and temperatures may be NaN.

    The baseline is the week that ended half a day ago. A fall is the median of the last five hours, and counts if it
    passes 3 % (10 % above the third mode) and also 4.5 times the mode's own scatter in that week.
    """
    ages, found = times_s[-1] - times_s, np.full((3, frequencies_hz.shape[1]), np.nan)
    temperatures = np.full(len(ages), np.nan) if temperatures_c is None else temperatures_c
    for mode, values in enumerate(frequencies_hz.T):
        known = np.isfinite(values)
        if np.count_nonzero(past := known & (ages >= _GAP_S) & (ages <= BASELINE_S)) < _FEWEST_BASELINE:
            continue
        expected = _expected(values, temperatures, past)
        falls = 1 - values / expected
        found[0, mode], found[2, mode] = expected[-1], 1.4826 * np.median(np.abs(falls[past]))
        # A mode that is seldom found reaches further back for its few values.
        recent = np.flatnonzero(known & (ages < _LONGEST_RECENT_S))
        if len(recent) >= _FEWEST_RECENT:
            found[1, mode] = np.median(falls[recent[-max(_FEWEST_RECENT, int(np.sum(ages[recent] < _RECENT_S))) :]])
    least = np.where(np.arange(found.shape[1]) < _GLOBAL_MODES, _LEAST_FALL, _LEAST_HIGHER_FALL)
    lost = len(ages) >= _LOST_WINDOWS and not np.isfinite(frequencies_hz[-_LOST_WINDOWS:]).any()
    return Tracked(found[0], found[1], np.asarray(found[1] > np.maximum(least, _DEVIATIONS * found[2])), lost)


def _expected(values: Floats, temperatures: Floats, past: Flags) -> Floats:
    """A line in temperature, fitted twice to shed outliers; or the median, where there is no temperature."""
    level, used = np.full(len(values), np.median(values[past])), past & np.isfinite(temperatures)
    if np.count_nonzero(used) < _FEWEST_BASELINE or np.std(temperatures[used]) < 0.5:
        return level
    within = np.clip(
        temperatures, temperatures[used].min() - _EXTRAPOLATED_C, temperatures[used].max() + _EXTRAPOLATED_C
    )
    for _ in range(2):
        line = np.polyval(np.polyfit(within[used], values[used], 1), within)
        used &= np.abs(values - line) <= 4.5 * np.median(np.abs(values - line)[used]) + 1e-12
    return np.where(np.isfinite(line), line, level)
