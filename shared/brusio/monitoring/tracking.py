"""Frequencies over time: a baseline that allows for the weather, and a fall that the weather does not explain.

The thresholds are this project's own choices. docs/accuracy.md has their test on two years of real frequencies.
"""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Flags, Floats

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
BASELINE_S = 7.5 * DAY_S
"""The baseline reaches this far back."""

# The baseline ends this long ago, so that a fall is seen before it becomes part of it.
_GAP_S = 0.5 * DAY_S
_FEWEST_BASELINE = 20
# A fall is the median over some hours, so that a stray window is none. A mode that is seldom found reaches further
# back for its few values.
_RECENT_S = 5 * HOUR_S
_LONGEST_RECENT_S = 9 * HOUR_S
_FEWEST_RECENT = 3
# The modes are lost when none of them has been found in so many windows.
_LOST_WINDOWS = 12

# The first three modes are the whole building's. Higher ones also follow wind and single members, and stray further.
_GLOBAL_MODES = 3
_LEAST_FALL = 0.03
_LEAST_HIGHER_FALL = 0.10
# A fall must also pass this many standard deviations of its mode's own scatter.
_DEVIATIONS = 4.5
# A normal distribution's standard deviation over its median absolute deviation: 1 / Φ⁻¹(3/4).
_STD_OVER_MEDIAN_DEVIATION = 1.4826

# Temperatures with a smaller standard deviation than this cannot fix a line's slope.
_LEAST_TEMPERATURE_STD_C = 0.5
# The line is trusted this far beyond the temperatures that it was fitted to, and is level from there on.
_EXTRAPOLATED_C = 5.0
# A window further from the first line than this many median misfits, or about three standard deviations, is left out.
_OUTLYING_MISFITS = 4.5
# This keeps the windows of a perfect line, whose median misfit is zero.
_ROUNDING_HZ = 1e-12


@dataclass(frozen=True, eq=False)
class Tracked:
    """The state of the tracked modes at one time. The arrays are by mode, with NaN where there are too few data.

    `expected_hz` is the baseline, and `falls` the share by which the frequency has lately been under it. A fall is
    `significant` if the weather does not explain it. `lost` tells that no mode at all has been found in the last
    twelve windows.
    """

    expected_hz: Floats
    falls: Floats
    significant: Flags
    lost: bool


def tracked(times_s: Floats, frequencies_hz: Floats, temperatures_c: Floats | None = None) -> Tracked:
    """The baseline and the fall of each mode, at the last of some rising times.

    Frequencies are by time and mode, and they and temperatures may be NaN. The baseline is the week that ended half a
    day ago. A fall is the median of the last five hours, and counts if it passes 3 % (10 % above the third mode) and
    also 4.5 times the mode's own scatter in that week.
    """
    ages_s = times_s[-1] - times_s
    if temperatures_c is None:
        temperatures_c = np.full(len(ages_s), np.nan)
    mode_count = frequencies_hz.shape[1]
    expected_hz = np.full(mode_count, np.nan)
    falls = np.full(mode_count, np.nan)
    scatters = np.full(mode_count, np.nan)

    for mode, measured_hz in enumerate(frequencies_hz.T):
        known = np.isfinite(measured_hz)
        in_baseline = known & (ages_s >= _GAP_S) & (ages_s <= BASELINE_S)
        if np.count_nonzero(in_baseline) < _FEWEST_BASELINE:
            continue
        baseline_hz = _baseline_hz(measured_hz, temperatures_c, in_baseline)
        shortfalls = 1 - measured_hz / baseline_hz
        expected_hz[mode] = baseline_hz[-1]
        scatters[mode] = _STD_OVER_MEDIAN_DEVIATION * np.median(np.abs(shortfalls[in_baseline]))
        falls[mode] = _recent_fall(shortfalls[known], ages_s[known])

    least_falls = np.where(np.arange(mode_count) < _GLOBAL_MODES, _LEAST_FALL, _LEAST_HIGHER_FALL)
    significant = np.asarray(falls > np.maximum(least_falls, _DEVIATIONS * scatters))
    return Tracked(expected_hz=expected_hz, falls=falls, significant=significant, lost=_are_lost(frequencies_hz))


def _recent_fall(shortfalls: Floats, ages_s: Floats) -> float:
    """The median of the latest shortfalls of one mode, or NaN if it has lately been found too seldom."""
    within_reach = shortfalls[ages_s < _LONGEST_RECENT_S]
    if len(within_reach) < _FEWEST_RECENT:
        return np.nan
    count = max(_FEWEST_RECENT, int(np.count_nonzero(ages_s < _RECENT_S)))
    return float(np.median(within_reach[-count:]))


def _are_lost(frequencies_hz: Floats) -> bool:
    latest_hz = frequencies_hz[-_LOST_WINDOWS:]
    return len(latest_hz) == _LOST_WINDOWS and not np.isfinite(latest_hz).any()


def _baseline_hz(measured_hz: Floats, temperatures_c: Floats, in_baseline: Flags) -> Floats:
    """What one mode's frequency should be at each time: a line in temperature, or the median where there is none."""
    median_hz = np.full(len(measured_hz), np.median(measured_hz[in_baseline]))
    fitted = in_baseline & np.isfinite(temperatures_c)
    if np.count_nonzero(fitted) < _FEWEST_BASELINE or np.std(temperatures_c[fitted]) < _LEAST_TEMPERATURE_STD_C:
        return median_hz
    coldest_c = temperatures_c[fitted].min() - _EXTRAPOLATED_C
    warmest_c = temperatures_c[fitted].max() + _EXTRAPOLATED_C
    trusted_c = np.clip(temperatures_c, coldest_c, warmest_c)

    misfits_hz = np.abs(measured_hz - _line_hz(measured_hz, trusted_c, fitted))
    is_typical = misfits_hz <= _OUTLYING_MISFITS * np.median(misfits_hz[fitted]) + _ROUNDING_HZ
    line_hz = _line_hz(measured_hz, trusted_c, fitted & is_typical)
    return np.where(np.isfinite(line_hz), line_hz, median_hz)


def _line_hz(measured_hz: Floats, temperatures_c: Floats, fitted: Flags) -> Floats:
    """The least-squares line through the `fitted` windows, at the temperature of every window."""
    coefficients = np.polyfit(temperatures_c[fitted], measured_hz[fitted], 1)
    return np.asarray(np.polyval(coefficients, temperatures_c))
