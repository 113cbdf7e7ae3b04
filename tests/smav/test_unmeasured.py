"""What the sensors do not show, against buildings on springs whose answers are exact."""

import re
from dataclasses import replace

import numpy as np
import pytest

from brusio import Polygon, Storey
from brusio.hazard import Accelerograms, eurocode8_spectrum, simulated_motion
from brusio.modal import Mode
from brusio.smav import ELASTIC, Criteria, Uncertainty, Verdict, assess
from brusio.smav.torsion import coupled_response
from tests.support import springs, verdicts
from tests.support.towers import flat

LIMIT = 0.002
PLAN = [[0, 0], [24, 0], [24, 12], [0, 12]]


def building_of(stiffnesses, offset_m=(0, 0), y_over_x=1.3, first_hz=3.0):
    storeys = [Storey(3.2, (Polygon.uniform(PLAN, 3e5),))] * len(stiffnesses)
    floor = storeys[0].polygons[0]
    each = np.outer(stiffnesses, [1, y_over_x, (1.4 * floor.gyration_m) ** 2])
    return springs.on_springs(storeys, each, [floor.centre_m + offset_m] * len(storeys), first_hz)


REGULAR = building_of([1] * 5)
SOFT_GROUND = building_of([0.25, 1, 1, 1, 1])
SOFT_THIRD = building_of([1, 1, 0.25, 1, 1])
ECCENTRIC = building_of([1] * 5, offset_m=(5, 0))


def judged(building, floors, true_ratio, places=("near", "far"), modes=None, **stated):
    sensors = springs.sensors_at(building, floors, places)
    action = eurocode8_spectrum(true_ratio * LIMIT / building.true_drift(eurocode8_spectrum(1, "B")), "B")
    criteria = Criteria(LIMIT, ELASTIC, **stated)
    found = assess(building.survey(sensors), modes or building.modes(sensors, 3), {"a": action}, criteria)
    return found.results[0], found


def names(found):
    return {notice.name for notice in found.notices}


@pytest.mark.parametrize("kind", springs.KINDS)
def test_with_every_floor_and_every_mode_the_nominal_drift_is_exact(kind):
    building = springs.random_building(3, kind)
    floors = range(1, len(building.storeys) + 1)
    modes = building.modes(springs.sensors_at(building, floors))
    result, found = judged(building, floors, 1.0, modes=modes)
    assert result.max_interstorey_drift == pytest.approx(LIMIT, rel=1e-6)
    assert [text for text in found.assumptions if "measured" in text] == []


@pytest.mark.parametrize("building", [SOFT_GROUND, SOFT_THIRD])
@pytest.mark.parametrize("floors", [[5], [4, 5], [2, 4]])
def test_a_soft_storey_between_the_sensors_does_not_pass(building, floors):
    result, _ = judged(building, floors, 1.1)
    assert result.max_interstorey_drift < LIMIT
    assert result.verdict is not Verdict.OPERATIONAL


def test_more_floors_narrow_the_probability():
    layouts = [5], [1, 5], [1, 2, 3, 4, 5]
    within = [judged(REGULAR, floors, 0.8)[0].probability_operational for floors in layouts]
    beyond = [judged(SOFT_GROUND, floors, 1.3)[0].probability_operational for floors in layouts]
    assert within == sorted(within)
    assert within[-1] > 0.98
    assert beyond[0] > 0.5 > 0.02 > max(beyond[1:])


def test_the_reason_names_the_floor_that_needs_a_sensor_and_the_engineers_word_settles_it():
    result, _ = judged(REGULAR, [5], 0.7)
    assert result.verdict is Verdict.CANNOT_TELL
    assert "record with a sensor on floor 1, or state regular_in_elevation: true" in result.x.reason
    assert judged(REGULAR, [5], 0.7, regular_in_elevation=True)[0].verdict is Verdict.OPERATIONAL


def test_the_floor_that_is_asked_for_lies_in_the_stretch_that_moves_too_much():
    result, _ = judged(SOFT_THIRD, [1, 2, 5], 0.95)
    assert re.search("record with a sensor on floor [34]", result.x.reason)
    assert "regular_in_elevation" not in result.x.reason


def test_floors_that_show_a_soft_storey_overrule_the_engineers_word():
    result, found = judged(building_of([0.2, 1, 1, 1, 1, 1]), [2, 4, 6], 1.2, regular_in_elevation=True)
    assert (result.verdict, "regularity_contradicted" in names(found)) == (Verdict.NOT_OPERATIONAL, True)
    assert "regularity_contradicted" not in names(judged(REGULAR, [2, 4, 5], 0.5, regular_in_elevation=True)[1])


def test_torsion_that_one_point_cannot_show_does_not_pass():
    every_floor = range(1, 6)
    result, _ = judged(ECCENTRIC, every_floor, 1.1, places=["centre"])
    assert result.max_interstorey_drift < 0.8 * LIMIT
    assert result.verdict is not Verdict.OPERATIONAL
    assert "two biaxial sensors far apart on the roof, or state regular_in_plan: true" in result.y.reason
    assert judged(REGULAR, every_floor, 0.8, places=["centre"])[0].verdict is not Verdict.OPERATIONAL
    assert judged(REGULAR, every_floor, 0.8, places=["centre"], regular_in_plan=True)[0].verdict is Verdict.OPERATIONAL


