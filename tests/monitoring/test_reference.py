"""Which modes are tracked, and what becomes of the history when they or a window's data change."""

import numpy as np
import pytest

from brusio.monitoring.history import baseline_days, latest_of_each_window
from brusio.monitoring.matching import predecessors
from brusio.monitoring.reference import Candidate, Source, Translations, chosen_source
from brusio.monitoring.tracking import DAY_S

WATCHED = set("abcd")
BOTH = Candidate(WATCHED, Translations(along_x=0, along_y=1))
ONLY_X = Candidate(WATCHED, Translations(along_x=0, along_y=None))


def test_identified_modes_come_first_and_then_those_of_the_file_however_few():
    candidates = {Source.WINDOW: BOTH, Source.CURRENT: BOTH, Source.FILE: ONLY_X}
    assert chosen_source(candidates, WATCHED) is Source.FILE
    assert chosen_source(candidates | {Source.IDENTIFIED: ONLY_X}, WATCHED) is Source.IDENTIFIED


@pytest.mark.parametrize(
    ("current", "window", "chosen"),
    [(ONLY_X, BOTH, Source.WINDOW), (BOTH, BOTH, Source.CURRENT), (BOTH, ONLY_X, Source.CURRENT)],
)
def test_a_window_replaces_the_reference_only_with_more_translations(current, window, chosen):
    assert chosen_source({Source.WINDOW: window, Source.CURRENT: current}, WATCHED) is chosen


@pytest.mark.parametrize(("channels", "chosen"), [("abc", Source.IDENTIFIED), ("abxyz", None)])
def test_modes_are_of_no_use_unless_most_live_channels_measured_them(channels, chosen):
    assert chosen_source({Source.IDENTIFIED: Candidate(set(channels), BOTH.translations)}, WATCHED) is chosen


def test_each_new_mode_takes_over_the_past_of_one_old_mode_with_its_shape():
    along_x, along_y, torsion = np.eye(3)
    assert predecessors([torsion, along_y, -along_x, along_x], [along_x, along_y]) == [None, 1, 0, None]


@pytest.mark.parametrize(("across", "place"), [(0.5, 0), (0.51, None)])
def test_a_past_is_taken_over_from_a_mac_of_0_8(across, place):
    assert predecessors([np.array([1, across])], [np.array([1.0, 0.0])]) == [place]


def test_a_window_keeps_its_highest_revision_whichever_came_first():
    assert latest_of_each_window(times_s=[600, 300, 600, 300], revisions=[9, 1, 2, 5]) == [3, 0]


def test_the_days_read_cover_the_whole_baseline():
    assert baseline_days(100.25 * DAY_S) == range(92, 101)
