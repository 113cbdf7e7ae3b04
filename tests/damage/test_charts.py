"""Grades, curves and charts, against the thesis's figures and against data of known origin."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from brusio.damage import (
    FrequencyCurve,
    Grading,
    Lognormal,
    Runner,
    decay_features,
    fitted_curve,
    fragilities,
    generated_curves,
    grading_of,
    lognormals,
    ordinal,
)
from brusio.hazard import simulated_motion
from brusio.masonry import TYPOLOGIES, pushovers
from brusio.masonry.model import PIER
from brusio.smav import SIMPLE_STONE
from brusio.structures.frequency_loss import lowest_frequency_ratio
from tests.support.masonry import SPECTRUM, box, calibrated_hall, scaled


def test_the_thesis_reading_of_its_chart():
    assert Lognormal.of_moments(0.122, 2.52e-3).probability(0.15) == pytest.approx(0.764, abs=0.003)
    assert Lognormal.of_moments(0.237, 5.62e-3).probability(0.15) == pytest.approx(0.092, abs=0.003)


@pytest.mark.parametrize(
    ("curve", "slope"), [((0.0166, 19.45e-4, 3.754e-5), -526), ((0.3975, 11.48e-4, 7.489e-5), -600)]
)
def test_pizzolis_decay_curves_come_back_from_their_own_points(curve, slope):
    drifts = np.geomspace(1e-5, 4e-3, 60)
    found = fitted_curve(drifts, FrequencyCurve(*curve).ratio(drifts), with_onset=True)
    assert (found.c1, found.c2, found.onset) == pytest.approx(curve, rel=0.01)
    assert (found.c1 - 1) * found.c2 / (found.c2 - found.onset) ** 2 == pytest.approx(slope, rel=0.005)


@pytest.mark.parametrize(
    ("levels", "grade"),
    [
        ((0, 0, 0, 0), 0),
        ((0, 0, 0, 1), 0),
        ((0, 1, 0, 0), 1),
        ((0, 2, 0, 2), 2),
        ((3, 0, 0, 0), 3),
        ((0, 0, 0, 4), 3),
        ((0, 0, 0, 5), 4),
        ((5, 0, 0, 0), 5),
    ],
)
def test_grades_by_walls(levels, grade):
    rule = Grading(box(), np.array([[0.5, 0.25, 0.15, 0.1]] * 2), np.full((2, 5), np.inf))
    assert rule.grade(np.array(levels)[box().panels["wall"]]) == grade


def test_a_soft_storey_is_a_collapse_and_drift_grades_too():
    rule = grading_of(box(), pushovers(box()))
    assert rule.wall_weights == pytest.approx(np.array([[0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5]]), abs=0.05)
    assert rule.grade(5 * (box().panels["storey"] == 1) * (box().panels["kind"] == PIER)) == 5
    assert [rule.grade(None, (0, 1.01 * drift)) for drift in rule.drift_thresholds[1, :3]] == [1, 2, 3]


def test_the_lowest_frequency_of_a_known_dip():
    times = np.arange(0, 40, 0.005)
    frequencies = 5 - 2 * special.expit(2 * (times - 10)) * special.expit(2 * (25 - times))
    assert lowest_frequency_ratio(np.sin(2 * np.pi * 0.005 * np.cumsum(frequencies)), 0.005, 5) == pytest.approx(
        0.6, abs=0.01
    )


def test_an_ordinal_fit_recovers_its_source_and_never_crosses():
    random = np.random.default_rng(0)
    features = decay_features(random.random((4000, 2)) ** 2)
    truth = special.expit((features @ [4, 2, 6])[:, None] - [2, 5, 8])
    found = ordinal(features, (random.random((4000, 1)) < truth).sum(axis=1)).reached(features)
    assert np.abs(found[:, :3] - truth).max() < 0.05
    assert np.all(np.diff(found[:, :3]) <= 0)
    assert np.isnan(found[:, 3:]).all()


def test_a_grade_with_few_runs_has_no_curve():
    curves = lognormals(np.linspace(0.1, 0.3, 23), np.array([1] * 20 + [2] * 3))
    assert [curve is not None for curve in curves] == [True, False, False, False, False]


def test_fragility_recovers_its_source():
    random = np.random.default_rng(1)
    intensities = np.repeat(np.geomspace(0.05, 2, 10), 300)
    grades = (intensities[:, None] * np.exp(random.normal(0, 0.4, (3000, 1))) > [0.1, 0.3, 0.9]).sum(axis=1)
    found = fragilities(intensities, grades)
    assert [one.median for one in found[:3]] == pytest.approx([0.1, 0.3, 0.9], rel=0.05)
    assert (found[0].log_std, found[3]) == (pytest.approx(0.4, rel=0.07), None)


def test_generated_curves_are_ordered_and_near_the_published_one():
    low, middle, high = (
        curve.ratio(np.array([1e-3, 3e-3])) for curve in generated_curves(TYPOLOGIES["split_stone"], 200).values()
    )
    assert np.all((low < middle) & (middle < high))
    assert middle == pytest.approx(SIMPLE_STONE.ratio(np.array([1e-3, 3e-3])), abs=0.1)


@pytest.mark.study
def test_the_two_ways_of_finding_the_decay_agree():
    motion = simulated_motion(SPECTRUM, 2)
    motions = [scaled(replace(motion, components=motion.components[:, :800]), scale) for scale in (0.01, 0.2, 0.4, 0.6)]
    by_stiffness, by_noise = (
        np.array(
            [result.decays for _, result in sorted(Runner(calibrated_hall(), by_fdd=by_fdd, step_s=0.005).run(motions))]
        )
        for by_fdd in (False, True)
    )
    assert (by_stiffness[0].max(), by_stiffness[-1].max() > 0.2) == (0, True)
    assert 1 - by_stiffness == pytest.approx(1 - by_noise, rel=0.03)
