"""Both sides of each threshold of the EMS-98 grades of a masonry building (Sivori 2021, §4.4.2)."""

import math

import numpy as np
import pytest

from brusio.masonry.grades import Grading, grading_of, wall_levels
from brusio.masonry.model import BEAM, SPANDREL
from brusio.structures.damage import Damage
from brusio.structures.pushover import Pushover, PushoverCase
from tests.support.loose_walls import loose_walls, model_of_panels, panel

NO_DRIFT_THRESHOLDS = np.full((2, 5), math.inf)
DRIFT_THRESHOLDS = np.array([[0.001, 0.002, 0.004, 0.006, 0.008], [0.002, 0.004, 0.008, 0.012, 0.016]])
TWO_WALLS_AT_RIGHT_ANGLES = [(0, 1000, 1000), (90, 1000, 1000)]


def levels_of_one_wall(panels, panel_levels):
    """The level of the wall, and that of its worst storey."""
    (whole,), (worst_storey,) = wall_levels(model_of_panels(panels), np.array(panel_levels))
    return whole, worst_storey


def wall_level(panels, panel_levels):
    return levels_of_one_wall(panels, panel_levels)[0]


def piers_with_a_mean_level_of(mean):
    """A pier at level 5 and an undamaged one, whose lengths give this mean."""
    return [panel(length=mean), panel(length=5 - mean)], [5, 0]


def grade_by_walls(weights, levels):
    """Of walls of two storeys. `levels` has those of both storeys of each wall."""
    panels = [panel(wall, storey=storey) for wall in range(len(weights)) for storey in (1, 2)]
    rule = Grading(model_of_panels(panels), np.array([weights, weights]), NO_DRIFT_THRESHOLDS)
    return rule.grade(np.ravel(levels))


def one_wall_on_each_axis():
    model = model_of_panels([panel(wall=0), panel(wall=1)])
    return Grading(model, wall_weights=np.array([[1.0, 0.0], [0.0, 1.0]]), drift_thresholds=DRIFT_THRESHOLDS)


def pushover(axis, roof_mm, base_shear_kn):
    return Pushover(
        case=PushoverCase(axis),
        roof_m=np.array(roof_mm) / 1e3,
        base_shear_n=np.array(base_shear_kn) * 1e3,
        participation=1.0,
        equivalent_mass_kg=2e5,
        damage=Damage(levels=np.zeros(1), in_flexure=np.zeros(1), stiffnesses=np.zeros(1)),
        converged=True,
    )


def elastoplastic(axis, period_s, yield_m_s2, ductility):
    """Of a mass of 200 t, which at last loses all its strength at once."""
    yield_mm = 1e3 * yield_m_s2 * (period_s / (2 * math.pi)) ** 2
    last_mm = ductility * yield_mm
    return pushover(axis, [0, yield_mm, last_mm, last_mm + 1e-9], [0, 200 * yield_m_s2, 200 * yield_m_s2, 0])


def triangle(axis, peak_at_mm=10):
    """It rises to 1000 kN in a straight line, and takes four times as far again to fall to nothing."""
    return pushover(axis, [0, peak_at_mm, 5 * peak_at_mm], [0, 1000, 0])


def drift_thresholds_from(pushovers):
    return grading_of(loose_walls(TWO_WALLS_AT_RIGHT_ANGLES), pushovers).drift_thresholds


def thresholds_along_x(*pushovers):
    return drift_thresholds_from([*pushovers, triangle(axis=1)])[0].tolist()


def wall_weights_of(model):
    return grading_of(model, [triangle(axis=0), triangle(axis=1)]).wall_weights


@pytest.mark.parametrize(("threshold", "level"), [(0.7, 1), (1.6, 2), (2.5, 3), (3.4, 4), (4.3, 5)])
def test_a_wall_and_a_storey_reach_each_level_above_its_threshold(threshold, level):
    assert levels_of_one_wall(*piers_with_a_mean_level_of(threshold - 0.01)) == (level - 1, level - 1)
    assert levels_of_one_wall(*piers_with_a_mean_level_of(threshold + 0.01)) == (level, level)


def test_a_wall_exactly_on_a_threshold_has_the_level_below():
    assert wall_level([panel(), panel()], [2, 3]) == 2


def test_piers_weigh_by_their_area_in_plan():
    # (5 × 0.6 m² + 0 × 1.2 m²) / 1.8 m² = 1.67.
    piers = [panel(length=1.0, thickness=0.6), panel(length=4.0, thickness=0.3)]
    assert levels_of_one_wall(piers, [5, 0]) == (2, 2)


