"""The limit states of an infill, against Table 3 of Hak, Morandi and Magenes (2013) and the geometry of its bay."""

import math

import numpy as np
import pytest

from brusio.infills.model import INFILL, InfilledFrame, limit_drifts
from brusio.infills.strut import PRESET_ASPECT, PRESETS, Strut, drift_at


def infills(peak_strains, ultimate_strains):
    """Each fills a bay of 4.5 by 2.875 m, as in the paper."""
    table = np.zeros(len(peak_strains), INFILL)
    table["ends"] = [(1.0, 2.0, 3.0), (5.5, 2.0, 5.875)]
    table["peak_strain"] = peak_strains
    table["ultimate_strain"] = ultimate_strains
    return table


def frame_with(table):
    nothing = np.zeros(0)
    return InfilledFrame(floors=nothing, members=nothing, walls=nothing, infills=table, line_names=(), class_names=())


def diagonal_strain(drift, span_over_height, lift):
    """The shortening of a bay's diagonal over its length, by Pythagoras."""
    before = math.hypot(span_over_height, 1)
    after = math.hypot(span_over_height - drift, 1 - lift * drift)
    return 1 - after / before


@pytest.mark.parametrize(
    ("name", "strength_kpa", "peak_strain", "ultimate_strain"),
    [
        ("unreinforced", 1150, 0.0013, 0.0045),
        ("bed_joint_bars", 1400, 0.0016, 0.0045),
        ("plaster_mesh", 1550, 0.0022, 0.0100),
    ],
)
def test_each_preset_has_the_published_strength_and_strains(name, strength_kpa, peak_strain, ultimate_strain):
    assert PRESETS[name] == Strut(1e3 * strength_kpa, peak_strain, ultimate_strain)


@pytest.mark.parametrize(
    ("name", "drifts_per_cent", "tolerance"),
    [
        ("unreinforced", [0.191, 0.287, 0.993], 0.003),
        ("bed_joint_bars", [0.235, 0.353, 0.993], 0.003),
        # The paper prints this row's peak strain with too few digits to give its drifts more closely.
        ("plaster_mesh", [0.329, 0.494, 2.205], 0.02),
    ],
)
def test_each_preset_has_the_published_drift_limits(name, drifts_per_cent, tolerance):
    drifts = drift_at(PRESETS[name].limit_strains, PRESET_ASPECT)
    assert 100 * drifts == pytest.approx(drifts_per_cent, rel=tolerance)


def test_the_limits_are_two_thirds_of_the_peak_strain_then_the_peak_and_the_ultimate_strain():
    strut = Strut(strength=1e6, peak_strain=0.0015, ultimate_strain=0.006)
    assert strut.limit_strains == pytest.approx([0.001, 0.0015, 0.006])


@pytest.mark.parametrize("lift", [0.0, 0.3, -0.3])
def test_the_drift_at_a_strain_is_that_which_shortens_the_diagonal_by_so_much(lift):
    strain = diagonal_strain(0.02, span_over_height=1.5, lift=lift)
    assert drift_at(strain, 1.5, lift) == pytest.approx(0.02)


def test_a_panel_has_the_drift_limits_of_its_own_bay():
    (panel,) = infills([0.0013], [0.0045])
    assert 100 * limit_drifts(panel) == pytest.approx([0.191, 0.287, 0.993], rel=0.003)


def test_a_wall_that_lifts_beside_a_panel_brings_its_limit_sooner():
    (panel,) = infills([0.0013], [0.0045])
    panel["lift"] = 0.3
    damage_drift = limit_drifts(panel)[1]
    assert damage_drift < 0.00287
    assert diagonal_strain(damage_drift, 4.5 / 2.875, lift=0.3) == pytest.approx(0.0013)


@pytest.mark.parametrize(
    ("strain", "passed"),
    [(0.0, 0), (0.00099, 0), (0.00101, 1), (0.0015, 1), (0.00151, 2), (0.006, 2), (0.00601, 3)],
)
def test_a_panel_passes_a_limit_state_once_its_strain_is_beyond_it(strain, passed):
    frame = frame_with(infills([0.0015], [0.006]))
    assert frame.limit_states(np.array([strain])).tolist() == [passed]


def test_each_panel_is_judged_by_its_own_limits():
    frame = frame_with(infills([0.0013, 0.0022], [0.0045, 0.0100]))
    assert frame.limit_states(np.array([0.005, 0.005])).tolist() == [3, 2]
