"""Figures computed independently from the method's description, for the example buildings."""

import copy

import numpy as np
import pytest
from ruamel.yaml import YAML

from brusio.api import v1 as pb
from brusio.hazard import ntc_spectrum, read_hazard_grid
from brusio.problems import InputError
from brusio.smav.response import cqc_correlation
from tests.support import house


def test_known_modes(client, examples, tmp_path):
    building = YAML(typ="safe").load(examples / "known-modes.yaml")
    found = client.assess(house.write(tmp_path, **building, box_behaviour=True)).assessment
    ratios = [found.modes[0].mass_ratio_y, found.modes[1].mass_ratio_y, found.modes[2].mass_ratio_x]
    assert ratios == pytest.approx([0.8823, 0.0409, 0.9175], rel=1e-3)
    figures = [[r.frequency_ratio, r.roof_drift, r.max_interstorey_drift] for r in found.results]
    np.testing.assert_allclose(figures, [[0.6589, 7.605e-4, 9.542e-4], [0.3343, 4.337e-3, 5.438e-3]], rtol=5e-4)
    assert [result.verdict for result in found.results] == [pb.VERDICT_OPERATIONAL, pb.VERDICT_NOT_OPERATIONAL]


@pytest.mark.parametrize("lost", [0, 1, 2])
def test_losing_a_mode_never_turns_failure_into_a_pass(client, examples, tmp_path, lost):
    whole = YAML(typ="safe").load(examples / "known-modes.yaml")
    whole["box_behaviour"] = True
    whole["actions"] = [
        {"name": f"{ag:.3f}", "ntc": {"ag_g": float(ag), "f0": 2.3, "tc_star_s": 0.31}}
        for ag in np.linspace(0.03, 0.3, 19)
    ]
    partial = copy.deepcopy(whole)
    del partial["modes"][lost]
    before, after = (client.assess(house.write(tmp_path, **one)).assessment.results for one in (whole, partial))
    failing = [
        then.verdict for now, then in zip(before, after, strict=True) if now.verdict == pb.VERDICT_NOT_OPERATIONAL
    ]
    assert len(failing) > 10
    assert pb.VERDICT_OPERATIONAL not in failing


def test_ntc_spectrum():
    values = ntc_spectrum(0.2179, 2.72, 0.32, "C").acceleration([0, 0.1, 0.3, 0.5, 1, 2, 3, 4]) / 9.81
    assert values == pytest.approx([0.2929, 0.6018, 0.7968, 0.7799, 0.3899, 0.1950, 0.1071, 0.0602], rel=1e-3)


def test_cqc_correlation():
    assert cqc_correlation(0.9, 0.05) == pytest.approx(0.473028, abs=1e-6)


def test_hazard_grid(client, data, tmp_path):
    path = data / "ntc-hazard-grid" / "spettri2008.csv"
    grid = read_hazard_grid(path)
    found = grid.at(42.3498, 13.3995, 475)
    assert [found.ag_g, found.f0, found.tc_star_s] == pytest.approx([0.261, 2.364, 0.347], rel=2e-3)
    low, middle, high = (grid.at(42.3498, 13.3995, years).ag_g for years in (475, (475 * 975) ** 0.5, 975))
    assert middle == pytest.approx((low * high) ** 0.5, rel=1e-4)
    for latitude, longitude in ((48.85, 2.35), (13.3995, 42.3498), (40.0, 12.0)):
        with pytest.raises(InputError, match="off the hazard grid"):
            grid.at(latitude, longitude, 475)
    site = {"latitude": 42.3498, "longitude": 13.3995, "soil": "A", "hazard_grid": str(path)}
    actions = [{"name": "life safety", "ntc": {"limit_state": "slv", "use_class": "II"}}]
    assert client.assess(house.write(tmp_path, site=site, actions=actions)).assessment.results[
        0
    ].pga_g == pytest.approx(0.261, rel=2e-3)
