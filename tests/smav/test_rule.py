"""The rule for verdicts and the code's drift limits, on both sides of every threshold."""

import pytest

from brusio.smav import Criteria, Structure, Uncertainty, Verdict, code_drift_limit
from brusio.smav.rule import Evidence, verdict_of
from brusio.smav.verdict import chance, worst

PASS = Verdict.OPERATIONAL
DOUBT = Verdict.CANNOT_TELL
FAIL = Verdict.NOT_OPERATIONAL


@pytest.mark.parametrize(
    ("drift_over_limit", "probabilities", "is_doubted", "verdict"),
    [
        (1.0, [1.0], False, PASS),
        (1.001, [1.0], False, FAIL),
        (0.5, [0.9], False, PASS),
        (0.5, [0.899], False, DOUBT),
        (0.5, [0.5], False, DOUBT),
        (0.5, [0.499], False, FAIL),
        (0.5, [1.0, 0.899], False, DOUBT),
        (0.5, [0.499, 1.0], False, FAIL),
        (0.5, [1.0], True, DOUBT),
        (0.5, [], False, DOUBT),
        (1.001, [], True, FAIL),
        (0.5, [0.499], True, FAIL),
        (None, [0.9], False, PASS),
        (None, [], True, DOUBT),
    ],
)
def test_the_verdict_follows_from_the_drift_the_lowest_probability_and_the_doubts(
    drift_over_limit, probabilities, is_doubted, verdict
):
    assert verdict_of(Evidence(drift_over_limit, probabilities, is_doubted), 0.9) is verdict


def test_the_required_probability_can_be_lowered_to_a_half():
    assert verdict_of(Evidence(0.99, [0.5], is_doubted=False), 0.5) is PASS


def test_failure_outweighs_doubt_and_doubt_outweighs_a_pass():
    assert [worst(PASS, PASS), worst(PASS, DOUBT), worst(FAIL, DOUBT), worst(PASS, FAIL)] == [PASS, DOUBT, FAIL, FAIL]


@pytest.mark.parametrize(
    ("structure", "at_damage", "is_masonry"),
    [
        ("masonry", 0.0020, True),
        ("confined_masonry", 0.0025, True),
        ("reinforced_masonry", 0.0030, True),
        ("infilled_frame", 0.0050, False),
        ("ductile_infilled_frame", 0.0075, False),
    ],
)
def test_the_drift_limits_are_those_of_ntc_2018(structure, at_damage, is_masonry):
    assert code_drift_limit(Structure(structure), operational=False) == at_damage
    assert code_drift_limit(Structure(structure)) == pytest.approx(at_damage * 2 / 3)
    assert Structure(structure).is_masonry is is_masonry


def test_the_code_has_no_limit_for_other_structures():
    assert code_drift_limit(Structure.OTHER) is None


@pytest.mark.parametrize(
    ("probability", "words"),
    [(None, None), (0.991, "over 99 %"), (0.99, "99 %"), (0.5, "50 %"), (0.01, "1 %"), (0.0099, "under 1 %")],
)
def test_no_probability_is_told_as_certain(probability, words):
    assert chance(probability) == words


def test_nothing_is_taken_on_the_engineers_word_unless_it_is_given():
    criteria = Criteria(0.002)
    assert (criteria.box_behaviour, criteria.regular_in_elevation, criteria.regular_in_plan) == (False, False, False)
    assert (criteria.required_probability, criteria.damping_ratio, criteria.confirmed) == (0.9, 0.05, frozenset())
    assert criteria.uncertainty == Uncertainty(0.03, 0.25, 0.15, 0.20, 0.35, 2000, 0)
