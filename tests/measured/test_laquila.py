"""The verdict against the damage that was surveyed at L'Aquila. The benchmark `laquila` takes every building."""

import pytest

from tests.support.laquila import score


@pytest.mark.parametrize("with_class", [True, False])
def test_every_fiftieth_building_is_predicted_better_than_by_a_constant(client, data, tmp_path, with_class):
    found = score(client, data, tmp_path, with_class=with_class, every=50)
    assert found.brier <= (0.165 if with_class else 0.18) < found.constant_brier
    assert found.passed >= 0.15
    assert found.passed_collapsed <= 0.02
