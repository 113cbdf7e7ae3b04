import numpy as np
import pytest

from tests.support import tracked


@pytest.mark.study
def test_two_years_raise_at_most_two_alerts(data):
    assert len(tracked.alert_days(tracked.load(data))) <= 2


def test_a_drop_of_five_per_cent_is_caught_within_six_hours(data):
    assert np.mean(tracked.hours_to_catch(tracked.load(data), 400, seed=1) <= 6) >= 0.95
