"""Whether a building's capacity by N2 is sufficient, on elastoplastic curves whose capacity has a closed form."""

import math

import numpy as np
import pytest

from brusio.api import v1 as pb
from brusio.documents.analyses import pushover_message
from brusio.hazard.spectra import CodeSpectrum
from brusio.steps.assessment.capacity import assess_capacity
from brusio.steps.simulation.pushovers import failed_pushover
from brusio.structures.damage import Damage
from brusio.structures.pushover import Pushover, PushoverCase

G = 9.81
PERIOD_S = 2 * math.pi * math.sqrt(2e5 * 0.004 / 1e6)


def analysis(roof_m, base_shear_n, converged=True):
    """Of a building with Γ = 1.25 and m* = 200 t."""
    pushover = Pushover(
        case=PushoverCase(axis=0),
        roof_m=np.array(roof_m),
        base_shear_n=np.array(base_shear_n),
        participation=1.25,
        equivalent_mass_kg=2e5,
        damage=Damage(levels=np.zeros(1), in_flexure=np.zeros(1), stiffnesses=np.zeros(1)),
        converged=converged,
    )
    return pushover_message(pushover)


def elastoplastic(ductility):
    """It yields at 1000 kN and 4 mm, so Fy*/m* is 4 m/s², and then loses all its strength at once."""
    last_m = ductility * 0.004
    return analysis([0, 0.004, last_m, last_m], [0, 1e6, 1e6, 0])


def unfinished(converged=True):
    return analysis([0, 0.004, 0.02], [0, 1e6, 1e6], converged)


def capacity_g(ductility, amplification=2.5):
    """R·(Fy*/m*)/F0, since T* is on the plateau."""
    reduction = (ductility - 1) * PERIOD_S / 0.5 + 1
    return reduction * 4.0 / amplification / G


def action(pga_g, amplification=2.5):
    return CodeSpectrum(peak_m_s2=pga_g * G, amplification=amplification, tb_s=0.15, tc_s=0.5, td_s=2.0)


def assessed(analyses, pga_g=0.1):
    return assess_capacity(pb.Capacity(analyses=analyses), {"rare": action(pga_g)})


def test_a_capacity_just_over_the_demand_is_sufficient():
    capacity = assessed([elastoplastic(5)], pga_g=0.999 * capacity_g(5))
    assert capacity.results[0].verdict == pb.CAPACITY_VERDICT_SUFFICIENT
    assert not capacity.warnings


def test_a_capacity_just_under_the_demand_is_insufficient():
    capacity = assessed([elastoplastic(5)], pga_g=1.001 * capacity_g(5))
    assert capacity.results[0].verdict == pb.CAPACITY_VERDICT_INSUFFICIENT


def test_the_lowest_capacity_governs():
    analyses = [elastoplastic(5), unfinished(), elastoplastic(2), elastoplastic(4)]
    (result,) = assessed(analyses, pga_g=capacity_g(3)).results
    assert result.governing == 2
    assert result.near_collapse_pga_g == pytest.approx(capacity_g(2))
    assert result.verdict == pb.CAPACITY_VERDICT_INSUFFICIENT


def test_a_building_cannot_pass_while_one_pushover_gives_no_capacity():
    (result,) = assessed([elastoplastic(5), unfinished()], pga_g=0.01).results
    assert result.verdict == pb.CAPACITY_VERDICT_CANNOT_TELL


def test_nothing_can_be_told_when_no_pushover_gives_a_capacity():
    (result,) = assessed([unfinished()]).results
    assert result.verdict == pb.CAPACITY_VERDICT_CANNOT_TELL
    assert not result.HasField("near_collapse_pga_g")


def test_each_action_is_checked_with_its_own_demand_and_shape():
    spectra = {"frequent": action(0.1), "rare": action(0.5, amplification=3.0)}
    frequent, rare = assess_capacity(pb.Capacity(analyses=[elastoplastic(5)]), spectra).results
    assert frequent.demand_pga_g == pytest.approx(0.1)
    assert frequent.near_collapse_pga_g == pytest.approx(capacity_g(5))
    assert frequent.verdict == pb.CAPACITY_VERDICT_SUFFICIENT
    assert rare.demand_pga_g == pytest.approx(0.5)
    assert rare.near_collapse_pga_g == pytest.approx(capacity_g(5, amplification=3.0))
    assert rare.verdict == pb.CAPACITY_VERDICT_INSUFFICIENT


def test_each_analysis_is_given_its_bilinear_curve_and_its_capacity():
    (found,) = assessed([elastoplastic(5)]).analyses
    assert found.yield_base_shear_kn == pytest.approx(1000)
    assert found.yield_roof_m == pytest.approx(0.004)
    assert found.near_collapse_roof_m == pytest.approx(0.020)
    assert found.period_s == pytest.approx(PERIOD_S)
    assert found.near_collapse_pga_g == pytest.approx(capacity_g(5))


def test_pushovers_that_give_no_capacity_are_counted_in_a_warning():
    analyses = [elastoplastic(5), unfinished(), unfinished(), unfinished(converged=False)]
    (warning,) = assessed(analyses).warnings
    assert warning.name == "pushover_incomplete"
    assert warning.message.startswith("3 of 4 pushovers")
    assert warning.message.endswith("1 of them did not converge.")


def test_a_pushover_that_crashed_is_reported_with_its_reason():
    crashed = failed_pushover(PushoverCase(axis=1), "the solver ran out of time")
    capacity = assessed([elastoplastic(5), unfinished(), crashed])
    messages = {warning.name: warning.message for warning in capacity.warnings}
    assert messages["runs_crashed"] == "A pushover failed: the solver ran out of time."
