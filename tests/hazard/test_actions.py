import numpy as np
import pytest

from brusio.hazard import (
    Accelerograms,
    GroundMotion,
    eurocode8_spectrum,
    ntc_spectrum,
    read_spectrum,
    response_spectrum,
    return_period_years,
)
from brusio.hazard.oscillator import displacement_history
from brusio.problems import InputError
from brusio.signals import parse_unit


def test_return_periods_are_the_codes_usual_ones():
    assert [round(return_period_years(state)) for state in ("SLO", "SLD", "SLV", "SLC")] == [30, 50, 475, 975]
    assert [
        round(return_period_years("sld", 50, "IV")),
        return_period_years("SLC", 100, "IV"),
        round(return_period_years("SLV", 10, "I")),
    ] == [101, 2475, 332]


def test_eurocode_8_branches_by_hand():
    values = eurocode8_spectrum(0.2, "C").acceleration([0, 0.1, 0.4, 1.2, 3]) / 9.81
    assert values == pytest.approx([0.23, 0.23 * 1.75, 0.575, 0.575 / 2, 0.575 * 1.2 / 9])
    assert eurocode8_spectrum(0.2, "D", 2).acceleration(0.2, 0.15) / 9.81 == pytest.approx(0.2 * 1.8 * 2.5 * 0.5**0.5)


def test_soil_factors_keep_to_their_bounds():
    assert ntc_spectrum(0.05, 2.4, 0.3, "D", "T4").peak_m_s2 == pytest.approx(0.05 * 9.81 * 1.8 * 1.4)
    assert ntc_spectrum(0.5, 2.4, 0.3, "D").peak_m_s2 == pytest.approx(0.5 * 9.81 * 0.9)


def test_the_oscillator_is_exact_for_a_ramp_even_at_a_coarse_step():
    times, circular, damping = np.arange(40) * 0.2, 2 * np.pi * 1.3, 0.07
    damped = circular * np.sqrt(1 - damping**2)
    free = np.exp(-damping * circular * times) * (
        2 * damping / circular * np.cos(damped * times) + (2 * damping**2 - 1) / damped * np.sin(damped * times)
    )
    np.testing.assert_allclose(
        displacement_history(times, 0.2, 1.3, damping),
        -(times - 2 * damping / circular + free) / circular**2,
        atol=1e-12,
    )


def test_the_peak_after_a_short_pulse_is_not_missed():
    assert response_spectrum([0, 1, 0], 100, [2.0], 1e-6) == pytest.approx([0.01 * np.pi], rel=1e-3)


def test_the_mean_counts_from_seven_records():
    motions = tuple(GroundMotion("a", np.array([[float(n)]]), 100) for n in range(1, 8))
    assert (Accelerograms(motions[:6]).peak_m_s2, Accelerograms(motions).peak_m_s2) == (6, 4)


@pytest.mark.parametrize(
    "content",
    [
        "T,Sa (g)\n0.1,0.5\n0.5,0.4\n2,0.1\n",
        "Sa [g]\tPeriod [s]\n0,1\t2\n0,4\t0,5\n0,5\t0,1\nSource: site study\n",
        "f (Hz);Sa\nHz;g\n0,5;0,1\n2;0,4\n10;0,5\n",
    ],
)
def test_spectrum_tables_in_any_form(tmp_path, content):
    (tmp_path / "a").write_text(content, "utf-16")
    table = read_spectrum(tmp_path / "a")
    np.testing.assert_allclose([table.periods_s, table.accelerations_m_s2 / 9.81], [[0.1, 0.5, 2], [0.5, 0.4, 0.1]])


@pytest.mark.parametrize(
    ("content", "unit", "words"),
    [
        ("0.1 0.5\n0.5 0.4\n", None, "unit of its accelerations is not known"),
        ("T,Sa (g)\n0.1,0.5\n0.5,0.4\n", "m/s2", "its header says g, not m/s2"),
        ("0.1 490\n0.5 400\n", "g", "check its unit"),
        ("0.1 0.5 0.6\n0.5 0.4 0.3\n", "g", "give the column"),
        ("0.1 0.5\n0.1 0.4\n", "g", "must rise"),
    ],
)
def test_a_doubtful_spectrum_is_refused(tmp_path, content, unit, words):
    (tmp_path / "a").write_text(content)
    with pytest.raises(InputError, match=words):
        read_spectrum(tmp_path / "a", unit and parse_unit(unit))
