"""SMAV against closed forms, and the cases in which it must refuse to pass."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from brusio import Polygon, Sensor, Storey, Survey
from brusio.diaphragm import study_floors
from brusio.hazard import Accelerograms, GroundMotion, TabulatedSpectrum, ntc_spectrum
from brusio.modal import Mode
from brusio.smav import ELASTIC, SIMPLE_STONE, Criteria, ShiftCurve, Uncertainty, Verdict, assess
from brusio.smav.softening import first_fixed_point
from tests.support import house
from tests.support.towers import sway, tower

FLAT = TabulatedSpectrum(np.array([0.0, 100.0]), np.array([2.0, 2.0]))
QUICK = Uncertainty(samples=100)


def result_of(survey, modes, action=FLAT, limit=0.01, shift=ELASTIC, **options):
    found = assess(
        survey, modes, {"a": action}, Criteria(limit, shift, uncertainty=options.pop("spreads", QUICK)), **options
    )
    return found.results[0], {notice.name for notice in found.notices}


def test_one_storey_drifts_by_the_spectral_displacement():
    result, _ = result_of(tower(), sway())
    assert result.storey_drifts[0] == pytest.approx(2 / (2 * np.pi * np.array([2, 4])) ** 2 / 3)
    assert result.limit_scale == pytest.approx(0.01 / result.x.drift)


def test_the_shift_solves_its_equation_and_the_limit_scale_reaches_the_limit():
    result, _ = result_of(tower(), sway(frequencies=(6, 8)), shift=SIMPLE_STONE, limit=0.002)
    ambient, (c1, c2) = 2 / (12 * np.pi) ** 2 / 3, (0.1655, 0.0011)
    roots = np.roots([c2, -c2, ambient, -c1 * ambient])
    assert result.frequency_ratio == pytest.approx(roots[np.isreal(roots)].real.max(), rel=1e-6)
    scaled = replace(FLAT, accelerations_m_s2=FLAT.accelerations_m_s2 * result.limit_scale)
    assert result_of(tower(), sway(frequencies=(6, 8)), scaled, shift=SIMPLE_STONE)[
        0
    ].max_interstorey_drift == pytest.approx(0.002, rel=1e-4)


def test_the_first_of_several_fixed_points_is_taken_and_none_is_reported():
    assert first_fixed_point(lambda r: -(r - 0.8) * (r - 0.6) * (r - 0.3), np.zeros(1), 50) == pytest.approx([0.8])
    result, notices = result_of(tower(), sway(), shift=ShiftCurve(0.0, 1e-4))
    assert (result.verdict, result.frequency_ratio, "shift_not_converged" in notices) == (
        Verdict.CANNOT_TELL,
        None,
        True,
    )


def test_the_probability_matches_a_log_normal_and_widens_with_identification_error():
    spreads = Uncertainty(frequency=0.03, damping=0, mass=0, samples=20_000)
    limit = 1.1 * 2 / (4 * np.pi) ** 2 / 3
    for error in (0.0, 0.04):
        modes = [replace(mode, frequency_std_hz=error * mode.frequency_hz) for mode in sway()]
        criteria = Criteria(limit, ELASTIC, uncertainty=spreads, regular_in_plan=True)
        found = assess(tower(), modes, {"a": FLAT}, criteria).results[0].probability_operational
        assert found == pytest.approx(stats.norm.cdf(np.log(1.1) / (2 * np.hypot(0.03, error))), abs=0.01)


def test_with_the_roof_alone_the_worse_profile_counts():
    result, notices = result_of(tower(4), sway())
    sine = np.sin(np.pi / 2 * np.arange(1, 5) / 4)
    assert result.x.drift == pytest.approx(sine.sum() / (sine @ sine) * sine[0] * 2 / (4 * np.pi) ** 2 / 3)
    assert "one_floor_measured" in notices


def test_floors_between_sensors_are_interpolated():
    whole, _ = result_of(tower(4, [1, 2, 3, 4]), sway([0.3, 0.6, 0.8, 1]))
    sparse, notices = result_of(tower(4, [2, 4]), sway([0.6, 1]))
    np.testing.assert_allclose(sparse.storey_drifts, whole.storey_drifts)
    assert "floors_interpolated" in notices


def test_accelerograms_match_a_direct_integration():
    ground = np.random.default_rng(0).normal(size=(2, 2000)) * np.hanning(2000)
    result, _ = result_of(house.survey(), house.modes(), Accelerograms((GroundMotion("a", ground, 200.0),)))
    mass, times, roof = np.tile([3e5, 3e5, 3e5 * 500 / 12], 2), np.arange(2000) / 200, 0
    for frequency, motion in zip(house.FREQUENCIES_HZ, house.ROOF_MOTIONS, strict=True):
        shape, circular = np.kron([0.5, 1], motion), 2 * np.pi * frequency
        factors = (shape * mass).reshape(2, 3).sum(axis=0)[:2] / (shape**2 @ mass)
        roof = roof + np.outer(
            signal.lsim(([-1], [1, 0.1 * circular, circular**2]), factors @ ground, times)[1], motion
        )
    corners = [
        np.abs(roof[:, axis] + arm * roof[:, 2]).max() / 6
        for axis, arms in ((0, (5, -5)), (1, (10, -10)))
        for arm in arms
    ]
    assert result.roof_drift == pytest.approx(np.abs(roof[:, :2]).max() / 6, rel=0.003)
    assert result.storey_drifts[0] == pytest.approx([max(corners[:2]), max(corners[2:])], rel=0.003)


def halves(sensors):
    parts = tuple(
        Polygon.uniform([[x, 0], [x + 10, 0], [x + 10, 10], [x, 10]], 1.5e5, name)
        for x, name in ((0, "west"), (10, "east"))
    )
    return Survey((Storey(3, parts),), sensors)


def test_polygons_follow_a_floor_that_bends():
    sensors = tuple(Sensor(f"{at}{a}", 1, at, a) for at in ((0, 0), (10, 10), (20, 0)) for a in ((1, 0), (0, 1)))
    modes = [Mode(3, None, np.array([0, 0.2, 0, 1, 0, 0.2], complex)), Mode(5, None, np.array([1, 0] * 3, complex))]
    single = Survey((Storey(3, (Polygon.uniform(house.OUTLINE, 3e5),)),), sensors)
    result, notices = result_of(single, modes, floors=study_floors(single, modes))
    assert (result.y.verdict, {"mode_not_rigid", "floor_needs_polygons"} <= notices) == (Verdict.CANNOT_TELL, True)
    hinged = tuple(
        Sensor(f"{at}{a}", 1, at, a)
        for at, a in (((0, 5), (0, 1)), ((10, 5), (0, 1)), ((20, 5), (0, 1)), ((10, 5), (1, 0)))
    )
    modes = [Mode(3, None, np.array([0.2, 1, 0.2, 0], complex)), Mode(5, None, np.array([0, 0, 0, 1], complex))]
    result, _ = result_of(halves(hinged), modes)
    assert result.y.drift == pytest.approx(0.6 / (0.6**2 + 0.08**2 * 200 / 12) * 2 / (6 * np.pi) ** 2 / 3)


def test_a_wing_with_no_sensor_cannot_pass():
    survey = halves(tower().sensors)
    survey = replace(
        survey,
        storeys=(Storey(3, (replace(survey.storeys[0].polygons[0], mass_kg=9e5), survey.storeys[0].polygons[1])),),
    )
    assert "east of storey 1" in result_of(survey, sway())[0].x.reason


@pytest.mark.parametrize(("limit", "verdict"), [(0.01, Verdict.CANNOT_TELL), (0.001, Verdict.NOT_OPERATIONAL)])
def test_a_missing_direction_or_curve_can_fail_a_building_but_not_pass_it(limit, verdict):
    for modes, shift in ((sway()[:1], ELASTIC), (sway(), None)):
        result, _ = result_of(tower(), modes, limit=limit, shift=shift)
        assert (result.verdict, result.probability_operational, result.limit_scale) == (verdict, None, None)


def test_a_mode_that_repeats_a_lower_one_is_left_out():
    plain, _ = result_of(tower(), sway())
    result, notices = result_of(tower(), sway() + sway(frequencies=(6.0,)))
    assert (result.max_interstorey_drift, "mode_repeats" in notices) == (plain.max_interstorey_drift, True)


def test_a_program_can_still_read_why_a_mode_was_left_out_as_a_name_and_words():
    survey = house.survey()
    first, *_ = modes = house.modes(house.SHAPES)
    found = assess(survey, [*modes, replace(first, frequency_hz=30.0)], {}, Criteria(0.002))
    kept, *_, repeat = found.models[0].uses
    name, words = repeat.left_out
    assert (kept.left_out, name) == (None, "mode_repeats")
    assert words == "at these sensors it repeats the shape of mode 1"


def test_a_reversed_sensor_stops_a_pass():
    modes = house.modes(house.SHAPES * [1, 1, 1, 1, 1, 1, -1, 1])
    result, _ = result_of(house.survey(), modes, floors=study_floors(house.survey(), modes))
    assert result.verdict is Verdict.CANNOT_TELL


@given(st.floats(0.01, 0.4), st.floats(-1e6, 1e6), st.floats(0.01, 100), st.permutations(range(8)))
def test_results_do_not_depend_on_origin_scale_or_order(ag_g, offset, scale, order):
    action, survey = ntc_spectrum(ag_g, 2.4, 0.3, "B"), house.survey()
    moved = Survey(
        tuple(Storey(3, (Polygon.uniform(np.array(house.OUTLINE)[::-1] + offset, 3e5 * scale),)) for _ in range(2)),
        tuple(replace(s, position_m=tuple(np.add(s.position_m, offset))) for s in (survey.sensors[n] for n in order)),
    )
    first, _ = result_of(survey, house.modes(), action, shift=SIMPLE_STONE)
    second, _ = result_of(moved, house.modes(-scale * house.SHAPES[:, order]), action, shift=SIMPLE_STONE)
    np.testing.assert_allclose(second.storey_drifts, first.storey_drifts, rtol=1e-5)
