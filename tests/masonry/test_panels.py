"""Single panels against hand calculations, and the law's invariants."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brusio.masonry import Law, Masonry, Pier
from brusio.masonry.kernel.strength import spandrel_flexural_strength, spandrel_shear_strength
from brusio.masonry.model import PANEL

STONE = Masonry(2.0e9, 6.0e8, 3.0e6, 6.0e4, 2100)
# Both stand under 0.3 MPa.
SLENDER, SQUAT = Pier(1.0, 0.4, 3.0, STONE, 1.2e5), Pier(3.0, 0.4, 2.0, STONE, 3.6e5)


def stiffness(pier, ends=12):
    area = pier.length_m * pier.thickness_m
    return 1 / (pier.height_m**3 / (ends * 2e9 * area * pier.length_m**2 / 12) + 1.2 * pier.height_m / (6e8 * area))


def test_strength_in_flexure():
    by_hand = 3e5 * 1.0**2 * 0.4 / (2 * 1.5) * (1 - 0.3 / (0.85 * 3))
    assert SLENDER.strength_n() == pytest.approx(by_hand)
    assert replace(SLENDER, shear_span=1.0).strength_n() == pytest.approx(by_hand / 2)


@pytest.mark.parametrize(("height_m", "slenderness"), [(2.0, 1.0), (3.6, 1.2)])
def test_strength_in_diagonal_cracking(height_m, slenderness):
    by_hand = 1.2 * 9e4 / slenderness * math.sqrt(1 + 3e5 / 9e4)
    assert replace(SQUAT, height_m=height_m).strength_n() == pytest.approx(by_hand)


def test_strength_in_sliding_counts_only_the_compressed_length():
    pier = replace(SQUAT, masonry=replace(STONE, shear_strength=3e5, cohesion=1e5))
    shear = pier.strength_n()
    compressed = 3 * (3.0 / 2 - shear * 1.0 / 3.6e5)
    assert compressed < 3.0
    assert shear == pytest.approx(compressed * 0.4 * 1e5 + 0.4 * 3.6e5)


def test_a_pier_in_tension_has_no_strength():
    assert SQUAT.shears_n([1e-4, 2e-4], [3.6e5, -1e4])[1] == pytest.approx(0, abs=1e-6)


def test_a_tied_spandrel():
    panels = np.zeros(2, PANEL)
    for name, value in {"length": 1.0, "thickness": 0.5, "compressive_strength": 3e6, "cohesion": 2e5}.items():
        panels[name] = value
    panels["tie_capacity"] = 8e4, np.inf
    in_shear = spandrel_shear_strength(panels)
    in_flexure = spandrel_flexural_strength(panels, np.full(2, 1.2))
    pulls = np.array([8e4, 0.4 * 1.5e6 * 0.5])
    assert in_shear == pytest.approx([1e5, 1e5])
    assert in_flexure == pytest.approx(2 * pulls * 0.5 * (1 - pulls / (0.85 * 1.5e6 * 0.5)) / 1.2)


@pytest.mark.parametrize(("shear_span", "ends"), [(0.5, 12), (1.0, 3)])
def test_elastic_stiffness(shear_span, ends):
    assert replace(SLENDER, shear_span=shear_span).shears_n([1e-6])[0] == pytest.approx(3e-6 * stiffness(SLENDER, ends))


@pytest.mark.parametrize(
    ("pier", "points"),
    [
        (SQUAT, {0.0044: 1, 0.006: 0.6, 0.0085: 0.1, 0.0105: 0}),
        (SLENDER, {0.0059: 1, 0.0075: 1, 0.0100: 0.8, 0.0130: 0}),
    ],
    ids=["shear", "flexure"],
)
def test_the_backbone_is_that_of_table_4_11(pier, points):
    elastic = pier.strength_n() / stiffness(pier) / pier.height_m
    points = {0.7 * elastic: 0.7, 1.225 * elastic: 0.85, 1.75 * elastic: 1} | points
    assert pier.shears_n(list(points)) / pier.strength_n() == pytest.approx(list(points.values()), abs=1e-9)


def test_unloading_stiffness():
    secant, drift = stiffness(SQUAT) / 1.75, 0.004
    ductility = drift * 2.0 * secant / SQUAT.strength_n()
    at_peak, after = SQUAT.shears_n([drift, drift - 1e-5])
    assert (at_peak - after) / 2e-5 == pytest.approx(secant * ductility**-0.8)


@pytest.mark.parametrize(("pier", "limit"), [(SQUAT, 0.004), (SLENDER, 0.008)])
def test_the_bilinear_law(pier, limit):
    elastic = pier.strength_n() / stiffness(pier) / pier.height_m
    shears = replace(pier, law=Law.BILINEAR).shears_n([0.5 * elastic, elastic, 0.99 * limit, 1.11 * limit])
    assert shears / pier.strength_n() == pytest.approx([0.5, 1, 1, 0])


@given(
    st.lists(st.tuples(st.floats(-0.012, 0.012), st.floats(-0.3, 2.5)), min_size=2, max_size=8),
    st.floats(0.6, 4.0),
    st.sampled_from([1.0, 0.2, 0.05]),
    st.sampled_from(list(Law)),
)
def test_no_path_and_no_closed_cycle_creates_energy(turns, length_m, size, law):
    pier = Pier(length_m, 0.4, 2.5, STONE, 1.2e5 * length_m, law=law)
    corners = np.array([(0, 1), *turns * 4, turns[0]]) * (size, pier.compression_n)
    steps = np.arange(200 * (len(corners) - 1) + 1) / 200
    drifts, compressions = (np.interp(steps, np.arange(len(corners)), column) for column in corners.T)
    shears = pier.shears_n(drifts, compressions)
    work = np.append(0, np.cumsum(np.diff(drifts) * (shears[1:] + shears[:-1]) / 2))
    slack = 1e-3 * np.abs(drifts).max() * np.abs(shears).max() + 1e-12
    assert work.min() >= -slack
    # By the last time round, the state repeats too.
    assert work[-1] - work[-1 - 200 * len(turns)] >= -slack