@pytest.mark.parametrize(("piers_mean", "level"), [(1.74, 2), (1.76, 3)])
def test_spandrels_without_ties_add_a_quarter_of_their_mean_level(piers_mean, level):
    # A quarter of their mean of 3 is 0.75, and level 3 starts above 2.5.
    piers, pier_levels = piers_with_a_mean_level_of(piers_mean)
    spandrels = [panel(kind=SPANDREL), panel(kind=SPANDREL)]
    assert wall_level(piers + spandrels, [*pier_levels, 2, 4]) == level


def test_spandrels_with_ties_add_nothing():
    piers, pier_levels = piers_with_a_mean_level_of(0.69)
    assert wall_level([*piers, panel(kind=SPANDREL, tie_capacity=5e4)], [*pier_levels, 5]) == 0


def test_beams_add_nothing():
    assert wall_level([panel(), panel(kind=BEAM)], [0, 5]) == 0


def test_a_storey_is_judged_by_its_piers_alone():
    panels = [panel(storey=1), panel(kind=SPANDREL, storey=1), panel(kind=SPANDREL, storey=2)]
    assert levels_of_one_wall(panels, [1, 5, 5]) == (2, 1)


@pytest.mark.parametrize("levels", [[5, 0, 0], [0, 5, 0], [0, 0, 5]])
def test_the_worst_storey_of_a_wall_may_be_any_of_them(levels):
    assert levels_of_one_wall([panel(storey=1), panel(storey=2), panel(storey=3)], levels) == (2, 5)


def test_each_wall_is_judged_by_its_own_panels():
    panels = [
        panel(wall=0, storey=1),
        panel(wall=1, storey=2),
        panel(wall=1, storey=2, kind=SPANDREL),
        panel(wall=2, storey=1),
        panel(wall=2, storey=2),
    ]
    walls, worst_storeys = wall_levels(model_of_panels(panels), np.array([1, 3, 4, 0, 2]))
    assert walls.tolist() == [1, 4, 1]
    assert worst_storeys.tolist() == [1, 3, 2]


def test_a_wall_with_no_piers_has_no_level():
    model = model_of_panels([panel(wall=0), panel(wall=1, kind=SPANDREL)])
    walls, _ = wall_levels(model, np.array([2, 5]))
    assert walls.tolist() == [2, 0]


@pytest.mark.parametrize(
    ("level", "share", "grade_below", "grade"),
    [
        (1, 0.20, 0, 1),
        (2, 0.20, 0, 1),
        (2, 0.35, 1, 2),
        (3, 0.35, 1, 2),
        (3, 0.50, 2, 3),
        (4, 0.10, 0, 3),
        (4, 0.35, 3, 4),
        (5, 0.10, 0, 4),
        (5, 0.50, 4, 5),
    ],
)
def test_a_grade_starts_when_the_walls_at_a_level_weigh_its_share(level, share, grade_below, grade):
    levels = [(level, level), (0, 0)]
    assert grade_by_walls([share - 0.001, 1.001 - share], levels) == grade_below
    assert grade_by_walls([share, 1 - share], levels) == grade


@pytest.mark.parametrize("level", [0, 1, 2, 3, 4, 5])
def test_a_building_whose_walls_are_all_at_one_level_has_that_grade(level):
    assert grade_by_walls([1.0], [(level, level)]) == level


@pytest.mark.parametrize(("level", "share"), [(1, 0.20), (2, 0.35), (3, 0.50), (4, 0.35)])
def test_walls_at_a_higher_level_count_towards_the_share_of_a_lower(level, share):
    levels = [(level, level), (level + 1, level + 1), (0, 0)]
    assert grade_by_walls([share - 0.05, 0.05, 1 - share], levels) == level


@pytest.mark.parametrize(("share", "grade"), [(0.749, 2), (0.75, 5), (0.9, 5)])
def test_walls_that_have_lost_one_storey_are_a_collapse_from_three_quarters_of_the_weight(share, grade):
    assert grade_by_walls([share, 1 - share], [(5, 0), (0, 0)]) == grade


def test_a_storey_at_level_4_is_not_lost():
    assert grade_by_walls([1.0], [(4, 0)]) == 2


def test_rounding_in_the_sum_of_the_weights_does_not_lower_the_grade():
    assert 0.02 + 0.18 < 0.2
    assert grade_by_walls([0.02, 0.18, 0.8], [(1, 1), (1, 1), (0, 0)]) == 1
    assert grade_by_walls([0.29, 0.35, 0.11, 0.25], [(5, 0), (5, 0), (5, 0), (0, 0)]) == 5


