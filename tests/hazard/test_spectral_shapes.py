"""The four branches of a code's spectrum (NTC 2018, eq. 3.2.2 and 3.2.4), and spectra given as tables, by hand."""

import math

import numpy as np
import pytest

from brusio.hazard.spectra import CodeSpectrum, TabulatedSpectrum, damping_correction
from brusio.problems import InputError


def code_spectrum():
    """Its plateau is at 7.5 m/s²."""
    return CodeSpectrum(peak_m_s2=3.0, amplification=2.5, tb_s=0.2, tc_s=0.6, td_s=2.4)


def table(periods_s, accelerations_m_s2, **options):
    return TabulatedSpectrum(np.array(periods_s), np.array(accelerations_m_s2), **options)


@pytest.mark.parametrize(
    ("damping_ratio", "eta"),
    [(0.0, math.sqrt(2)), (0.05, 1.0), (0.15, math.sqrt(0.5)), (0.27, math.sqrt(10 / 32)), (0.29, 0.55), (0.6, 0.55)],
)
def test_the_damping_correction_is_1_at_5_per_cent_and_never_under_0_55(damping_ratio, eta):
    assert damping_correction(damping_ratio) == pytest.approx(eta)


@pytest.mark.parametrize(
    ("period_s", "expected_m_s2"),
    [
        (0.0, 3.0),
        (0.05, 3.0 + 4.5 / 4),
        (0.2, 7.5),
        (0.4, 7.5),
        (0.6, 7.5),
        (1.5, 7.5 * 0.6 / 1.5),
        (2.4, 7.5 * 0.6 / 2.4),
        (4.0, 7.5 * 0.6 * 2.4 / 4.0**2),
    ],
)
def test_a_code_spectrum_rises_stays_level_and_falls_in_two_branches(period_s, expected_m_s2):
    assert code_spectrum().acceleration(period_s) == pytest.approx(expected_m_s2)


def test_damping_lowers_the_plateau_and_leaves_the_ground_acceleration():
    plateau = 7.5 * math.sqrt(0.5)
    found = code_spectrum().acceleration([0.0, 0.1, 0.4, 1.2], 0.15)
    assert found == pytest.approx([3.0, (3.0 + plateau) / 2, plateau, plateau / 2])


def test_a_code_spectrum_covers_every_period():
    assert code_spectrum().period_range_s == (0, math.inf)


def test_a_table_is_linear_between_its_rows_and_level_beyond_them():
    spectrum = table([0.1, 0.5, 2.0], [4.0, 6.0, 0.5])
    assert spectrum.acceleration([0.0, 0.2, 1.25, 3.0]) == pytest.approx([4.0, 4.5, 3.25, 0.5])


def test_a_table_covers_the_periods_from_its_first_row_to_its_last():
    assert table([0.1, 0.5, 1.0, 2.0], [4.0, 6.0, 3.0, 1.5]).period_range_s == (0.1, 2.0)


def test_a_table_is_at_5_per_cent_damping_unless_it_says_otherwise():
    spectrum = table([0.1, 0.5], [4.0, 4.0])
    assert spectrum.acceleration(0.3, 0.15) == pytest.approx(4.0 * math.sqrt(0.5))


def test_a_table_at_higher_damping_is_raised_to_5_per_cent():
    spectrum = table([0.1, 0.5], [4.0, 4.0], damping_ratio=0.15)
    assert spectrum.acceleration(0.3) == pytest.approx(4.0 * math.sqrt(2))


@pytest.mark.parametrize(("first_period_s", "peak_m_s2"), [(0.0, 2.0), (0.02, 2.0), (0.021, None)])
def test_a_table_gives_the_ground_acceleration_only_if_it_starts_by_0_02_s(first_period_s, peak_m_s2):
    assert table([first_period_s, 0.5], [2.0, 5.0]).peak_m_s2 == peak_m_s2


@pytest.mark.parametrize(
    ("periods_s", "accelerations_m_s2", "words"),
    [
        ([0.1], [4.0], "two or more rows"),
        ([0.1, 0.5], [4.0, math.nan], "two or more rows"),
        ([0.1, math.inf], [4.0, 3.0], "two or more rows"),
        ([-0.1, 0.5], [4.0, 3.0], "must rise"),
        ([0.5, 0.5], [4.0, 3.0], "must rise"),
        ([0.5, 0.1], [4.0, 3.0], "must rise"),
        ([0.1, 0.5], [4.0, 0.0], "more than zero"),
        ([0.1, 0.5], [4.0, -3.0], "more than zero"),
    ],
)
def test_a_table_that_is_no_spectrum_is_refused(periods_s, accelerations_m_s2, words):
    with pytest.raises(InputError, match=words):
        table(periods_s, accelerations_m_s2)


def test_a_table_needs_one_log_deviation_for_each_period():
    periods_s = np.array([0.1, 0.5])
    accelerations_m_s2 = np.array([4.0, 3.0])
    assert TabulatedSpectrum(periods_s, accelerations_m_s2, log_stds=np.full(2, 0.6)).log_stds.tolist() == [0.6, 0.6]
    for count in (1, 3):
        with pytest.raises(InputError, match="one log deviation for each period"):
            TabulatedSpectrum(periods_s, accelerations_m_s2, log_stds=np.full(count, 0.6))
