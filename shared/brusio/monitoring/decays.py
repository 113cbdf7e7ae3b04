"""The decay after an earthquake: the share by which the first frequencies along x and along y have fallen.

The thresholds are this project's own choices.
"""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.monitoring.history import History, tracked_after
from brusio.monitoring.reference import Translations
from brusio.monitoring.tracking import HOUR_S

# The weather changes little in this long, so these hours give the frequencies that the earthquake found.
_JUST_BEFORE_S = 3 * HOUR_S
# How far under its baseline, or under its reference, weather alone may take a frequency.
_WEEKS_WANDER = 0.03
_YEARS_WANDER = 0.08


@dataclass(frozen=True, eq=False)
class Decays:
    """The `shares` by which the frequencies along x and along y have fallen.

    `vanished` names the axes whose mode was not found again, and so has a share of 1. With `earlier_damage`, a
    frequency had fallen before the earthquake, and its share includes that.
    """

    shares: Floats
    vanished: tuple[str, ...]
    earlier_damage: bool


def decays_of(
    reference_hz: Floats,
    translations: Translations,
    before: History,
    after_hz: Floats,
    *,
    start_s: float,
    temperature_c: float | None,
) -> Decays | None:
    """The decays from an earthquake that started at `start_s`, or None unless both translations are tracked.

    `reference_hz` and `after_hz` are by tracked mode, the latter with NaN for one that was not found again.
    `temperature_c` is that after the earthquake. A decay is from the hours just before it, or else from the baseline,
    or else from the reference. But a chart reads the decay from the sound building, so either of the latter is taken
    if it is higher by more than the weather explains.
    """
    baseline_hz = tracked_after(before, int(start_s), after_hz, temperature_c).expected_hz
    from_hz = _just_before_hz(before, start_s)
    had_fallen = np.zeros(len(reference_hz), bool)
    for older_hz, wander in ((baseline_hz, _WEEKS_WANDER), (reference_hz, _YEARS_WANDER)):
        fallen = from_hz < (1 - wander) * older_hz
        from_hz = np.where(np.isnan(from_hz) | fallen, older_hz, from_hz)
        had_fallen |= fallen

    shares = translations.among(1 - np.nan_to_num(after_hz) / from_hz)
    if np.isnan(shares).any():
        return None
    return Decays(
        shares=shares,
        vanished=tuple(axis for axis, share in zip("xy", shares, strict=True) if share == 1),
        earlier_damage=bool(translations.among(had_fallen.astype(float)).any()),
    )


def _just_before_hz(before: History, start_s: float) -> Floats:
    """Each mode's median frequency in the hours before the earthquake, or NaN if it was not found in them."""
    lately_hz = before.frequencies_hz[before.times_s > start_s - _JUST_BEFORE_S]
    medians_hz = np.full(lately_hz.shape[1], np.nan)
    for mode, measured_hz in enumerate(lately_hz.T):
        known_hz = measured_hz[np.isfinite(measured_hz)]
        if len(known_hz):
            medians_hz[mode] = np.median(known_hz)
    return medians_hz
