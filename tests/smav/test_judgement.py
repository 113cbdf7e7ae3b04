"""From modes to a verdict, on buildings of one storey whose drifts have closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from brusio import Polygon, Sensor, Storey, Survey
from brusio.diaphragm.verdicts import FloorReading, FloorStudy, FloorVerdict
from brusio.hazard import TabulatedSpectrum
from brusio.smav import ELASTIC, SIMPLE_STONE, Confirmation, Criteria, ShiftCurve, Structure, Verdict, assess
from tests.support.towers import CERTAIN, SQUARE, assessed, flat, flat_for, mode, sway, tower

PASS = Verdict.OPERATIONAL
DOUBT = Verdict.CANNOT_TELL
FAIL = Verdict.NOT_OPERATIONAL
LIMIT = 0.002
X_IS_WEAK = sway(frequencies=(5.0, 10.0))
Y_IS_WEAK = sway(frequencies=(10.0, 5.0))
MANY = replace(CERTAIN, samples=4000)
CORNERS = ((0, 0), (10, 10))


def directions(result):
    return result.x.verdict, result.y.verdict


@pytest.mark.parametrize(("drift_over_limit", "verdict"), [(0.999, PASS), (1.001, FAIL)])
def test_each_direction_is_judged_against_the_limit_itself(drift_over_limit, verdict):
    action = flat_for(drift_over_limit * LIMIT, 5.0)
    assert directions(assessed(tower(), X_IS_WEAK, action)[0]) == (verdict, PASS)
    assert directions(assessed(tower(), Y_IS_WEAK, action)[0]) == (PASS, verdict)


@pytest.mark.parametrize(("drift_over_limit", "verdict"), [(0.999, DOUBT), (1.001, FAIL)])
def test_an_excess_of_drift_fails_a_building_that_has_no_probability(drift_over_limit, verdict):
    result, _ = assessed(tower(), X_IS_WEAK, flat_for(drift_over_limit * LIMIT, 5.0), shift=None)
    assert (result.verdict, result.probability_operational, result.limit_scale) == (verdict, None, None)


def test_a_failure_names_its_storey_and_its_excess():
    modes = sway([0.25, 1.0], frequencies=(10.0, 5.0))
    # Γ = 1.25/1.0625, and the upper storey takes 0.75 of the roof's motion.
    result, _ = assessed(tower(2, [1, 2]), modes, flat_for(2 * LIMIT / (0.75 * 1.25 / 1.0625), 5.0))
    assert result.y.reason == "the drift of storey 2 along y is 2.00 times the limit"
    assert (result.y.drift, result.x.drift) == pytest.approx((2 * LIMIT, LIMIT / 2))
    assert (result.max_interstorey_drift, result.limit_scale) == pytest.approx((2 * LIMIT, 0.5))


def test_an_action_can_have_a_limit_of_its_own():
    actions = dict.fromkeys(("usual", "own"), flat_for(0.0015, 5.0))
    criteria = Criteria(0.002, ELASTIC, uncertainty=CERTAIN, regular_in_plan=True, drift_limits={"own": 0.001})
    results = assess(tower(), X_IS_WEAK, actions, criteria).results
    assert [(result.drift_limit, result.verdict) for result in results] == [(0.002, PASS), (0.001, FAIL)]


@pytest.mark.parametrize("angle_deg", [30, 60])
def test_one_direction_of_shaking_adds_30_percent_to_the_other(angle_deg):
    cosine, sine = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    result, _ = assessed(tower(), [mode(5.0, cosine, sine)], flat_for(0.001, 5.0))
    both = max(cosine, sine) + 0.3 * min(cosine, sine)
    assert result.storey_drifts[0] == pytest.approx([0.001 * cosine * both, 0.001 * sine * both])


def carrying(mass_ratio):
    """Modes of one storey with this much mass along x. The rest of the first one's is in its rotation."""
    arm = 5 / np.sqrt(200 / 12) * np.sqrt(1 / mass_ratio - 1)
    return [mode(5.0, 1 + arm, -arm, 1 - arm, arm), mode(6.0, 0, 1, 0, 1)]


@pytest.mark.parametrize(("mass_ratio", "verdict"), [(0.699, DOUBT), (0.701, PASS)])
def test_a_direction_needs_70_percent_of_the_mass(mass_ratio, verdict):
    result, _ = assessed(tower(places=CORNERS), carrying(mass_ratio), flat(0.1))
    assert directions(result) == (verdict, PASS)
    assert (result.probability_operational is None) is (verdict is DOUBT)
    assert ("under the 70% needed; record for longer" in result.x.reason) is (verdict is DOUBT)


