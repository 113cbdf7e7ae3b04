"""Two years of real tracked frequencies, replayed."""

import numpy as np
from scipy.io import loadmat

from brusio.monitoring.falls import SAME_FALL_S
from brusio.monitoring.tracking import BASELINE_S, DAY_S, tracked

STEP_S = 1800


def load(data):
    frequencies = loadmat(data / "tracked-frequencies" / "Monitoring_data_Consoli_o.mat")["Resonant_frequencies"]
    return np.where(frequencies > 0, frequencies, np.nan)


def _falls_at(frequencies, end):
    start = max(0, end - int(BASELINE_S / STEP_S))
    found = tracked(STEP_S * np.arange(start, end + 1.0), frequencies[start : end + 1])
    return found.significant.any() or found.lost


def alert_days(frequencies):
    fallen = STEP_S * np.array([end for end in range(len(frequencies)) if _falls_at(frequencies, end)], float)
    return fallen[np.diff(fallen, prepend=-np.inf) >= SAME_FALL_S] / DAY_S


def hours_to_catch(frequencies, count, seed, modes=slice(None)):
    """For drops of 5 % at random dates after the first week. Only windows with data count, and 24 means a miss."""
    found, with_data = [], np.flatnonzero(np.isfinite(frequencies).any(axis=1))
    for place in np.random.default_rng(seed).integers(np.searchsorted(with_data, 7 * 48), len(with_data) - 48, count):
        dropped = frequencies[: with_data[place + 48]].copy()
        dropped[with_data[place] :, modes] *= 0.95
        found.append(next((n for n in range(1, 48) if _falls_at(dropped, with_data[place + n - 1])), 48) / 2)
    return np.array(found)
