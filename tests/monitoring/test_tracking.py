import numpy as np
import pytest

from brusio.monitoring import tracked

HOURS = np.arange(24 * 8.0)


def week(cold_snap_c=0.0):
    """The frequency gains 0.4 % for each degree, and the last six hours are colder."""
    temperatures = 10 + 4 * np.sin(2 * np.pi * HOURS / 24) - cold_snap_c * (HOURS[-1] - 6 < HOURS)
    noise = np.random.default_rng(0).normal(1, 0.001, len(HOURS))
    return (3 * (1 + 0.004 * (temperatures - 10)) * noise)[:, None], temperatures


def test_temperature_explains_a_cold_snap_and_uncovers_a_small_fall():
    frequencies, temperatures = week(cold_snap_c=5)
    found = tracked(3600 * HOURS, frequencies, temperatures)
    assert found.falls == pytest.approx([0], abs=0.002)
    frequencies, temperatures = week()
    frequencies[-4:] *= 0.96
    assert tracked(3600 * HOURS, frequencies, temperatures).falls == pytest.approx([0.04], abs=0.002)
    assert tracked(3600 * HOURS, frequencies, temperatures).significant.all()


def test_modes_that_stay_away_are_lost():
    frequencies, _ = week()
    frequencies[-12:] = np.nan
    assert [tracked(3600 * HOURS[:end], frequencies[:end]).lost for end in (-1, None)] == [False, True]


def test_one_stray_window_is_no_fall_and_too_few_data_tell_nothing():
    frequencies, temperatures = week()
    frequencies[-1] *= 0.7
    assert not tracked(3600 * HOURS, frequencies, temperatures).significant.any()
    assert np.isnan(tracked(3600 * HOURS[-20:], frequencies[-20:]).falls).all()
