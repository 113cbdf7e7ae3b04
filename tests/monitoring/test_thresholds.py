"""Both sides of each threshold on a tracked frequency, as `docs/monitoring.md` states them."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

from brusio.monitoring.tracking import tracked

NOW_S = 1_700_000_000.0
INSTANT_H = 1e-5


@dataclass(frozen=True)
class Window:
    """`frequency_hz` is of one mode, or is a list with one for each mode."""

    age_h: float
    frequency_hz: float | list[float]
    temperature_c: float = math.nan


def track(windows):
    in_order = sorted(windows, key=lambda window: -window.age_h)
    times_s = np.array([NOW_S - 3600 * window.age_h for window in in_order])
    frequencies_hz = np.array([np.atleast_1d(window.frequency_hz) for window in in_order])
    temperatures_c = np.array([window.temperature_c for window in in_order])
    return tracked(times_s, frequencies_hz, temperatures_c)


def baseline(frequency_hz=4.0, count=20, temperature_c=math.nan):
    """Hourly windows that ended a day ago."""
    return [Window(24 + hour, frequency_hz, temperature_c) for hour in range(count)]


def lately(frequency_hz, temperature_c=math.nan):
    return [Window(hour, frequency_hz, temperature_c) for hour in range(3)]


def fallen_by(fall):
    return 4.0 * (1 - fall)


def warm_and_cold_baseline():
    """The frequency is 4 Hz at 10 °C, and gains 0.02 Hz for each degree."""
    return baseline(3.9, count=10, temperature_c=5) + baseline(4.1, count=10, temperature_c=15)


def scattered_baseline():
    """160 windows that lie 0.01 Hz to either side of the same line."""
    return [
        *baseline(3.89, count=40, temperature_c=5),
        *baseline(3.91, count=40, temperature_c=5),
        *baseline(4.09, count=40, temperature_c=15),
        *baseline(4.11, count=40, temperature_c=15),
    ]


@pytest.mark.parametrize(
    ("fall", "alerts"),
    [
        (-0.2, [False, False, False, False, False, False]),
        (0.0299, [False, False, False, False, False, False]),
        (0.0301, [True, True, True, False, False, False]),
        (0.0999, [True, True, True, False, False, False]),
        (0.1001, [True, True, True, True, True, True]),
    ],
)
def test_a_fall_counts_from_3_per_cent_and_above_the_third_mode_from_10(fall, alerts):
    found = track(baseline([4.0] * 6) + lately([fallen_by(fall)] * 6))
    assert found.expected_hz == pytest.approx([4.0] * 6)
    assert found.falls == pytest.approx([fall] * 6)
    assert found.significant.tolist() == alerts


@pytest.mark.parametrize(("fall", "alert"), [(0.0666, False), (0.0668, True)])
def test_a_fall_must_also_pass_four_and_a_half_times_the_scatter(fall, alert):
    # A median deviation of 1 % stands for a standard deviation of 1.4826 %, and 4.5 of those are 6.67 %.
    scattered = baseline(3.96, count=10) + baseline(4.04, count=10)
    found = track(scattered + lately(fallen_by(fall)))
    assert found.significant.tolist() == [alert]


@pytest.mark.parametrize(("count", "alert"), [(19, False), (20, True), (21, True)])
def test_a_baseline_needs_20_windows(count, alert):
    found = track(baseline(count=count) + lately(3.0))
    assert found.significant.tolist() == [alert]


def test_a_mode_with_no_baseline_is_unknown_and_does_not_hide_the_next():
    found = track(baseline([math.nan, 4.0]) + lately([2.0, 3.0]))
    assert math.isnan(found.expected_hz[0])
    assert math.isnan(found.falls[0])
    assert found.significant.tolist() == [False, True]


def test_windows_without_the_mode_are_passed_over():
    found = track(baseline() + baseline(math.nan) + lately(3.0) + lately(math.nan))
    assert found.falls == pytest.approx([0.25])


@pytest.mark.parametrize(
    ("age_h", "counted"), [(12 - INSTANT_H, False), (12, True), (7 * 24 + 12, True), (7 * 24 + 12 + INSTANT_H, False)]
)
def test_the_baseline_is_the_week_that_ended_12_hours_ago(age_h, counted):
    twentieth = Window(age_h, 4.0)
    found = track([*baseline(count=19), twentieth, *lately(3.0)])
    assert found.significant.tolist() == [counted]


@pytest.mark.parametrize(("age_h", "median_fall"), [(5 - INSTANT_H, 0.03), (5, 0.02)])
def test_a_fall_is_the_median_of_the_last_five_hours(age_h, median_fall):
    recent = [
        Window(0, fallen_by(0.01)),
        Window(1, fallen_by(0.02)),
        Window(2, fallen_by(0.04)),
        Window(age_h, fallen_by(0.30)),
    ]
    assert track(baseline() + recent).falls == pytest.approx([median_fall])


def test_a_mode_that_is_seldom_found_takes_its_last_three_values():
    recent = [
        Window(0, fallen_by(0.01)),
        Window(6, fallen_by(0.04)),
        Window(7, fallen_by(0.08)),
        Window(8, fallen_by(0.00)),
    ]
    assert track(baseline() + recent).falls == pytest.approx([0.04])


@pytest.mark.parametrize(("age_h", "alert"), [(9 - INSTANT_H, True), (9, False), (10, False)])
def test_a_fall_needs_three_values_within_nine_hours(age_h, alert):
    recent = [Window(0, 3.0), Window(1, 3.0), Window(age_h, 3.0)]
    assert track(baseline() + recent).significant.tolist() == [alert]


@pytest.mark.parametrize(("empty_windows", "lost"), [(11, False), (12, True), (13, True)])
def test_the_modes_are_lost_after_twelve_windows_without_them(empty_windows, lost):
    empty = [Window(hour, math.nan) for hour in range(empty_windows)]
    assert track(baseline() + empty).lost == lost
    assert track(empty).lost == lost


def test_the_modes_are_not_lost_while_one_of_them_is_found():
    partial = [Window(hour, [math.nan, 6.0]) for hour in range(12)]
    assert not track(baseline([4.0, 6.0]) + partial).lost


def test_a_building_with_no_thermometer_is_compared_with_the_median():
    times_s = 3600 * np.arange(48.0)
    frequencies_hz = np.full((48, 1), 4.0)
    frequencies_hz[:5] = 5.0
    frequencies_hz[-5:] = 3.0
    assert tracked(times_s, frequencies_hz).falls == pytest.approx([0.25])


def test_the_baseline_is_a_line_in_temperature():
    found = track(warm_and_cold_baseline() + lately(4.0, temperature_c=13))
    assert found.expected_hz == pytest.approx([4.06])
    assert found.falls == pytest.approx([0.06 / 4.06])


def test_the_frequency_expected_is_that_of_the_latest_window():
    recent = [Window(0, 4.0, temperature_c=13), Window(1, 4.0, temperature_c=7)]
    assert track(warm_and_cold_baseline() + recent).expected_hz == pytest.approx([4.06])


@pytest.mark.parametrize(("temperature_c", "expected_hz"), [(-20, 3.80), (1, 3.82), (19, 4.18), (40, 4.20)])
def test_the_line_reaches_only_5_degrees_beyond_those_of_the_baseline(temperature_c, expected_hz):
    found = track(warm_and_cold_baseline() + lately(4.0, temperature_c))
    assert found.expected_hz == pytest.approx([expected_hz])


def test_a_window_with_no_temperature_is_compared_with_the_median():
    assert track(warm_and_cold_baseline() + lately(3.0)).expected_hz == pytest.approx([4.0])


def test_the_line_needs_20_windows_with_a_temperature():
    cold = baseline(3.9, count=10, temperature_c=5)
    warm = baseline(4.1, count=9, temperature_c=15)
    without_temperature = baseline(4.1, count=1)
    found = track(cold + warm + without_temperature + lately(4.0, temperature_c=5))
    assert found.expected_hz == pytest.approx([4.0])


@pytest.mark.parametrize(("deviation_c", "expected_hz"), [(0.49, 4.0), (0.5, 4.1)])
def test_the_line_needs_temperatures_that_vary_by_half_a_degree(deviation_c, expected_hz):
    cold = baseline(3.9, count=10, temperature_c=10 - deviation_c)
    warm = baseline(4.1, count=10, temperature_c=10 + deviation_c)
    found = track(cold + warm + lately(4.0, temperature_c=10 + deviation_c))
    assert found.expected_hz == pytest.approx([expected_hz])


@pytest.mark.parametrize(("stray_hz", "expected_hz"), [(0.044, 4.0 - 0.044 / 161), (0.048, 4.0)])
def test_a_window_beyond_four_and_a_half_median_deviations_is_left_out_of_the_line(stray_hz, expected_hz):
    stray = Window(30, 4.0 - stray_hz, temperature_c=10)
    found = track([*scattered_baseline(), stray, *lately(4.0, temperature_c=10)])
    assert found.expected_hz == pytest.approx([expected_hz])


def test_the_line_is_fitted_twice_and_no_more():
    # The first fit, pulled down by the gross value, keeps the mild one. A third would have shed that too.
    gross = Window(30, 3.0, temperature_c=10)
    mild = Window(31, 3.94, temperature_c=10)
    found = track([*scattered_baseline(), gross, mild, *lately(4.0, temperature_c=10)])
    assert found.expected_hz == pytest.approx([4.0 - 0.06 / 161])
