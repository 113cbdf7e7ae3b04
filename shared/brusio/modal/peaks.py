"""Peaks of the spectrum that no identified mode explains. One of them may be a first mode too weak to identify.

The test for a peak is looser than that for a mode on purpose: a missed first mode is worse than a false alarm.
The values here are this project's own.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from brusio.arrays import Complexes, Floats
from brusio.modal.modes import Mode, Peak, by_frequency
from brusio.modal.transform import Transform

# A peak is sought in a window of this share of its frequency on each side, which is about a mode's half-width.
_HALF_WINDOW = 0.025
_FEWEST_HALF_WINDOW_LINES = 6
# Its flanks lie between these many half-windows away.
_NEAREST_FLANK = 3
_FARTHEST_FLANK = 8
# The search starts where the lower flank clears zero frequency by two half-windows.
_LOWEST_LINE = (_FARTHEST_FLANK + 2) * _FEWEST_HALF_WINDOW_LINES
# How far above its flanks a peak must stand: in standard deviations of chance, and as a ratio of power.
# With these, fewer than one simulated recording of white noise in fifty shows a peak.
_LEAST_DEVIATIONS = 2.5
_LEAST_PROMINENCE = 1.5
# A peak within this share of a mode's frequency belongs to that mode.
_SAME_FREQUENCY = 0.06


def spectral_peaks(transform: Transform, band_hz: tuple[float, float]) -> list[Peak]:
    """The narrow peaks of the spectral matrix within a band, in rising order, each with the shape that it moves in."""
    excess_of: dict[Peak, float] = {}
    centre = max(transform.line(band_hz[0]), _LOWEST_LINE)
    while True:
        half_window = max(_FEWEST_HALF_WINDOW_LINES, round(_HALF_WINDOW * centre))
        if centre + _FARTHEST_FLANK * half_window >= transform.line(band_hz[1]):
            break
        excess, direction = _excess_over_chance(transform.coefficients, centre, half_window)
        if excess > 1:
            shape = (direction * transform.scales).astype(complex)
            excess_of[Peak(centre * transform.resolution_hz, shape)] = excess
        centre += half_window // 2

    # Neighbouring windows see the same peak. The one in which it stands highest speaks for it.
    distinct: list[Peak] = []
    for peak in sorted(excess_of, key=lambda peak: -excess_of[peak]):
        if not is_near(peak.frequency_hz, [other.frequency_hz for other in distinct]):
            distinct.append(peak)
    return by_frequency(distinct)


def unexplained(peaks: Sequence[Peak], modes: Sequence[Mode], tones_hz: Sequence[float]) -> tuple[Peak, ...]:
    """The peaks that lie at no mode. Those that lie at a machine's tone are marked as steady."""
    modes_hz = [mode.frequency_hz for mode in modes]
    return tuple(
        replace(peak, steady=is_near(peak.frequency_hz, tones_hz))
        for peak in peaks
        if not is_near(peak.frequency_hz, modes_hz)
    )


def is_near(peak_hz: float, frequencies_hz: Sequence[float]) -> bool:
    """Whether a peak lies at any of some frequencies."""
    return any(abs(frequency_hz / peak_hz - 1) < _SAME_FREQUENCY for frequency_hz in frequencies_hz)


def _excess_over_chance(lines: Complexes, centre: int, half_window: int) -> tuple[float, Floats]:
    """The height of a window over its higher flank, as a multiple of what a peak needs, and its leading direction.

    `lines` holds Fourier coefficients by channel and line.
    """
    window = lines[:, centre - half_window : centre + half_window + 1]
    channel_count, line_count = window.shape
    # A mode moves its channels in phase, so only the real part of the spectral matrix is searched.
    powers, directions = np.linalg.eigh((window @ window.conj().T).real / line_count)
    direction = directions[:, -1]

    below = lines[:, centre - _FARTHEST_FLANK * half_window : centre - _NEAREST_FLANK * half_window]
    above = lines[:, centre + _NEAREST_FLANK * half_window : centre + _FARTHEST_FLANK * half_window]
    flank_power = max(float(np.mean(np.abs(direction @ side) ** 2)) for side in (below, above))

    # The direction was chosen to fit, so even noise has this much more power along it (Marchenko and Pastur 1967).
    by_choice = (1 + np.sqrt(channel_count / (2 * line_count))) ** 2
    by_chance = np.exp(_LEAST_DEVIATIONS / np.sqrt(line_count))
    needed_ratio = max(_LEAST_PROMINENCE, by_choice * by_chance)
    excess = float(powers[-1] / (needed_ratio * flank_power)) if flank_power > 0 else 0.0
    return excess, direction