@pytest.mark.parametrize("grade", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_grade_starts_at_its_roof_drift_along_either_axis(axis, grade):
    drifts = np.zeros(2)
    drifts[axis] = DRIFT_THRESHOLDS[axis, grade - 1]
    assert one_wall_on_each_axis().grade(None, 0.999 * drifts) == grade - 1
    assert one_wall_on_each_axis().grade(None, drifts) == grade


@pytest.mark.parametrize(
    ("panel_levels", "roof_drifts", "grade"),
    [
        ([3, 1], (0.001, 0.004), 3),
        ([1, 3], (0.001, 0.004), 3),
        ([1, 2], (0.006, 0.002), 4),
        ([1, 2], (0.001, 0.012), 4),
    ],
)
def test_the_grade_is_the_highest_of_walls_and_drift_along_either_axis(panel_levels, roof_drifts, grade):
    assert one_wall_on_each_axis().grade(np.array(panel_levels), roof_drifts) == grade


def test_surveyed_damage_is_graded_with_no_drift():
    assert one_wall_on_each_axis().grade(np.array([0, 0])) == 0


def test_walls_weigh_by_their_share_of_the_base_shear():
    # A wall at 60° to a push takes cos 60° of its inertia, and cos 60° of that acts along the push.
    model = loose_walls([(0, 1000, 2000), (180, 5000, 1000), (90, 4000, 3000), (60, 1000, 3000)])
    along_x, along_y = wall_weights_of(model)
    assert along_x == pytest.approx([0.3, 0.6, 0.0, 0.1])
    assert along_y == pytest.approx([0.0, 0.0, 0.7, 0.3])


def test_the_shear_of_members_that_are_not_piers_gives_no_weight():
    model = loose_walls([(0, 1000, 1000), (90, 1000, 1000), (0, 1000, 1000)])
    model.panels["kind"][model.panels["wall"] == 2] = BEAM
    along_x, _ = wall_weights_of(model)
    assert along_x == pytest.approx([1, 0, 0])


def test_the_grades_start_at_40_and_80_per_cent_of_the_peak_rising_and_at_70_40_and_20_falling():
    along_x, along_y = drift_thresholds_from([triangle(axis=0, peak_at_mm=10), triangle(axis=1, peak_at_mm=20)])
    assert along_x == pytest.approx(np.array([0.004, 0.008, 0.022, 0.034, 0.042]) / 8)
    assert along_y == pytest.approx(np.array([0.008, 0.016, 0.044, 0.068, 0.084]) / 8)


def test_each_axis_takes_its_drifts_from_its_own_pushovers():
    along_x, along_y = drift_thresholds_from([triangle(axis=0, peak_at_mm=20), triangle(axis=1, peak_at_mm=10)])
    assert along_x == pytest.approx(2 * along_y)


def test_a_grade_that_the_pushover_never_reached_has_no_drift():
    stopped_at_half = pushover(0, [0, 10, 30], [0, 1000, 500])
    assert thresholds_along_x(stopped_at_half) == pytest.approx([0.0005, 0.001, 0.00275, math.inf, math.inf])


@pytest.mark.parametrize(
    ("period_s", "ductility", "reduction"),
    [(0.2, 6, 5 * 0.2 / 0.5 + 1), (0.4, 2, 1 * 0.4 / 0.5 + 1), (0.8, 4, 4)],
)
def test_the_pushover_of_least_capacity_by_n2_sets_the_drifts(period_s, ductility, reduction):
    ductile = elastoplastic(0, period_s, yield_m_s2=2.0, ductility=ductility)
    # With no ductility, the capacity is the yield acceleration itself.
    weaker = elastoplastic(0, 0.3, yield_m_s2=0.99 * reduction * 2.0, ductility=1)
    stronger = elastoplastic(0, 0.3, yield_m_s2=1.01 * reduction * 2.0, ductility=1)
    assert thresholds_along_x(ductile, weaker) == thresholds_along_x(weaker)
    assert thresholds_along_x(stronger, ductile) == thresholds_along_x(ductile)


def test_a_pushover_that_stopped_early_does_not_govern_over_one_that_reached_near_collapse():
    stopped = pushover(0, [0, 1], [0, 10])
    failed = pushover(0, [0, 1], [0, 0])
    assert thresholds_along_x(stopped, failed, triangle(axis=0)) == thresholds_along_x(triangle(axis=0))


def test_the_weakest_governs_if_none_reached_near_collapse():
    strong = pushover(0, [0, 10], [0, 1000])
    weak = pushover(0, [0, 5], [0, 900])
    assert thresholds_along_x(strong, weak) == thresholds_along_x(weak)