def overcounted(mass_ratio):
    """Two modes that are not orthogonal, and carry this much mass along x."""
    return [mode(5.0, 1, 0), mode(6.0, np.sqrt(mass_ratio - 1), np.sqrt(2 - mass_ratio))]


@pytest.mark.parametrize(("mass_ratio", "weak", "strong"), [(1.099, PASS, FAIL), (1.101, DOUBT, DOUBT)])
def test_more_than_110_percent_of_the_mass_can_neither_pass_nor_fail_a_direction(mass_ratio, weak, strong):
    assert assessed(tower(), overcounted(mass_ratio), flat(0.1))[0].x.verdict is weak
    assert assessed(tower(), overcounted(mass_ratio), flat_for(3 * LIMIT, 5.0))[0].x.verdict is strong


@pytest.mark.parametrize(("rigid_mac", "is_left_out"), [(0.899, True), (0.901, False)])
def test_a_mode_must_fit_a_rigid_floor_with_a_mac_of_0_90(rigid_mac, is_left_out):
    stretch = np.sqrt(1 / rigid_mac - 1)
    modes = [mode(5.0, 1 - stretch, 0, 1 + stretch, 0), mode(6.0, 0, 1, 0, 1)]
    result, warnings = assessed(tower(places=((0, 5), (10, 5))), modes, flat(0.1))
    assert ("mode_not_rigid" in warnings, result.x.verdict) == (is_left_out, DOUBT if is_left_out else PASS)


@pytest.mark.parametrize(("collinearity", "is_left_out"), [(0.49, True), (0.51, False)])
def test_a_mode_must_move_in_phase(collinearity, is_left_out):
    lag = np.sqrt((1 - np.sqrt(collinearity)) / (1 + np.sqrt(collinearity)))
    _, warnings = assessed(tower(), [mode(5.0, 1, 1j * lag), mode(6.0, 0, 1)], flat(0.1))
    assert ("mode_complex" in warnings) is is_left_out


def test_a_direction_with_no_sensor_has_no_drift_and_says_where_to_put_one():
    survey = replace(tower(), sensors=tower().sensors[:1])
    result, _ = assessed(survey, [mode(5.0, 1)], flat(0.1))
    assert (directions(result), result.y.drift, result.probability_operational) == ((PASS, DOUBT), None, None)
    assert result.y.reason == "no sensor measures motion along y; record with one along y on the roof"


def test_a_row_with_one_frequency_asks_for_the_other():
    result, _ = assessed(replace(tower(), shapes_assumed=True), X_IS_WEAK[:1], flat(0.1))
    assert (directions(result), result.y.reason) == ((PASS, DOUBT), "no frequency is given along y; measure it")


def test_a_wing_with_no_sensor_is_named():
    wing = Polygon.uniform(np.add(SQUARE, [10, 0]), 1e4, "the east wing")
    survey = replace(tower(), storeys=(Storey(3, (Polygon.uniform(SQUARE, 1e5), wing)),))
    result, _ = assessed(survey, X_IS_WEAK, flat(0.1))
    assert directions(result) == (DOUBT, DOUBT)
    assert "the east wing of storey 1 measures motion along x; put one there" in result.x.reason


def floor_study(readings=(), reversed_sensors=()):
    return FloorStudy(tuple(readings), (), {}, {}, reversed_sensors, ())


def test_a_reversed_sensor_stops_both_directions():
    result, _ = assessed(tower(), X_IS_WEAK, flat(0.1), floors=floor_study(reversed_sensors=("a",)))
    assert directions(result) == (DOUBT, DOUBT)


@pytest.mark.parametrize(
    ("reading", "verdicts"),
    [
        (FloorReading(1, 5.0, FloorVerdict.FLEXIBLE, misfit=0.251), (DOUBT, PASS)),
        (FloorReading(1, 5.0, FloorVerdict.FLEXIBLE, misfit=0.249), (PASS, PASS)),
        (FloorReading(1, 5.0, FloorVerdict.NEARLY_RIGID, misfit=0.3), (PASS, PASS)),
        (FloorReading(1, 10.0, FloorVerdict.FLEXIBLE, misfit=0.3), (PASS, PASS)),
        (FloorReading(1, 4.0, FloorVerdict.FLEXIBLE, misfit=0.3), (PASS, PASS)),
    ],
)
def test_a_flexible_floor_must_deform_by_less_than_the_margin(reading, verdicts):
    result, _ = assessed(tower(), X_IS_WEAK, flat_for(0.8 * LIMIT, 5.0), floors=floor_study([reading]))
    assert directions(result) == verdicts


