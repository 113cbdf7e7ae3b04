"""A higher mode never stands in for a lower one, along either axis."""

from dataclasses import replace

import numpy as np
import pytest

from brusio import Sensor
from brusio.modal import Peak
from brusio.smav import Confirmation, Structure, Verdict
from tests.support.towers import assessed, flat, mode, tower

# Four storeys of 2.5 m, so that a period in seconds is ten times that for each metre.
ROOF = tower(4, height_m=2.5, places=((0, 0), (10, 10)))
TRANSLATIONS = {"x": (1, 0, 1, 0), "y": (0, 1, 0, 1)}
TORSION = (1, -1, -1, 1)
ACROSS = {"x": "y", "y": "x"}
either_axis = pytest.mark.parametrize("axis", ["x", "y"])


def along(axis, frequency_hz):
    return mode(frequency_hz, *TRANSLATIONS[axis])


def askew(angle_deg):
    cosine, sine = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array([cosine, sine, cosine, sine])


def judged(modes, survey=ROOF, action=None, **more):
    more = {"structure": Structure.INFILLED_FRAME} | more
    return assessed(survey, modes, action or flat(1e-4), **more)


def in_doubt(modes, survey=ROOF, **more):
    """The axes that cannot pass. Each must be named by a warning."""
    result, warnings = judged(modes, survey, **more)
    axes = "".join(axis for axis in "xy" if getattr(result, axis).verdict is not Verdict.OPERATIONAL)
    assert bool(axes) is bool({"first_mode_in_doubt", "period_implausible"} & set(warnings))
    return axes


@either_axis
@pytest.mark.parametrize(("period_s_m", "is_doubted"), [(0.00699, True), (0.00701, False)])
def test_a_period_too_short_for_the_height(axis, period_s_m, is_doubted):
    modes = [along(ACROSS[axis], 10.0), along(axis, 0.1 / period_s_m)]
    assert in_doubt(modes) == axis * is_doubted
    assert judged(modes, confirmed={Confirmation.PERIODS})[0].verdict is Verdict.OPERATIONAL


@pytest.mark.parametrize(
    ("structure", "period_s_m", "axes"),
    [
        (Structure.INFILLED_FRAME, 0.0699, ""),
        (Structure.INFILLED_FRAME, 0.0701, "x"),
        (Structure.OTHER, 0.249, ""),
        (Structure.OTHER, 0.251, "x"),
    ],
)
def test_a_period_too_long_for_the_height(structure, period_s_m, axes):
    assert in_doubt([along("x", 0.1 / period_s_m), along("y", 0.15 / period_s_m)], structure=structure) == axes


@pytest.mark.parametrize(
    ("frequency_hz", "verdict"),
    [
        (0.069, Verdict.NOT_OPERATIONAL),
        (0.071, Verdict.CANNOT_TELL),
        (0.69, Verdict.CANNOT_TELL),
        (0.71, Verdict.NOT_OPERATIONAL),
    ],
)
def test_an_excess_of_drift_stands_unless_the_frequency_reads_as_a_plausible_period(frequency_hz, verdict):
    result, warnings = judged([along("x", frequency_hz), along("y", frequency_hz)], action=flat(5.0))
    assert result.verdict is verdict
    assert ("not a period in seconds" in warnings["period_implausible"]) is (verdict is Verdict.CANNOT_TELL)
    assert "10 m tall, where about 6.7 Hz is usual" in warnings["period_implausible"]


@either_axis
@pytest.mark.parametrize(("ratio", "is_doubted"), [(2.49, False), (2.51, True)])
def test_directions_more_than_two_and_a_half_times_apart(axis, ratio, is_doubted):
    assert in_doubt([along(ACROSS[axis], 3.0), along(axis, 3.0 * ratio)]) == axis * is_doubted


@either_axis
def test_the_reason_says_where_to_look_for_the_first_mode(axis):
    result, _ = judged([along(ACROSS[axis], 3.0), along(axis, 9.0)])
    reason = getattr(result, axis).reason
    assert "it is 3.0 times the first mode across it; look for a mode down to 3 Hz" in reason


@pytest.mark.parametrize(
    ("lowest_hz", "frequency_hz", "next_ratio", "is_doubted"),
    [
        # A period is short from 9.09 Hz up.
        (5.0, 9.1, None, True),
        (5.0, 9.08, None, False),
        (6.24, 10.0, None, True),
        (6.26, 10.0, None, False),
        (8.0, 10.0, 1.29, False),
        (8.0, 10.0, 1.31, True),
        (8.0, 10.0, 1.99, True),
        (8.0, 10.0, 2.01, False),
        (4.0, 8.0, 1.6, True),
        (7.0, 8.0, 1.6, False),
    ],
)
def test_any_two_lesser_signs_of_a_second_mode_are_a_doubt(lowest_hz, frequency_hz, next_ratio, is_doubted):
    modes = [along("x", lowest_hz), along("y", frequency_hz)]
    if next_ratio:
        modes.append(along("y", next_ratio * frequency_hz))
    assert in_doubt(modes) == "y" * is_doubted


def test_all_three_signs_are_told():
    result, _ = judged([mode(5.0, *TORSION), along("x", 7.0), along("y", 10.0), along("y", 16.0)])
    assert (
        "is high for the building's height, and it is 2.0 times the lowest mode, and it is followed" in result.y.reason
    )


@pytest.mark.parametrize(("likeness", "is_doubted"), [(0.79, False), (0.81, True)])
def test_only_a_mode_of_the_same_shape_is_a_sign(likeness, is_doubted):
    follower = -askew(np.degrees(np.arcsin(np.sqrt(likeness))))
    assert in_doubt([along("x", 8.0), along("y", 10.0), mode(16.0, *follower)]) == "y" * is_doubted


