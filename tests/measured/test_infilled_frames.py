"""Pushovers against the peak loads of the tests gathered in FRESCO (Vanian and Rousakis 2025)."""

import numpy as np
import pytest

from tests.support.frames import predicted_over_measured, specimens


@pytest.mark.study
def test_peak_loads_err_on_the_low_side(data):
    ratios = np.array([predicted_over_measured(row) for row in specimens(data)[::2]])
    assert np.median(ratios) < 1
    assert np.all((ratios > 0.4) & (ratios < 1.5))