@pytest.mark.parametrize(("mass_ratio", "verdict"), [(0.099, PASS), (0.101, DOUBT)])
def test_a_floor_that_deforms_matters_in_modes_with_a_tenth_of_the_mass(mass_ratio, verdict):
    cosine, sine = np.sqrt(1 - mass_ratio), np.sqrt(mass_ratio)
    modes = [mode(5.0, cosine, sine), mode(10.0, -sine, cosine)]
    floors = floor_study([FloorReading(1, 10.0, FloorVerdict.FLEXIBLE, misfit=0.5)])
    assert assessed(tower(), modes, flat_for(0.8 * LIMIT, 5.0), floors=floors)[0].x.verdict is verdict


def test_each_floor_is_checked_for_its_own_polygons():
    halves = tuple(Polygon.uniform([[0, y], [10, y], [10, y + 5], [0, y + 5]], 5e4) for y in (0, 5))
    survey = tower(2, [1, 2])
    survey = replace(survey, storeys=(survey.storeys[0], Storey(3, halves)))
    for storey, verdict in ((1, DOUBT), (2, PASS)):
        floors = floor_study([FloorReading(storey, 5.0, FloorVerdict.FLEXIBLE, misfit=0.9)])
        result, _ = assessed(survey, sway([0.5, 1], (5.0, 6.0)), flat_for(LIMIT, 5.0), floors=floors)
        assert result.x.verdict is verdict


@pytest.mark.parametrize(("probability", "verdict"), [(0.93, PASS), (0.87, DOUBT), (0.53, DOUBT)])
def test_uncertain_shaking_gives_a_log_normal_probability(probability, verdict):
    drift = LIMIT * np.exp(-0.3 * stats.norm.ppf(probability))
    result, _ = assessed(tower(), Y_IS_WEAK, flat_for(drift, 5.0, log_std=0.3), uncertainty=MANY)
    assert (directions(result), result.probability_operational) == (
        (PASS, verdict),
        pytest.approx(probability, abs=0.02),
    )
    assert ("the uncertainty of the shaking matters most" in result.y.reason) is (verdict is DOUBT)


def test_a_lower_required_probability_lets_a_narrow_margin_pass_with_a_warning():
    action = flat_for(0.9 * LIMIT, 5.0, log_std=0.3)
    result, warnings = assessed(tower(), X_IS_WEAK, action, uncertainty=MANY, required_probability=0.5)
    assert (result.verdict, "narrow_margin" in warnings) == (PASS, True)


@pytest.mark.parametrize(("each", "verdict"), [(0.93, DOUBT), (0.65, FAIL)])
def test_the_building_must_stay_within_the_limit_along_both_axes_at_once(each, verdict):
    modes = [mode(5.0, 1, 0, frequency_std_hz=0.25), mode(5.0, 0, 1, frequency_std_hz=0.25)]
    drift = LIMIT * np.exp(-2 * 0.05 * stats.norm.ppf(each))
    result, _ = assessed(tower(), modes, flat_for(drift, 5.0), uncertainty=MANY)
    assert (result.verdict, result.probability_operational) == (verdict, pytest.approx(each**2, abs=0.02))


def test_with_one_direction_in_doubt_the_other_still_needs_its_probability():
    result, _ = assessed(tower(), Y_IS_WEAK[1:], flat_for(0.9 * LIMIT, 5.0, log_std=0.3))
    assert directions(result) == (DOUBT, DOUBT)
    assert "under the 90 % required" in result.y.reason


def test_where_both_probabilities_fall_short_the_lower_is_told_first():
    action = flat_for(0.9 * LIMIT, 3.0, log_std=0.3)
    result, _ = assessed(tower(), sway(frequencies=(3.0, 6.0)), action, masonry=True, confirmed={Confirmation.PERIODS})
    first, second = result.x.reason.split(". Besides, ")
    assert result.probability_operational == result.probability_by_smav < result.probability_by_class < 0.9
    assert ("the drift stays within" in first, "unknown class" in second) == (True, True)
    assert "the drift stays within" not in result.y.reason


GENERATED = ShiftCurve(0.0, 30e-4, "generated", made_for=Structure.MASONRY, generated=True)


def with_curve(curve, ambient_drift, log_std=None):
    action = flat_for(ambient_drift, 10.0, log_std=log_std)
    return assessed(tower(), sway(frequencies=(10.0, 15.0)), action, shift=curve, masonry=True, box_behaviour=True)


