"""The N2 method (Snoj 2012, §3.3) on curves that are simple enough to work by hand."""

import math

import numpy as np
import pytest

from brusio.hazard.spectra import CodeSpectrum
from brusio.structures.damage import Damage
from brusio.structures.n2 import Bilinear, bilinear_of
from brusio.structures.pushover import Pushover, PushoverCase

SPECTRUM = CodeSpectrum(peak_m_s2=3.0, amplification=2.5, tb_s=0.15, tc_s=0.5, td_s=2.0)


def pushover(roof_mm, base_shear_kn):
    """Of a building with Γ = 1.25 and m* = 200 t."""
    return Pushover(
        case=PushoverCase(axis=0),
        roof_m=np.array(roof_mm) / 1e3,
        base_shear_n=np.array(base_shear_kn) * 1e3,
        participation=1.25,
        equivalent_mass_kg=2e5,
        damage=Damage(levels=np.zeros(1), in_flexure=np.zeros(1), stiffnesses=np.zeros(1)),
        converged=True,
    )


def softening_curve():
    """It passes 70 % of its peak at 4 mm, and has fallen to 80 % at 22 mm."""
    return pushover([0, 2, 6, 12, 20, 28], [0, 600, 800, 1000, 900, 500])


@pytest.mark.parametrize(("share", "roof_mm"), [(0.0, 0), (0.3, 1), (0.6, 2), (0.7, 4), (0.9, 9), (1.0, 12)])
def test_a_share_of_the_peak_is_found_on_the_way_up(share, roof_mm):
    assert softening_curve().roof_at(share, falling=False) == pytest.approx(roof_mm / 1e3)


@pytest.mark.parametrize(("share", "roof_mm"), [(1.0, 12), (0.95, 16), (0.9, 20), (0.8, 22), (0.5, 28)])
def test_a_share_of_the_peak_is_found_on_the_way_down(share, roof_mm):
    assert softening_curve().roof_at(share, falling=True) == pytest.approx(roof_mm / 1e3)


def test_a_share_to_which_the_curve_never_falls_is_not_found():
    assert softening_curve().roof_at(0.4999, falling=True) is None


def test_the_first_fall_counts_even_if_the_curve_recovers():
    curve = pushover([0, 4, 8, 12, 16], [0, 1000, 600, 950, 0])
    assert curve.roof_at(0.8, falling=True) == pytest.approx(0.006)


def test_a_fall_to_exactly_the_share_counts_even_if_the_curve_recovers():
    curve = pushover([0, 4, 8, 12, 16], [0, 1000, 500, 950, 0])
    assert curve.roof_at(0.5, falling=True) == pytest.approx(0.008)


def test_a_dip_that_stays_just_above_the_share_is_no_fall():
    curve = pushover([0, 4, 8, 12, 16], [0, 1000, 800.0001, 900, 700])
    assert curve.roof_at(0.8, falling=True) == pytest.approx(0.014)


def test_a_dip_before_the_peak_is_no_fall():
    curve = pushover([0, 4, 8, 12, 16], [0, 900, 600, 1000, 600])
    assert curve.roof_at(0.8, falling=True) == pytest.approx(0.014)


def test_a_roof_that_springs_back_keeps_its_furthest_displacement():
    curve = pushover([0, 4, 10, 7], [0, 1000, 900, 300])
    assert curve.roof_at(0.8, falling=True) == pytest.approx(0.010)


def test_near_collapse_is_where_the_base_shear_has_fallen_to_80_per_cent():
    assert bilinear_of(softening_curve()).near_collapse_roof_m == pytest.approx(0.022)


def test_the_stiffness_is_the_secant_at_70_per_cent_of_the_peak():
    curve = bilinear_of(softening_curve())
    assert curve.yield_shear_n / curve.yield_roof_m == pytest.approx(700e3 / 0.004)


