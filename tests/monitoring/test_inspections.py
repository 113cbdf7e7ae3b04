"""The order of inspection, and when an acknowledged alert is open again."""

import itertools
import math

import pytest

from brusio.api import v1 as pb
from brusio.documents.alerts import alert_to_list
from brusio.monitoring.inspections import inspection_rank


def test_open_alerts_come_first_and_then_the_greater_need_and_the_later_time():
    ranks = [
        inspection_rank(need=math.nan, time_s=100, acknowledged=False),
        inspection_rank(need=0.6, time_s=100, acknowledged=False),
        inspection_rank(need=0.2, time_s=200, acknowledged=False),
        inspection_rank(need=0.2, time_s=100, acknowledged=False),
        inspection_rank(need=0.9, time_s=300, acknowledged=True),
    ]
    assert all(first < second for first, second in itertools.pairwise(ranks))


@pytest.mark.parametrize(
    ("revision", "message", "listed_revision", "acknowledged"),
    [(4, "worse", 5, True), (5, "worse", 5, True), (6, "shaken", 6, True), (6, "worse", 6, False)],
)
def test_only_a_later_word_that_says_something_new_opens_an_alert_again(
    revision, message, listed_revision, acknowledged
):
    listed = pb.Alert(revision=5, message="shaken", acknowledged=True)
    alert = alert_to_list(pb.Alert(revision=revision, message=message), listed)
    assert alert.revision == listed_revision
    assert alert.acknowledged == acknowledged


def test_a_repeated_word_leaves_an_open_alert_open():
    listed = pb.Alert(revision=5, message="shaken")
    assert not alert_to_list(pb.Alert(revision=6, message="shaken"), listed).acknowledged
