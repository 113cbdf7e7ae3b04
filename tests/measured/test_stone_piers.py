"""The panel law against the pier tests gathered by Vanin et al. (2017)."""

import numpy as np

from tests.support.piers import energy_ratios, piers


def test_strength(data):
    ratios = [pier.strength_n() / peak for _, pier, peak in piers(data)]
    assert len(ratios) >= 120
    assert 0.8 <= np.median(ratios) <= 1.1


def test_dissipated_energy_with_the_exponent_that_the_manual_gives_for_it(data):
    ratios = list(energy_ratios(data, unloading_exponent=0.5).values())
    assert len(ratios) == 11
    assert 0.7 <= np.median(ratios) <= 1.3


def test_the_published_exponents_never_dissipate_more_than_a_real_pier(data):
    assert all(0 < ratio < 1 for ratio in energy_ratios(data).values())
