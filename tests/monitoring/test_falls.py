"""When a fall of frequency begins, is told again and ends, as `docs/monitoring.md` states it."""

import numpy as np
import pytest

from brusio.monitoring.falls import Fall, fall_after, fall_size, is_told_at
from brusio.monitoring.tracking import DAY_S, Tracked

FIRST_S = 1_700_000_000
BEGUN = fall_after(Fall(), 0.25, FIRST_S)


def state(falls, significant, lost=False):
    return Tracked(np.ones(len(falls)), np.array(falls), np.array(significant), lost)


def test_the_size_of_a_fall_is_the_largest_that_counts_and_lost_modes_are_a_whole_one():
    assert fall_size(state([0.04, 0.05, 0.09], [True, True, False])) == 0.05
    assert fall_size(state([0.02], [False])) == 0
    assert fall_size(state([np.nan], [False], lost=True)) == 1


def test_a_fall_is_told_when_it_begins_and_again_if_that_work_is_repeated():
    assert BEGUN.since_s == FIRST_S
    assert is_told_at(BEGUN, 0.25, FIRST_S)
    assert is_told_at(fall_after(BEGUN, 0.25, FIRST_S), 0.25, FIRST_S)


def test_a_window_with_no_fall_changes_and_tells_nothing():
    assert fall_after(BEGUN, 0, FIRST_S + 1800) == BEGUN
    assert not is_told_at(BEGUN, 0, FIRST_S)


@pytest.mark.parametrize(("size", "told"), [(0.35, False), (0.351, True)])
def test_it_is_told_again_when_it_has_grown_by_40_per_cent(size, told):
    fall = fall_after(BEGUN, size, FIRST_S + 1800)
    assert is_told_at(fall, size, FIRST_S + 1800) == told
    assert fall.since_s == FIRST_S


@pytest.mark.parametrize(("unseen_s", "is_new"), [(DAY_S - 1, False), (DAY_S, True)])
def test_a_fall_that_is_not_seen_for_a_day_has_ended(unseen_s, is_new):
    fall = fall_after(BEGUN, 0.04, FIRST_S + unseen_s)
    assert (fall.since_s > FIRST_S) == is_new
    assert is_told_at(fall, 0.04, FIRST_S + unseen_s) == is_new


def test_a_fall_lasts_while_it_is_seen_and_a_late_window_does_not_shorten_it():
    fall = BEGUN
    for days in (0.9, 1.8, 0.1, 2.7):
        fall = fall_after(fall, 0.25, FIRST_S + days * DAY_S)
    assert fall.since_s == FIRST_S
