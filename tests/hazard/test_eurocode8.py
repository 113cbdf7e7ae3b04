"""Every row of Tables 3.2 and 3.3 of EN 1998-1:2004."""

import pytest

from brusio.hazard.eurocode8 import eurocode8_spectrum
from brusio.problems import InputError

G = 9.81


@pytest.mark.parametrize(
    ("spectrum_type", "soil", "soil_factor", "tb_s", "tc_s", "td_s"),
    [
        (1, "A", 1.00, 0.15, 0.4, 2.0),
        (1, "B", 1.20, 0.15, 0.5, 2.0),
        (1, "C", 1.15, 0.20, 0.6, 2.0),
        (1, "D", 1.35, 0.20, 0.8, 2.0),
        (1, "E", 1.40, 0.15, 0.5, 2.0),
        (2, "A", 1.00, 0.05, 0.25, 1.2),
        (2, "B", 1.35, 0.05, 0.25, 1.2),
        (2, "C", 1.50, 0.10, 0.25, 1.2),
        (2, "D", 1.80, 0.10, 0.30, 1.2),
        (2, "E", 1.60, 0.05, 0.25, 1.2),
    ],
)
def test_each_ground_type_has_its_soil_factor_and_corner_periods(spectrum_type, soil, soil_factor, tb_s, tc_s, td_s):
    spectrum = eurocode8_spectrum(0.2, soil, spectrum_type)
    assert spectrum.peak_m_s2 == pytest.approx(0.2 * G * soil_factor)
    assert spectrum.tb_s == tb_s
    assert spectrum.tc_s == tc_s
    assert spectrum.td_s == td_s


def test_the_plateau_is_two_and_a_half_times_the_ground_acceleration():
    assert eurocode8_spectrum(0.2, "A").acceleration(0.3) == pytest.approx(0.5 * G)


def test_the_spectrum_is_of_type_1_unless_another_is_asked_for():
    assert eurocode8_spectrum(0.2, "b") == eurocode8_spectrum(0.2, "B", 1)


@pytest.mark.parametrize(("soil", "spectrum_type"), [("S1", 1), ("A", 0), ("A", 3)])
def test_a_spectrum_outside_the_tables_is_refused(soil, spectrum_type):
    with pytest.raises(InputError, match="type 1 and 2 for soils A to E"):
        eurocode8_spectrum(0.2, soil, spectrum_type)
