"""Which mode counts as a tracked one, and what its decay is measured from, as `docs/monitoring.md` states them."""

import numpy as np
import pytest

from brusio.api import v1 as pb
from brusio.monitoring.tracking import Tracked
from brusio.steps.identification.aftermath import decays_after
from brusio.steps.identification.tracking import fall_episode, frequencies_found_hz

CHANNELS = ["roof_x", "roof_y"]
EARTHQUAKE_S = 1_700_000_000
HOUR_S = 3600


def along_x(frequency_hz):
    return pb.Mode(frequency_hz=frequency_hz, shape={"roof_x": 1, "roof_y": 0}, kind=pb.MODE_KIND_TRANSLATION_X)


def along_y(frequency_hz):
    return pb.Mode(frequency_hz=frequency_hz, shape={"roof_x": 0, "roof_y": 1}, kind=pb.MODE_KIND_TRANSLATION_Y)


def modes(*found):
    return pb.Modes(modes=found, channels=CHANNELS)


def matched_hz(reference, found):
    """With 0 for a mode that was not found, as in an observation."""
    return np.nan_to_num(frequencies_found_hz(reference, found)).tolist()


def sound_building():
    return modes(along_x(4.0), along_y(5.0))


def observation(age_s, x_hz, y_hz=5.0, temperature_c=None):
    """So long before the earthquake. A frequency of 0 is a mode that was not found."""
    found = pb.Observation(frequencies_hz=[x_hz, y_hz], temperature_c=temperature_c)
    found.time.seconds = EARTHQUAKE_S - age_s
    return found


def baseline(x_hz, temperature_c=None):
    return [observation(hour * HOUR_S, x_hz, temperature_c=temperature_c) for hour in range(44, 24, -1)]


def aftermath(before, after=None, temperature_c=None):
    """The decays and the names of the warnings. By default the earthquake leaves the modes at 3 and 4.5 Hz."""
    after = after or modes(along_x(3.0), along_y(4.5))
    decays, notices = decays_after(sound_building(), before, after, temperature_c, EARTHQUAKE_S)
    return decays, [notice.name for notice in notices]


@pytest.mark.parametrize(("across", "matched"), [(0.49, 3.9), (0.5, 3.9), (0.51, 0.0)])
def test_a_mode_is_the_tracked_one_from_a_mac_of_0_8(across, matched):
    # The MAC is 1 / (1 + across²), which is 0.8 for a half.
    turned = pb.Mode(frequency_hz=3.9, shape={"roof_x": 1, "roof_y": across})
    assert matched_hz(modes(along_x(4.0)), modes(turned)) == [matched]


@pytest.mark.parametrize(("frequency_hz", "matched"), [(0.5, 0.5), (4.59, 4.59), (4.6, 0.0), (4.61, 0.0)])
def test_a_mode_15_per_cent_above_the_tracked_one_is_another_mode(frequency_hz, matched):
    assert matched_hz(modes(along_x(4.0)), modes(along_x(frequency_hz))) == [matched]


def test_of_two_modes_with_the_same_shape_tracking_takes_the_higher():
    assert matched_hz(modes(along_x(4.0)), modes(along_x(2.0), along_x(3.9))) == [3.9]


def test_a_mode_that_is_found_stands_for_only_one_of_those_tracked():
    assert matched_hz(modes(along_x(4.0), along_x(12.0)), modes(along_x(3.9))) == [3.9, 0.0]


def test_six_modes_are_tracked_at_most():
    seven = modes(*(along_x(frequency_hz) for frequency_hz in (2, 4, 6, 8, 10, 12, 14)))
    assert matched_hz(seven, seven) == [2, 4, 6, 8, 10, 12]


def test_the_decay_is_from_the_median_of_the_hours_before_the_earthquake():
    before = [*baseline(4.0), observation(7200, 3.92), observation(3600, 3.95), observation(1800, 4.05)]
    decays, warnings = aftermath(before)
    assert decays == pytest.approx([1 - 3.0 / 3.95, 0.1])
    assert warnings == []


@pytest.mark.parametrize(("age_s", "from_hz"), [(3 * HOUR_S - 1, 4.1), (3 * HOUR_S, 4.0)])
def test_only_the_last_three_hours_count_as_just_before_the_earthquake(age_s, from_hz):
    decays, _ = aftermath([observation(age_s, 4.1)])
    assert decays[0] == pytest.approx(1 - 3.0 / from_hz)


def test_windows_that_missed_a_mode_do_not_lower_the_frequency_before_the_earthquake():
    decays, _ = aftermath([observation(5400, 0.0), observation(3600, 0.0), observation(1800, 4.1)])
    assert decays[0] == pytest.approx(1 - 3.0 / 4.1)


