"""Every row of the tables of NTC 2018, §2.4 and §3.2. The figures are typed from them, or worked by hand."""

import pytest

from brusio.hazard.ntc import ntc_spectrum, return_period_years
from brusio.problems import InputError

G = 9.81


def soil_factor(soil, f0_times_ag):
    """Ss, on level ground."""
    ag_g = f0_times_ag / 2.5
    return ntc_spectrum(ag_g, 2.5, 0.3, soil).peak_m_s2 / (ag_g * G)


@pytest.mark.parametrize(
    ("soil", "expected"),
    [
        ("A", 1.0),
        ("B", 1.40 - 0.40 * 0.7),
        ("C", 1.70 - 0.60 * 0.7),
        ("D", 2.40 - 1.50 * 0.7),
        ("E", 2.00 - 1.10 * 0.7),
    ],
)
def test_the_soil_factor_follows_its_line_between_the_bounds(soil, expected):
    assert soil_factor(soil, 0.7) == pytest.approx(expected)


@pytest.mark.parametrize(("soil", "most"), [("A", 1.0), ("B", 1.2), ("C", 1.5), ("D", 1.8), ("E", 1.6)])
def test_the_soil_factor_of_a_weak_earthquake_is_the_upper_bound(soil, most):
    assert soil_factor(soil, 0.1) == pytest.approx(most)


@pytest.mark.parametrize(("soil", "least"), [("A", 1.0), ("B", 1.0), ("C", 1.0), ("D", 0.9), ("E", 1.0)])
def test_the_soil_factor_of_a_strong_earthquake_is_the_lower_bound(soil, least):
    assert soil_factor(soil, 1.6) == pytest.approx(least)


@pytest.mark.parametrize(
    ("soil", "cc"),
    [
        ("A", 1.0),
        ("B", 1.10 * 0.3**-0.20),
        ("C", 1.05 * 0.3**-0.33),
        ("D", 1.25 * 0.3**-0.50),
        ("E", 1.15 * 0.3**-0.40),
    ],
)
def test_the_soil_moves_both_ends_of_the_plateau(soil, cc):
    spectrum = ntc_spectrum(0.2, 2.5, 0.3, soil)
    assert spectrum.tc_s == pytest.approx(cc * 0.3)
    assert spectrum.tb_s == pytest.approx(cc * 0.1)


@pytest.mark.parametrize(("ag_g", "td_s"), [(0.05, 1.8), (0.35, 3.0)])
def test_the_branch_of_constant_displacement_starts_later_in_a_stronger_earthquake(ag_g, td_s):
    assert ntc_spectrum(ag_g, 2.5, 0.3, "B").td_s == pytest.approx(td_s)


@pytest.mark.parametrize(("topography", "factor"), [("T1", 1.0), ("T2", 1.2), ("T3", 1.2), ("T4", 1.4)])
def test_the_topography_multiplies_the_soil_factor(topography, factor):
    spectrum = ntc_spectrum(0.05, 2.5, 0.3, "C", topography)
    assert spectrum.peak_m_s2 == pytest.approx(0.05 * G * 1.5 * factor)


def test_a_whole_spectrum_on_soil_c_matches_one_worked_apart():
    spectrum = ntc_spectrum(0.2179, 2.72, 0.32, "C")
    found_g = spectrum.acceleration([0, 0.1, 0.3, 0.5, 1, 2, 3, 4]) / G
    assert found_g == pytest.approx([0.2929, 0.6018, 0.7968, 0.7799, 0.3899, 0.1950, 0.1071, 0.0602], abs=1e-4)


@pytest.mark.parametrize(("limit_state", "years"), [("SLO", 30.1), ("SLD", 50.3), ("SLV", 474.6), ("SLC", 974.8)])
def test_an_ordinary_building_has_the_usual_return_periods(limit_state, years):
    assert return_period_years(limit_state) == pytest.approx(years, abs=0.05)


@pytest.mark.parametrize(("use_class", "years"), [("I", 664.4), ("II", 949.1), ("III", 1423.7), ("IV", 1898.2)])
def test_the_use_class_multiplies_the_nominal_life(use_class, years):
    # 100 years times 0.7, 1, 1.5 and 2, over −ln(1 − 0.10) = 0.105361.
    assert return_period_years("SLV", 100, use_class) == pytest.approx(years, abs=0.05)


@pytest.mark.parametrize(("life_years", "years"), [(10, 332.2), (34, 332.2), (36, 341.7)])
def test_the_reference_period_is_at_least_35_years(life_years, years):
    assert return_period_years("SLV", life_years) == pytest.approx(years, abs=0.05)


def test_the_return_period_is_at_least_30_years():
    # The formula gives 21 years.
    assert return_period_years("SLO", 35) == 30


def test_the_return_period_is_at_most_2475_years():
    # The formula gives 3899 years.
    assert return_period_years("SLC", 100, "IV") == 2475


def test_names_may_be_in_small_letters():
    assert ntc_spectrum(0.2, 2.5, 0.3, "e", "t3") == ntc_spectrum(0.2, 2.5, 0.3, "E", "T3")
    assert return_period_years("slv", 50, "iii") == return_period_years("SLV", 50, "III")


def test_a_soil_or_topography_outside_the_tables_is_refused():
    with pytest.raises(InputError, match="unknown soil 'F'"):
        ntc_spectrum(0.2, 2.5, 0.3, "F")
    with pytest.raises(InputError, match="unknown topography 'T5'"):
        ntc_spectrum(0.2, 2.5, 0.3, "A", "T5")


def test_a_limit_state_or_use_class_outside_the_tables_is_refused():
    with pytest.raises(InputError, match="unknown limit state 'SLU'"):
        return_period_years("SLU")
    with pytest.raises(InputError, match="unknown use class 'V'"):
        return_period_years("SLV", 50, "V")