@pytest.mark.parametrize(("share", "verdict"), [(0.99, PASS), (1.01, DOUBT)])
def test_naming_a_typology_never_turns_a_failure_into_a_pass(share, verdict):
    # With the published curve, the drift is the limit when the ambient drift is the limit times this ratio squared.
    ambient_drift = share * LIMIT * ((0.1655 * LIMIT + 11e-4) / (LIMIT + 11e-4)) ** 2
    result, warnings = with_curve(GENERATED, ambient_drift)
    assert result.max_interstorey_drift < 0.5 * LIMIT
    assert (result.verdict, "shift_curves_disagree" in warnings) == (verdict, verdict is DOUBT)
    assert ("times the limit with the published curve" in result.x.reason) is (verdict is DOUBT)
    assert with_curve(replace(GENERATED, generated=False), ambient_drift)[0].verdict is PASS


def test_a_generated_curve_takes_the_probability_of_the_published_one_if_that_is_lower():
    generated, _ = with_curve(GENERATED, 3e-4, log_std=0.3)
    published, _ = with_curve(SIMPLE_STONE, 3e-4, log_std=0.3)
    assert generated.probability_operational == published.probability_operational < 0.95


def test_a_failure_with_the_generated_curve_is_no_disagreement():
    result, warnings = with_curve(replace(GENERATED, c1=0.3), 12e-4)
    assert (result.verdict, "shift_curves_disagree" in warnings) == (FAIL, False)


def test_a_mode_beyond_the_spectrum_table_gives_no_figures():
    result, _ = assessed(tower(), X_IS_WEAK, TabulatedSpectrum(np.array([0, 0.15]), np.full(2, 0.1)))
    assert (result.verdict, result.max_interstorey_drift) == (DOUBT, None)
    assert result.x.reason.endswith("a mode lies at 0.2 s; extend the table")


def test_with_the_roof_alone_the_figures_are_those_of_the_worse_profile():
    result, _ = assessed(tower(2), sway(frequencies=(5.0, 6.0)), flat_for(LIMIT, 5.0))
    sine = np.sqrt(0.5)
    first_storey = (1 + sine) / 1.5 * sine
    assert result.storey_drifts[:, 0] == pytest.approx([first_storey * LIMIT, 0.6 * LIMIT])
    assert (result.roof_drift, result.limit_scale) == pytest.approx((0.6 * LIMIT, 1 / first_storey))


def test_the_samples_of_a_regular_building_lie_about_its_true_drift():
    # Four equal storeys of equal stiffness have this first mode.
    shape = np.sin(np.pi * np.arange(1, 5) / 9)
    action = flat_for(LIMIT / (shape.sum() / (shape @ shape) * shape[0]), 5.0)
    regular = {"regular_in_elevation": True, "uncertainty": MANY}
    result, _ = assessed(tower(4), sway(frequencies=(5.0, 7.0)), action, **regular)
    assert 0.3 < result.probability_operational < 0.8


def test_a_lone_sensor_in_a_corner_covers_the_building_and_the_skew_of_its_modes_counts():
    survey = tower(places=((10, 10),))
    modes = [mode(5.0, 1, 0), mode(5.5, np.sqrt(0.5), np.sqrt(0.5))]
    assert assessed(survey, modes, flat(0.1))[0].verdict is PASS
    assert assessed(tower(), modes, flat(0.1))[0].verdict is DOUBT
    # The modes as found put half of the mass along y. With all of it there, the drift is beyond the limit.
    result, _ = assessed(survey, modes, flat_for(1.05 * LIMIT, 5.5))
    assert (result.y.drift < 0.7 * LIMIT, result.y.verdict) == (True, FAIL)


def test_a_doubt_is_named_with_its_remedy_and_a_confirmed_one_is_still_named():
    hall = Survey(tower(height_m=8).storeys, (Sensor("x", 1, (5, 5), (1, 0)), Sensor("y", 1, (5, 5), (0, 1))))
    result, warnings = assessed(hall, X_IS_WEAK, flat(0.1))
    assert result.verdict is DOUBT
    assert result.x.reason.endswith("not in feet, or if all is right state confirmed: [storey_heights]")
    assert warnings["storey_height_implausible"].startswith("Storey 1 has a height of 8 m, where")
    assert "That stops a pass" in warnings["storey_height_implausible"]
    result, warnings = assessed(hall, X_IS_WEAK, flat(0.1), confirmed={Confirmation.STOREY_HEIGHTS})
    assert (result.verdict, "The engineer confirmed it" in warnings["storey_height_implausible"]) == (PASS, True)
    assert assessed(hall, X_IS_WEAK, flat(0.1), confirmed={Confirmation.MASSES})[0].verdict is DOUBT


def test_periods_typed_as_frequencies_are_no_finding():
    result, _ = assessed(tower(), sway(frequencies=(0.05, 0.06)), flat(1.0))
    assert (result.verdict, result.max_interstorey_drift > LIMIT) == (DOUBT, True)