def test_with_nothing_from_those_hours_the_decay_is_from_the_baseline():
    decays, warnings = aftermath(baseline(3.8))
    assert decays == pytest.approx([1 - 3.0 / 3.8, 0.1])
    assert warnings == []


def test_windows_that_missed_a_mode_do_not_lower_its_baseline():
    decays, _ = aftermath(baseline(0.0) + baseline(4.2))
    assert decays[0] == pytest.approx(1 - 3.0 / 4.2)


def test_the_baseline_is_taken_at_the_temperature_after_the_earthquake():
    before = baseline(3.9, temperature_c=5) + baseline(4.1, temperature_c=15)
    decays, _ = aftermath(before, temperature_c=15)
    assert decays[0] == pytest.approx(1 - 3.0 / 4.1)


def test_with_no_history_the_decay_is_from_the_tracked_modes():
    decays, warnings = aftermath([])
    assert decays == pytest.approx([0.25, 0.1])
    assert warnings == []


@pytest.mark.parametrize("history", [baseline(0.9), [observation(1800, 0.9)]], ids=["the baseline", "the last hours"])
def test_a_tower_below_1_hz_is_measured_from_its_history_too(history):
    tower = modes(along_x(0.85), along_y(5.0))
    decays, _ = decays_after(tower, history, modes(along_x(0.72), along_y(5.0)), None, EARTHQUAKE_S)
    assert decays == pytest.approx([0.2, 0.0])


@pytest.mark.parametrize(
    ("fall", "from_hz", "expected_warnings"), [(0.029, 4.2 * 0.971, []), (0.031, 4.2, ["earlier_damage"])]
)
def test_an_earlier_fall_of_3_per_cent_under_the_baseline_is_part_of_the_decay(fall, from_hz, expected_warnings):
    decays, warnings = aftermath([*baseline(4.2), observation(1800, 4.2 * (1 - fall))])
    assert decays[0] == pytest.approx(1 - 3.0 / from_hz)
    assert warnings == expected_warnings


@pytest.mark.parametrize(
    ("fall", "from_hz", "expected_warnings"), [(0.079, 4.0 * 0.921, []), (0.081, 4.0, ["earlier_damage"])]
)
def test_an_earlier_fall_of_8_per_cent_under_the_tracked_modes_is_part_of_the_decay(fall, from_hz, expected_warnings):
    decays, warnings = aftermath(baseline(4.0 * (1 - fall)))
    assert decays[0] == pytest.approx(1 - 3.0 / from_hz)
    assert warnings == expected_warnings


def test_of_two_modes_with_the_same_shape_after_an_earthquake_the_lower_gives_the_decay():
    decays, _ = aftermath([], after=modes(along_x(2.0), along_x(3.9), along_y(5.0)))
    assert decays == pytest.approx([0.5, 0.0])


def test_a_mode_that_has_vanished_reads_as_a_total_decay():
    decays, notices = decays_after(sound_building(), [], modes(along_x(4.0)), None, EARTHQUAKE_S)
    assert decays == [0, 1]
    assert [notice.name for notice in notices] == ["mode_lost"]
    assert "The mode along y has vanished" in notices[0].message


def test_there_is_no_decay_unless_modes_along_both_axes_were_known():
    decays, notices = decays_after(modes(along_x(4.0)), [], sound_building(), None, EARTHQUAKE_S)
    assert decays == []
    assert [notice.name for notice in notices] == ["no_reference"]


def test_a_fall_is_told_by_the_worst_mode_that_counts_and_gives_both_decays():
    found = Tracked(
        expected_hz=np.array([4.0, 5.0, 7.0, 12.0]),
        falls=np.array([0.04, 0.06, np.nan, 0.09]),
        significant=np.array([True, True, False, False]),
        lost=False,
    )
    episode = fall_episode(sound_building(), found)
    assert episode.decays == [0.04, 0.06]
    assert episode.warnings[0].message == "The mode at 5 Hz has been 6.0% under its baseline for some hours."


def test_a_fall_gives_no_decays_while_one_axis_is_unknown():
    found = Tracked(
        expected_hz=np.array([4.0, 5.0]),
        falls=np.array([0.04, np.nan]),
        significant=np.array([True, False]),
        lost=False,
    )
    episode = fall_episode(sound_building(), found)
    assert episode.decays == []
    assert episode.warnings[0].name == "frequency_fallen"


def test_modes_that_are_lost_are_told_as_lost():
    unknown = np.full(2, np.nan)
    found = Tracked(expected_hz=unknown, falls=unknown, significant=np.array([False, False]), lost=True)
    assert fall_episode(sound_building(), found).warnings[0].name == "mode_lost"