def test_the_bilinear_curve_has_the_same_area_up_to_near_collapse():
    curve = bilinear_of(softening_curve())
    trapezoids_j = 2 * 300 + 4 * 700 + 6 * 900 + 8 * 950 + 2 * 850
    assert curve.yield_shear_n * (0.022 - curve.yield_roof_m / 2) == pytest.approx(trapezoids_j)


def test_what_follows_near_collapse_does_not_change_the_bilinear_curve():
    continued = pushover([0, 2, 6, 12, 20, 28, 40], [0, 600, 800, 1000, 900, 500, 450])
    assert bilinear_of(continued) == bilinear_of(softening_curve())


def test_the_ductility_is_the_displacement_at_near_collapse_over_that_at_yield():
    # Equal areas give a yield at 22 − √(22² − 2·18100/175) = 5.3524 mm.
    assert bilinear_of(softening_curve()).ductility == pytest.approx(22 / 5.3524, rel=1e-4)


def test_the_equivalent_oscillator_has_forces_and_displacements_divided_by_the_participation():
    curve = bilinear_of(softening_curve())
    yield_force_n = 175e3 * 5.3524 / 1.25
    yield_displacement_m = 5.3524e-3 / 1.25
    assert curve.period_s == pytest.approx(2 * math.pi * math.sqrt(2e5 * yield_displacement_m / yield_force_n))
    assert curve.yield_acceleration_m_s2 == pytest.approx(yield_force_n / 2e5, rel=1e-4)


def test_a_curve_with_more_area_than_its_secant_can_hold_has_no_ductility():
    curve = bilinear_of(pushover([0, 1, 10, 10.5, 11], [0, 650, 700, 1000, 0]))
    assert curve.ductility == pytest.approx(1)


def test_a_curve_that_stops_just_past_80_per_cent_gives_a_capacity():
    assert bilinear_of(pushover([0, 4, 20], [0, 1000, 799])) is not None


def test_a_curve_that_stops_just_short_of_80_per_cent_gives_none():
    assert bilinear_of(pushover([0, 4, 20], [0, 1000, 800.0001])) is None


def test_a_curve_that_never_carried_any_load_gives_no_capacity():
    assert bilinear_of(pushover([0, 4, 20], [0, 0, 0])) is None


def test_a_curve_that_rises_without_moving_gives_no_capacity():
    assert bilinear_of(pushover([0, 0, 20], [0, 1000, 0])) is None


@pytest.mark.parametrize(
    ("period_s", "reduction", "spectrum_over_pga"),
    [
        pytest.param(0.1, 3 * 0.1 / 0.5 + 1, 2.0, id="on the rising branch"),
        pytest.param(0.3, 3 * 0.3 / 0.5 + 1, 2.5, id="on the plateau"),
        pytest.param(0.49, 3 * 0.49 / 0.5 + 1, 2.5, id="just below TC"),
        pytest.param(0.51, 4, 2.5 * 0.5 / 0.51, id="just above TC"),
        pytest.param(1.25, 4, 1.0, id="well above TC"),
    ],
)
def test_the_capacity_is_the_reduction_times_the_yield_acceleration_taken_to_the_ground(
    period_s, reduction, spectrum_over_pga
):
    # With a ductility of 4, the reduction is (4 − 1)·T*/TC + 1 below TC, and 4 above it.
    curve = Bilinear(
        yield_shear_n=1e6,
        yield_roof_m=0.005,
        near_collapse_roof_m=0.020,
        period_s=period_s,
        yield_acceleration_m_s2=1.5,
    )
    assert curve.near_collapse_pga_m_s2(SPECTRUM) == pytest.approx(reduction * 1.5 / spectrum_over_pga)


def test_a_curve_that_falls_vertically_keeps_its_whole_area():
    curve = bilinear_of(pushover([0, 4, 20, 20], [0, 1000, 1000, 0]))
    assert (curve.yield_shear_n, curve.yield_roof_m) == pytest.approx((1e6, 0.004))
