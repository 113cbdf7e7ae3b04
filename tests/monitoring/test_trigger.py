"""When a channel counts as shaking, and when the shaking of several channels counts as an earthquake."""

import numpy as np
import pytest

from brusio.monitoring.triggers import coinciding, shaking_spans

RATE_HZ = 10.0
TRIGGER_M_S2 = 0.125


def channel(jolts, level_m_s2=0.0):
    """Two minutes at a steady level, but for single samples. `jolts` gives their size by their time in seconds."""
    accelerations = np.full(1200, level_m_s2)
    for time_s, size_m_s2 in jolts.items():
        accelerations[round(time_s * RATE_HZ)] += size_m_s2
    return accelerations


def spans_of(accelerations):
    return shaking_spans(accelerations, RATE_HZ, TRIGGER_M_S2)


@pytest.mark.parametrize("level_m_s2", [0.0, 9.81, -9.81])
@pytest.mark.parametrize("size_m_s2", [0.126, -0.126])
def test_a_sample_beyond_the_trigger_from_the_level_of_its_channel_is_shaking(level_m_s2, size_m_s2):
    assert spans_of(channel({20: size_m_s2}, level_m_s2)) == [(20, 20)]


@pytest.mark.parametrize("size_m_s2", [0.0, 0.124, 0.125])
def test_swings_to_both_sides_that_stay_within_the_trigger_are_not_shaking(size_m_s2):
    assert spans_of(channel({20: size_m_s2, 21: -size_m_s2})) == []


def test_a_gap_in_the_data_neither_hides_the_shaking_nor_moves_it():
    accelerations = channel({20: 1.0})
    accelerations[50:150] = np.nan
    assert spans_of(accelerations) == [(20, 20)]


def test_a_channel_with_no_data_is_not_shaking():
    assert spans_of(np.full(100, np.nan)) == []


def test_shaking_that_resumes_within_30_seconds_is_one_stretch():
    assert spans_of(channel({10: 1.0, 11: 1.0, 12: 1.0, 42: 1.0})) == [(10, 42)]


def test_shaking_that_resumes_after_more_than_30_seconds_is_another_stretch():
    assert spans_of(channel({10: 1.0, 11: 1.0, 12: 1.0, 42.1: 1.0, 45: 1.0})) == [(10, 12), (42.1, 45)]


def test_one_channel_alone_is_no_earthquake_when_two_are_needed():
    assert coinciding([(100, 110)], fewest=2) == []


def test_one_channel_is_enough_when_only_one_is_needed():
    assert coinciding([(100, 110)], fewest=1) == [(100, 110)]


def test_an_earthquake_lasts_while_two_channels_shake():
    assert coinciding([(100, 110), (103, 120)], fewest=2) == [(103, 110)]


def test_further_channels_keep_an_earthquake_going_until_only_one_is_left():
    assert coinciding([(100, 110), (101, 150), (140, 170), (102, 200)], fewest=2) == [(101, 170)]


def test_a_third_channel_that_joins_late_does_not_start_another_earthquake():
    assert coinciding([(100, 200), (100, 200), (150, 160)], fewest=2) == [(100, 200)]


def test_three_channels_must_shake_together_when_three_are_needed():
    assert coinciding([(100, 130), (105, 125), (110, 120)], fewest=3) == [(110, 120)]


@pytest.mark.parametrize(("second_s", "earthquakes"), [(101.9, [(101.9, 101.9)]), (102.1, [])])
def test_jolts_on_two_channels_coincide_if_they_are_within_two_seconds(second_s, earthquakes):
    assert coinciding([(100, 100), (second_s, second_s)], fewest=2) == earthquakes


@pytest.mark.parametrize(
    ("resumed_s", "earthquakes"),
    [(120, [(100, 150)]), (140, [(100, 150)]), (140.1, [(100, 110), (140.1, 150)])],
)
def test_an_earthquake_that_resumes_within_30_seconds_is_the_same_one(resumed_s, earthquakes):
    on_each_channel = [(100, 110), (resumed_s, 150)]
    assert coinciding(on_each_channel + on_each_channel, fewest=2) == earthquakes


def test_shaking_that_resumes_joins_the_latest_earthquake_and_leaves_the_earlier_ones():
    on_each_channel = [(100, 110), (200, 210), (300, 310), (330, 340)]
    assert coinciding(on_each_channel + on_each_channel, fewest=2) == [(100, 110), (200, 210), (300, 340)]


def test_an_earthquake_lasts_until_the_last_jolts_that_coincide():
    earlier = [(10, 20), (10, 20)]
    main_shock = [(100, 110), (100, 110)]
    jolts = [(120, 120), (121, 121)]
    assert coinciding(earlier + main_shock + jolts, fewest=2) == [(10, 20), (100, 121)]


def test_no_earthquake_lasts_for_more_than_five_minutes():
    assert coinciding([(100, 1000), (100, 1000)], fewest=2) == [(100, 400)]


def test_a_channel_that_never_stops_shaking_cannot_confirm_a_later_jolt():
    assert coinciding([(100, 1000), (500, 510)], fewest=2) == []
