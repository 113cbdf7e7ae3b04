"""Damage by class, against figures computed independently from the method, and what each result rests on."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from brusio import InputError
from brusio.hazard import Accelerograms, GroundMotion, TabulatedSpectrum, response_spectrum
from brusio.smav import Basis, Structure, Verdict, VulnerabilityClass, grade_probabilities
from brusio.smav.vulnerability import masonry_class
from tests.support.towers import assessed, flat, sway, tower

A, B, C, D, E, F = VulnerabilityClass
STIFF = sway(frequencies=(20.0, 22.0))
CENSUS = replace(tower(), sensors=())


@pytest.mark.parametrize(
    ("acceleration_g", "vulnerability_class", "two_or_more", "four_or_more"),
    [
        (0.1, A, 0.227, 0.017),
        (0.1, B, 0.081, 0.002),
        (0.1, C, 0.022, 0.000),
        (0.3, A, 0.559, 0.126),
        (0.3, B, 0.301, 0.028),
        (0.3, C, 0.116, 0.004),
        (0.6, A, 0.796, 0.318),
        (0.6, B, 0.552, 0.111),
        (0.6, C, 0.283, 0.023),
    ],
)
def test_the_grades_match_the_checked_table(acceleration_g, vulnerability_class, two_or_more, four_or_more):
    grades = grade_probabilities([vulnerability_class], 9.81 * acceleration_g, log_std=0.6)
    assert [grades[2:].sum(), grades[4:].sum()] == pytest.approx([two_or_more, four_or_more], abs=0.001)


@pytest.mark.parametrize(
    ("vulnerability_class", "index"), [(A, 0.90), (B, 0.74), (C, 0.58), (D, 0.42), (E, 0.26), (F, 0.10)]
)
@pytest.mark.parametrize(
    ("log_cm_s2", "italian", "californian"),
    [(2.0, 6.18, 4.64), (2.2, 6.674, 4.978), (2.22, 6.7234, 5.0408), (3.0, 8.65, 8.27)],
)
def test_the_grades_are_the_mean_of_two_binomials(vulnerability_class, index, log_cm_s2, italian, californian):
    mean_grades = [2.5 * (1 + math.tanh((one + 6.25 * index - 13.1) / 2.3)) for one in (italian, californian)]
    expected = np.mean([stats.binom.pmf(range(6), 5, mean / 5) for mean in mean_grades], axis=0)
    assert grade_probabilities([vulnerability_class], 10**log_cm_s2 / 100) == pytest.approx(expected, rel=1e-6)


@given(st.floats(1e-3, 50), st.floats(0, 1.5))
def test_the_grades_sum_to_one_and_a_weaker_class_is_never_less_damaged(acceleration_m_s2, log_std):
    grades = np.array([grade_probabilities([one], acceleration_m_s2, log_std=log_std) for one in VulnerabilityClass])
    assert grades.sum(axis=1) == pytest.approx(1)
    assert np.all(np.diff(grades @ np.arange(6)) <= 0)


@pytest.mark.parametrize(
    ("typologies", "tied", "expected"),
    [
        (["rubble"], False, A),
        (["rough_hewn_stone"], False, A),
        (["solid_brick", "rubble", None], True, A),
        (["split_stone", "solid_brick"], False, B),
        (["split_stone"], True, C),
        ([], True, C),
        (["split_stone", None], False, None),
        ([], False, None),
    ],
)
def test_the_class_of_masonry_follows_from_its_weakest_typology_and_its_floors(typologies, tied, expected):
    assert masonry_class(typologies, tied=tied) is expected


def operational_by_class(classes, acceleration_m_s2, log_std=0.0):
    return np.mean([grade_probabilities([one], acceleration_m_s2, log_std=log_std)[:2].sum() for one in classes])


@pytest.mark.parametrize(("acceleration_g", "verdict"), [(0.10, Verdict.OPERATIONAL), (0.12, Verdict.CANNOT_TELL)])
def test_masonry_of_which_nothing_is_known_stops_passing_at_about_0_11_g(acceleration_g, verdict):
    result, _ = assessed(tower(), STIFF, flat(9.81 * acceleration_g), masonry=True)
    assert (result.verdict, result.rests_on, result.probability_by_smav) == (verdict, Basis.SMAV_AND_CLASS, 1)
    assert result.probability_operational == pytest.approx(operational_by_class([A, B, C], 9.81 * acceleration_g))


def test_the_reason_says_what_to_state():
    result, _ = assessed(tower(), STIFF, flat(2.0), masonry=True)
    assert "masonry of unknown class" in result.x.reason
    assert "under the 90 % required" in result.x.reason
    assert "state its vulnerability_class, or state box_behaviour: true" in result.x.reason


def test_tied_walls_leave_the_verdict_to_smav():
    result, _ = assessed(tower(), STIFF, flat(6.0), masonry=True, box_behaviour=True)
    assert (result.verdict, result.rests_on) == (Verdict.OPERATIONAL, Basis.SMAV_AND_BOX_BEHAVIOUR)
    assert (result.probability_by_class, result.damage_grade_probabilities) == (None, None)


def test_with_tied_walls_a_stated_class_gives_its_grades_and_does_not_count():
    result, _ = assessed(tower(), STIFF, flat(6.0), masonry=True, box_behaviour=True, vulnerability_class=A)
    assert (result.probability_operational, result.probability_by_class) == (1, None)
    assert result.damage_grade_probabilities == pytest.approx(grade_probabilities([A], 6.0))


def test_a_frame_takes_a_class_only_if_it_states_one():
    frame = {"structure": Structure.INFILLED_FRAME, "box_behaviour": True}
    plain, _ = assessed(tower(), STIFF, flat(6.0), **frame)
    classed, _ = assessed(tower(), STIFF, flat(6.0), **frame, vulnerability_class=A)
    assert (plain.rests_on, plain.verdict) == (Basis.SMAV, Verdict.OPERATIONAL)
    assert (classed.rests_on, classed.verdict) == (Basis.SMAV_AND_CLASS, Verdict.NOT_OPERATIONAL)
    assert "required" not in classed.x.reason


@pytest.mark.parametrize(
    ("stated", "classes"),
    [
        ({"masonry": True}, [A, B, C]),
        ({"masonry": True, "box_behaviour": True}, [A, B, C]),
        ({"structure": Structure.INFILLED_FRAME}, [C]),
        ({"structure": Structure.OTHER, "vulnerability_class": E}, [E]),
    ],
)
def test_a_building_with_no_modes_is_judged_by_its_class_alone(stated, classes):
    result, warnings = assessed(CENSUS, [], flat(0.5, log_std=0.6), shift=None, **stated)
    assert (result.verdict, result.rests_on, list(warnings)) == (Verdict.OPERATIONAL, Basis.CLASS, ["class_alone"])
    assert result.probability_operational == pytest.approx(operational_by_class(classes, 0.5, 0.6))
    assert (result.max_interstorey_drift, result.probability_by_smav) == (None, None)


def test_a_building_with_no_modes_and_no_class_is_refused():
    with pytest.raises(InputError, match="needs a vulnerability class"):
        assessed(CENSUS, [], flat(0.5))


@pytest.mark.parametrize(("acceleration_m_s2", "verdict"), [(0.1, Verdict.CANNOT_TELL), (9.0, Verdict.NOT_OPERATIONAL)])
def test_a_recording_that_shows_no_mode_can_be_failed_by_its_class_but_not_passed(acceleration_m_s2, verdict):
    result, _ = assessed(tower(), [], flat(acceleration_m_s2), masonry=True)
    assert (result.verdict, result.probability_operational) == (verdict, None)


def test_the_class_reads_the_spectrum_and_its_uncertainty_at_0_3_s():
    periods_s = np.array([0.0, 1.0])
    spectrum = TabulatedSpectrum(periods_s, np.array([1.0, 11.0]), log_stds=periods_s)
    result, _ = assessed(CENSUS, [], spectrum, vulnerability_class=B)
    assert result.damage_grade_probabilities == pytest.approx(grade_probabilities([B], 4.0, log_std=0.3))


@pytest.mark.parametrize(
    ("periods_s", "verdict"),
    [
        ([0.3, 1], Verdict.OPERATIONAL),
        ([0, 0.3], Verdict.OPERATIONAL),
        ([0.31, 1], Verdict.CANNOT_TELL),
        ([0, 0.29], Verdict.CANNOT_TELL),
    ],
)
def test_a_spectrum_that_does_not_reach_0_3_s_cannot_pass_a_class(periods_s, verdict):
    result, _ = assessed(CENSUS, [], TabulatedSpectrum(np.array(periods_s), np.full(2, 0.1)), masonry=True)
    assert result.verdict is verdict


def test_under_records_the_class_takes_the_stronger_component():
    ground = np.random.default_rng(0).normal(size=(2, 500)) * [[0.5], [1.0]]
    result, _ = assessed(CENSUS, [], Accelerograms((GroundMotion("a", ground, 100.0),)), vulnerability_class=B)
    assert result.probability_operational == pytest.approx(
        operational_by_class([B], response_spectrum(ground[1], 100.0, 0.3)[0])
    )


def test_a_record_of_still_ground_damages_nothing():
    still = Accelerograms((GroundMotion("a", np.zeros((2, 100)), 100.0),))
    assert assessed(tower(2), sway(frequencies=(10, 11)), still, masonry=True)[0].probability_operational > 0.999
