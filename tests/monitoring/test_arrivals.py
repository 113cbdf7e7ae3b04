"""What one packet tells, and where its samples go."""

import numpy as np
import pytest

from brusio.monitoring.rows import empty_row, lay_into
from brusio.monitoring.triggers import arrival_of, is_mistimed

RATE_HZ = 10.0


def arrival(motion, is_velocity=False):
    span_s = (1000, 1000 + len(motion) / RATE_HZ)
    return arrival_of("roof", span_s, np.array(motion, float), RATE_HZ, is_velocity=is_velocity, trigger_m_s2=0.1)


@pytest.mark.parametrize(
    ("motion", "alive"), [([3] * 10, False), ([3] * 9, True), ([3] * 9 + [3.01], True), ([np.nan] * 3, False)]
)
def test_ten_equal_samples_or_no_number_are_no_sign_of_life(motion, alive):
    assert arrival(motion).alive == alive


def test_velocity_triggers_by_its_rate_of_change():
    step = [0] * 5 + [0.02] * 5
    assert arrival(step).shaking_s == []
    assert arrival(step, is_velocity=True).shaking_s == [(1000.5, 1000.5)]


@pytest.mark.parametrize(
    ("span_s", "mistimed"), [((1, 2), False), ((0, 2), True), ((1, 1599), False), ((1, 1600), True)]
)
def test_a_clock_may_be_under_ten_minutes_ahead(span_s, mistimed):
    assert is_mistimed(span_s, now_s=1000) == mistimed


def test_packets_in_any_order_fall_into_place_and_leave_gaps():
    row = empty_row((100, 101), packet_start_s=100.83, sample_rate_hz=RATE_HZ)
    for start_s, values in [(100.83, [8, 9, 10]), (99.93, [-1, 0, 1, 2]), (100.23, [2, np.inf, 4])]:
        lay_into(row, start_s, RATE_HZ, np.array(values, float))
    assert row.origin_s == pytest.approx(100.03)
    np.testing.assert_array_equal(row.samples, [0, 1, 2, np.nan, 4, np.nan, np.nan, np.nan, 8, 9])


def test_a_packet_at_another_rate_is_left_out():
    row = empty_row((100, 101), packet_start_s=100, sample_rate_hz=RATE_HZ)
    lay_into(row, 100, 1.001 * RATE_HZ, np.ones(5))
    assert np.isnan(row.samples).all()
