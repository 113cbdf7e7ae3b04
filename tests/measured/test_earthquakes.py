"""Against recorded earthquakes, and against another program's runs."""

import numpy as np
import pytest

from tests.support.san_bernardino import predicted_over_measured
from tests.support.tremuri import peaks_mm


@pytest.mark.study
def test_smav_predicts_san_bernardinos_stronger_events(data):
    shifted, _, fitted = predicted_over_measured(data)
    assert abs(fitted["ambient_hz"] / 4.58 - 1) < 0.01
    assert np.median(np.abs(shifted - 1)) < 0.15


def test_the_weaker_wall_against_tremuri(data):
    """The table's two columns are taken the other way round; docs/accuracy.md gives the evidence."""
    theirs, ours = peaks_mm(data, every=5)
    assert 0.67 <= np.nanmedian(ours[:, 1] / theirs[:, 0]) <= 1.5