def test_at_one_point_a_repeated_shape_may_be_torsion_and_counts_only_beside_a_short_period():
    survey = tower(4, height_m=2.5)
    assert in_doubt([mode(4.0, 1, 0), mode(8.0, 0, 1), mode(13.0, 0, 1)], survey) == ""
    assert in_doubt([mode(8.0, 1, 0), mode(10.0, 0, 1), mode(16.0, 0, 1)], survey) == "y"


def up_two_floors(axis, frequency_hz, first_floor=0.6, roof=1.0):
    return mode(frequency_hz, *np.kron([first_floor, roof], TRANSLATIONS[axis]))


EVERY_FLOOR = tower(2, [1, 2], height_m=5.0, places=((0, 0), (10, 10)))


def test_with_every_floor_and_its_rotation_measured_the_shape_itself_shows_a_first_mode():
    assert in_doubt([up_two_floors("x", 5.0), up_two_floors("y", 10.0)], EVERY_FLOOR) == ""
    assert in_doubt([up_two_floors("x", 3.9), up_two_floors("y", 10.0)], EVERY_FLOOR) == "y"
    lone_sensors = tower(2, [1, 2], height_m=5.0)
    assert in_doubt([mode(5.0, 0.6, 0, 1, 0), mode(10.0, 0, 0.6, 0, 1)], lone_sensors) == "y"


@either_axis
@pytest.mark.parametrize(("roof", "is_doubted"), [(0.61, False), (0.59, True), (0.0, True)])
def test_a_roof_that_moves_much_less_than_the_floor_below(axis, roof, is_doubted):
    modes = [up_two_floors(ACROSS[axis], 5.0, 0.5), up_two_floors(axis, 6.0, 1.0, roof)]
    assert in_doubt(modes, EVERY_FLOOR) == axis * is_doubted
    assert ("floor 2 moves much less" in judged(modes, EVERY_FLOOR)[1].get("first_mode_in_doubt", "")) is is_doubted


@pytest.mark.parametrize(("horizontal_share", "axes"), [(0.4, "x"), (0.021, "x"), (0.019, "")])
def test_a_vertical_sensor_does_not_hide_a_lower_mode(horizontal_share, axes):
    survey = replace(ROOF, sensors=(*ROOF.sensors, Sensor("z", 4, (5, 5), (0, 0))))
    lower = mode(2.0, *TRANSLATIONS["x"], np.sqrt(2 / horizontal_share - 2))
    assert in_doubt([lower, mode(6.0, *TRANSLATIONS["x"], 0), mode(6.0, *TRANSLATIONS["y"], 0)], survey) == axes


@pytest.mark.parametrize(("angle_deg", "axes"), [(0, "y"), (9, "y"), (12, "xy"), (-12, "xy"), (45, "xy"), (90, "x")])
def test_a_missed_mode_is_caught_when_the_building_lies_askew(angle_deg, axes):
    # The first mode has 0.833 of the mass, so it moves the building, by a quarter of it, up to 56.8° from its own line.
    assert in_doubt([mode(3.0, *askew(angle_deg)), mode(9.0, *askew(angle_deg + 90))]) == axes


@either_axis
@pytest.mark.parametrize(
    ("ratio", "steady", "is_doubted"),
    [
        (1.14, False, False),
        (1.16, False, True),
        (6.9, False, True),
        (7.1, False, False),
        (2.29, True, False),
        (2.31, True, True),
        (3.9, True, True),
        (4.1, True, False),
    ],
)
def test_a_lower_peak_that_moves_the_same_way(axis, ratio, steady, is_doubted):
    modes = [along("x", 12.0), along("y", 12.0)]
    harmless = [Peak(frequency, np.array(TORSION, complex)) for frequency in (1.0, 1.8, 4.0)]
    peak = Peak(12.0 / ratio, np.array(TRANSLATIONS[axis], complex), steady)
    assert in_doubt(modes, peaks=[*harmless, peak], confirmed={Confirmation.PERIODS}) == axis * is_doubted


@pytest.mark.parametrize(("frequency_hz", "axes"), [(1.42, ""), (1.44, "x")])
def test_a_peak_too_low_for_any_first_mode_of_the_building_is_none(frequency_hz, axes):
    peaks = [Peak(1.0, np.array(TORSION, complex)), Peak(frequency_hz, np.array(TRANSLATIONS["x"], complex))]
    assert in_doubt([along("x", 5.0), along("y", 5.0)], peaks=peaks) == axes


@pytest.mark.parametrize(("angle_deg", "axes"), [(32, "x"), (34, "xy")])
def test_a_peak_moves_along_an_axis_from_a_quarter_of_the_mass(angle_deg, axes):
    assert in_doubt([along("x", 6.0), along("y", 6.0)], peaks=[Peak(2.0, askew(angle_deg) + 0j)]) == axes


@either_axis
@pytest.mark.parametrize(("ratio", "is_doubted"), [(1.14, False), (1.16, True)])
def test_a_lower_mode_that_was_left_out(axis, ratio, is_doubted):
    out_of_phase = mode(6.0 / ratio, *np.add(TRANSLATIONS[axis], 0.6j * np.array(TORSION)))
    modes = [mode(4.5, *TORSION), out_of_phase, along("x", 6.0), along("y", 6.0)]
    assert in_doubt(modes, confirmed={Confirmation.PERIODS}) == axis * is_doubted


def test_a_direction_with_no_mode_has_no_period_to_doubt():
    _, warnings = judged([along("x", 20.0)])
    assert "along x" in warnings["period_implausible"]
    assert "along y" in judged([along("y", 20.0)])[1]["period_implausible"]
