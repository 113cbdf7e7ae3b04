"""When a window, an earthquake or a silence is due, as `docs/monitoring.md` states it."""

import numpy as np
import pytest

from brusio.monitoring.earthquakes import Earthquake, Stage, remembered_earthquakes
from brusio.monitoring.schedule import Occasion, Watch, next_revision, watched
from brusio.monitoring.settings import Durations
from brusio.monitoring.silence import Clocks
from brusio.monitoring.triggers import Arrival
from brusio.monitoring.windows import is_full

START_S = 1_800_000
CHANNELS = ("a", "b", "c")


class Building:
    """Three channels that are first listened for at time 0. All times are counted from then."""

    def __init__(self, **durations):
        self.durations = Durations(**durations)
        self.watch = Watch(Clocks({}, {}))
        self.wait(0)

    def send(self, start_s, end_s, channels=CHANNELS, shaking=(), at_s=None):
        """The occasions that become due. The data come as they end, unless `at_s` says otherwise."""
        spans = [(START_S + first, START_S + last) for first, last in shaking]
        arrivals = [Arrival(name, (START_S + start_s, START_S + end_s), spans, alive=True) for name in channels]
        return self.wait(end_s if at_s is None else at_s, arrivals)

    def wait(self, until_s, arrivals=()):
        self.watch, self.due = watched(self.watch, CHANNELS, arrivals, self.durations, START_S + until_s)
        return [work.occasion for work in self.due]


def shaken():
    """A building that shook from 20 s to 40 s, and has sent its data up to 41 s."""
    building = Building()
    assert building.send(0, 41, shaking=[(20, 40)]) == []
    return building


def test_a_window_is_due_when_its_slowest_channel_has_passed_it():
    building = Building(window_s=300)
    assert building.send(0, 300, channels="ab") == []
    assert building.send(0, 299, channels="c", at_s=300) == []
    assert building.send(299, 300, channels="c") == [Occasion.WINDOW_CLOSED]
    assert building.wait(310) == []


def test_late_data_make_a_window_due_again_under_its_id_once_they_pause():
    building = Building(window_s=300)
    building.send(0, 300)
    first = building.due
    assert building.send(100, 110, at_s=400) == []
    assert building.wait(402) == []
    building.wait(402.1)
    assert building.due == first


def test_a_silence_is_told_once_and_holds_no_window_back():
    building = Building(window_s=300, silence_s=600)
    assert building.send(0, 600, channels="ab") == []
    assert building.wait(601) == [Occasion.SILENCE, Occasion.WINDOW_CLOSED, Occasion.WINDOW_CLOSED]
    assert building.due[0].channels == ("c",)
    assert building.wait(700) == []


def test_a_channel_that_comes_back_can_fall_silent_again():
    building = Building(silence_s=60)
    assert building.wait(61) == [Occasion.SILENCE]
    assert building.send(61, 70) == []
    # With every channel silent, the window that they had begun has nothing to wait for.
    assert building.wait(131) == [Occasion.SILENCE, Occasion.WINDOW_CLOSED]
    assert building.due[0].start_s == START_S + 70


def test_an_earthquake_is_told_4_s_after_it_ends_and_again_10_s_and_after_s_after_it():
    building = shaken()
    assert building.send(41, 43.9) == []
    assert building.send(43.9, 44) == [Occasion.EARTHQUAKE_DETECTED]
    assert building.send(44, 349.9) == []
    assert building.send(349.9, 350) == [Occasion.EARTHQUAKE_SETTLED]


def test_an_earthquake_whose_data_break_off_is_told_30_s_later():
    building = shaken()
    assert building.wait(71) == []
    assert building.wait(71.1) == [Occasion.EARTHQUAKE_DETECTED]


@pytest.mark.parametrize(("others_s", "due"), [(70, []), (71, [Occasion.EARTHQUAKE_DETECTED])])
def test_an_earthquake_waits_for_no_channel_that_lags_by_30_s(others_s, due):
    assert shaken().send(41, others_s, channels="ab") == due


@pytest.mark.parametrize(
    ("late_s", "due"),
    [
        (30, [Occasion.EARTHQUAKE_DETECTED, Occasion.EARTHQUAKE_SETTLED]),
        (100, [Occasion.EARTHQUAKE_SETTLED]),
        (360, []),
    ],
)
def test_late_data_make_due_again_only_what_rested_on_their_time(late_s, due):
    building = shaken()
    building.send(41, 400)
    assert building.send(late_s, late_s + 1, at_s=401) == []
    assert building.wait(409) == []
    assert building.wait(409.1) == due


def test_an_earthquake_that_resumes_keeps_its_id():
    building = shaken()
    building.send(41, 50)
    (first,) = building.due
    building.send(50, 80, shaking=[(60, 70)])
    (second,) = building.due
    assert second.id == first.id
    assert second.end_s == START_S + 70


def test_old_earthquakes_are_forgotten_only_once_they_are_told_in_full():
    unfinished = Earthquake("0", 0, 1, told=Stage.DETECTED)
    finished = [Earthquake(str(number), 100 * number, 100 * number + 1, Stage.SETTLED) for number in range(1, 43)]
    assert remembered_earthquakes([unfinished, *finished]) == (unfinished, *finished[2:])


@pytest.mark.parametrize(("missing", "full"), [(40, True), (41, False)])
def test_a_window_is_full_with_four_fifths_of_its_samples(missing, full):
    samples = np.zeros((2, 100))
    samples[0, :missing] = np.nan
    assert is_full(samples, 10.0, (0, 10)) == full


def test_revisions_rise_within_a_millisecond_and_with_the_clock():
    assert next_revision(5000, now_s=5.0) == 5001
    assert next_revision(0, now_s=6.0) == 6000
