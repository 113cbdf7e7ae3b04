"""A kind of structure that Brusio has never heard of goes through the services with one registration."""

import json
import math

import numpy as np
import pytest

from brusio.api import v1 as pb
from brusio.documents import kinds
from brusio.hazard import ntc_spectrum
from brusio.signals.units import GRAVITY
from tests.support.stick import STICK
from tests.support.stick.modelling import BREAK_M, PERIOD_S

ACTION = {"ag_g": 0.1, "f0": 2.4, "tc_star_s": 0.3}
BUILDING = {
    "id": "stick",
    "site": {"soil": "A"},
    "storeys": [{"height_m": 3, "mass_kg": 50_000, "outline_m": [[0, 0], [8, 0], [8, 6], [0, 6]]}],
    "materials": [{"name": "ash"}],
    "actions": [{"name": "rare", "ntc": ACTION}],
}


@pytest.fixture
def building(tmp_path, monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", [*kinds.KINDS, STICK])
    path = tmp_path / "stick.yaml"
    path.write_text(json.dumps(BUILDING), "utf-8")
    return path


def test_it_is_pushed_over_assessed_by_n2_and_reported(client, building):
    done = client.pushover(building)
    # Beyond the corner period, N2's displacements are the elastic ones, so the capacity has a closed form.
    spectrum = ntc_spectrum(**ACTION, soil="A")
    breaking_m_s2 = BREAK_M * (2 * math.pi / PERIOD_S) ** 2
    capacity_g = breaking_m_s2 * spectrum.peak_m_s2 / spectrum.acceleration(PERIOD_S) / GRAVITY
    (result,) = done.capacity.results
    assert result.near_collapse_pga_g == pytest.approx(capacity_g)
    assert result.verdict == pb.CAPACITY_VERDICT_SUFFICIENT
    report = client.report(done)
    assert "A mass on one spring" in report
    assert "<h2>Its spring</h2><p>ash</p>" in report


@pytest.mark.parametrize(("peak_m_s2", "grade"), [(0.1, 0), (2.0, 2)])
def test_it_is_shaken_and_graded_by_its_own_rule(client, building, peak_m_s2, grade):
    record = building.with_name("record.txt")
    np.savetxt(record, peak_m_s2 * np.sin(np.linspace(0, 20, 400)))
    motion = pb.Motions(files=client.upload(record), sample_rate_hz=100, unit="m/s2")
    run = client.simulate(building, pb.SimulationTask(motion=motion)).simulation
    assert run.HasField("damage_grade")
    assert run.damage_grade == grade
