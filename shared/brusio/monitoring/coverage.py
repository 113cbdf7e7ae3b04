"""How well the data cover an earthquake, and which part of them its peaks are taken from."""

import numpy as np

from brusio.arrays import Floats
from brusio.monitoring.triggers import Span
from brusio.problems import InputError

# Data must reach this far beyond each end of the shaking, or a peak may be missed. It is this project's own choice.
_MARGIN_S = 2.0


def shows_motion(samples: Floats) -> bool:
    """Whether a channel, with its level removed, holds anything but zeros and gaps."""
    return bool(np.nanmax(samples, initial=0) > np.nanmin(samples, initial=0))


def is_cut_short(times_s: Floats, shaking_s: Span) -> bool:
    """Whether data at these times start or end within the shaking, or too near it."""
    start_s, end_s = shaking_s
    return bool(times_s[0] > start_s - _MARGIN_S or times_s[-1] < end_s + _MARGIN_S)


def shared_part(accelerations: Floats, times_s: Floats, sample_rate_hz: float, shaking_s: Span) -> Floats:
    """The accelerations, by sensor and time, cut to the stretch that every sensor which covers the shaking has.

    Channels start and stop at different times before and after the shaking, and that must not count as a gap. A sensor
    with a gap in the shaking keeps it, and cuts no other short.
    """
    start_s, end_s = shaking_s
    needed = (times_s > start_s - _MARGIN_S) & (times_s < end_s + _MARGIN_S)
    covering = np.isfinite(accelerations[:, needed]).all(axis=1)
    lacking = ~np.isfinite(accelerations[covering]).all(axis=0)
    first = np.flatnonzero(lacking & (times_s < start_s)).max(initial=-1) + 1
    beyond = np.flatnonzero(lacking & (times_s > end_s)).min(initial=len(times_s))
    if beyond - first < sample_rate_hz:
        raise InputError("under a second of data came")
    return accelerations[:, first:beyond]