def test_the_twist_of_an_open_shop_front_is_not_spread_over_the_storeys_above():
    floor = REGULAR.floors[0]
    each = np.outer([1] * 5, [3, 1, (1.2 * floor.gyration_m) ** 2])
    centres = [np.add(floor.centre_m, [6, 0]), *[floor.centre_m] * 4]
    shop = springs.on_springs(REGULAR.storeys, each, centres, 3.0)
    sensors = (*springs.sensors_at(shop, [1, 2, 3, 4], ["centre"]), *springs.sensors_at(shop, [5]))
    action = eurocode8_spectrum(1.1 * LIMIT / shop.true_drift(eurocode8_spectrum(1, "B")), "B")
    (result,) = assess(shop.survey(sensors), shop.modes(sensors, 3), {"a": action}, Criteria(LIMIT, ELASTIC)).results
    assert (result.max_interstorey_drift < 0.9 * LIMIT, result.y.verdict) == (True, Verdict.CANNOT_TELL)
    assert "the twist of storey 1 matters most" in result.y.reason


@pytest.mark.parametrize("offset_m", [0.0, 1.0, 3.0, 6.0])
def test_the_drift_at_the_edge_of_an_eccentric_floor_matches_its_exact_modes(offset_m):
    # Along x it is so stiff that only the shaking along y matters.
    floor = Polygon.uniform(PLAN, 3e5)
    spring = [1e6, 1, (1.3 * floor.gyration_m) ** 2]
    building = springs.on_springs(
        [Storey(1.0, (floor,))], [spring], [np.add(floor.centre_m, [offset_m, 0])], 1 / (2 * np.pi)
    )
    edge, _ = coupled_response(offset_m / floor.gyration_m, 1.3, 12 / floor.gyration_m, 0.05)
    assert edge == pytest.approx(building.true_drift(flat(1.0)), rel=1e-4)


def test_under_records_too_the_probability_takes_in_the_storeys():
    sensors = springs.sensors_at(REGULAR, [5])
    arguments = REGULAR.survey(sensors), REGULAR.modes(sensors, 3)
    actions = {"a": Accelerograms((simulated_motion(eurocode8_spectrum(0.1, "B"), 0),))}
    criteria = Criteria(LIMIT, ELASTIC, uncertainty=Uncertainty(samples=400))
    nominal = assess(*arguments, actions, criteria).results[0].max_interstorey_drift
    criteria = replace(criteria, drift_limit=1.6 * nominal)
    assert assess(*arguments, actions, criteria).results[0].verdict is Verdict.CANNOT_TELL
    criteria = replace(criteria, regular_in_elevation=True)
    assert assess(*arguments, actions, criteria).results[0].verdict is Verdict.OPERATIONAL


SQUARE = building_of([1] * 5, y_over_x=1.004)


def blended(floors, blends):
    """The square building's modes, with its first two replaced by complex blends of them."""
    modes = SQUARE.modes(springs.sensors_at(SQUARE, floors), 6)
    shapes = np.array(blends) @ [modes[0].complex_shape, modes[1].complex_shape]
    return [Mode(mode.frequency_hz, None, shape) for mode, shape in zip(modes, shapes, strict=False)] + modes[2:]


@pytest.mark.parametrize("floors", [[5], [1, 2, 3, 4, 5]])
@pytest.mark.parametrize(
    "blends",
    [
        pytest.param([[1, 0.8j], [0.5 + 0.7j, 1]], id="complex"),
        pytest.param([[1, 0.2], [1, 1]], id="real and not orthogonal"),
        pytest.param([[1, 0.8j]], id="found as one mode"),
    ],
)
def test_twin_modes_give_the_drift_of_the_modes_that_they_blend(floors, blends):
    exact, _ = judged(SQUARE, floors, 0.4, modes=blended(floors, np.eye(2)))
    result, found = judged(SQUARE, floors, 0.4, modes=blended(floors, blends))
    assert result.storey_drifts == pytest.approx(exact.storey_drifts, rel=0.02)
    assert (result.verdict, "twin_modes" in names(found)) == (Verdict.OPERATIONAL, True)
    assert found.models[0].orthogonality[0, 1] == pytest.approx(0, abs=1e-9)
    assert found.mode_sources[:2] == (0, len(blends) - 1)


def test_one_peak_that_was_found_twice_is_no_pair_of_twins():
    result, found = judged(SQUARE, [5], 0.4, modes=blended([5], [[1, 0.02j], [1, 0.05]]))
    assert ("twin_modes" in names(found), result.y.verdict) == (False, Verdict.CANNOT_TELL)


@pytest.mark.parametrize("layout", verdicts.LAYOUTS)
@pytest.mark.study
def test_simulated_records_of_each_kind_of_building_pass_only_when_they_should(layout):
    trials = verdicts.suite(range(2000, 2006), layout)
    assert verdicts.failing_that_pass(trials) == 0
    assert verdicts.passing_at(trials, 0.3) >= 4 / 6
