"""Pushovers against the peak loads of the tests gathered in FRESCO (Vanian and Rousakis 2025)."""

import numpy as np

from tests.support.frames import predicted_over_measured, specimens


def test_peak_loads(data):
    assert 0.75 <= np.median([predicted_over_measured(row) for row in specimens(data)]) <= 1.25
