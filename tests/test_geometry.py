"""Outlines in plan, against closed forms."""

import subprocess
import sys

import numpy as np
import pytest

from brusio import geometry

# A square of side 10 around a courtyard of side 4, which the outline reaches through a slit.
COURTYARD = np.array(
    [(0, 0), (10, 0), (10, 10), (0, 10), (0, 5), (3, 5), (3, 7), (7, 7), (7, 3), (3, 3), (3, 5), (0, 5)], float
)
ELL = np.array([(0, 0), (10, 0), (10, 4), (4, 4), (4, 10), (0, 10)], float)


def rectangle(left, bottom, right, top):
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)], float)


def turned(outline, angle):
    return outline @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


@pytest.mark.parametrize("origin", [(0, 0), (370_000, 4_690_000)])
@pytest.mark.parametrize("angle", [0, 0.4])
@pytest.mark.parametrize(
    ("first", "second", "area"),
    [
        (rectangle(0, 0, 10, 6), rectangle(7, 2, 15, 9), 3 * 4),
        (rectangle(0, 0, 10, 6), rectangle(2, 2, 3, 4), 1 * 2),
        (rectangle(0, 0, 10, 6), rectangle(10, 0, 20, 6), 0),
        (ELL, rectangle(4, 4, 10, 10), 0),
        (ELL, rectangle(3, 3, 10, 10), 7**2 - 6**2),
        # A square and the same turned by 45° share a regular octagon.
        (rectangle(-1, -1, 1, 1), turned(rectangle(-1, -1, 1, 1), np.pi / 4), 8 * (np.sqrt(2) - 1)),
        (COURTYARD, rectangle(3, 3, 7, 7), 0),
        (COURTYARD, rectangle(0, 0, 5, 10), 5 * 10 - 2 * 4),
    ],
)
def test_the_shared_area_is_exact_wherever_the_plan_lies(first, second, area, angle, origin):
    first = turned(first, angle) + origin
    second = turned(second, angle) + origin
    assert geometry.shared_area(first, second) == pytest.approx(area, abs=1e-7)
    assert geometry.shared_area(second[::-1], first) == pytest.approx(area, abs=1e-7)


@pytest.mark.parametrize(("lap_m", "overlaps"), [(0, False), (0.199, False), (0.201, True)])
def test_neighbours_may_share_two_per_cent_of_the_smaller(lap_m, overlaps):
    smaller = rectangle(0, 0, 10, 6)
    larger = rectangle(10 - lap_m, 0, 40, 6)
    assert geometry.overlap(smaller, larger) is overlaps


def test_a_sliver_along_a_diagonal_is_an_overlap():
    """It is 3 % of each triangle, but so narrow that a grid of 24 by 24 points can have none in it."""
    lap = 0.37
    lower = np.array([(0, 0), (24, 0), (24, 24)], float)
    upper = np.array([(0, 0), (lap, 0), (24, 24 - lap), (24, 24), (0, 24)], float)
    assert geometry.shared_area(lower, upper) == pytest.approx((24**2 - (24 - lap) ** 2) / 2)
    assert geometry.overlap(lower, upper)


def test_a_sliver_under_the_tolerance_is_no_overlap():
    """It is 0.8 % of the smaller outline."""
    lower = np.array([(0, 0), (24, 0), (24, 24), (23.7, 24), (0, 0.3)], float)
    upper = np.array([(0, 0.2), (23.8, 24), (0, 24)], float)
    assert geometry.shared_area(lower, upper) == pytest.approx((23.8**2 - 23.7**2) / 2)
    assert not geometry.overlap(lower, upper)


def test_an_outline_may_reach_a_courtyard_through_a_slit():
    outline = geometry.checked_outline(COURTYARD)
    assert geometry.area(outline) == pytest.approx(10**2 - 4**2)
    assert geometry.centroid(outline) == pytest.approx([5, 5])
    assert geometry.gyration_squared(outline) == pytest.approx((10**4 - 4**4) / 6 / (10**2 - 4**2))


def test_the_distance_is_zero_inside_an_outline_and_on_it():
    inside = (1, 1)
    on_an_edge = (10, 3.3)
    in_the_courtyard = (5, 4)
    beyond_a_corner = (13, 14)
    points = np.array([inside, on_an_edge, in_the_courtyard, beyond_a_corner])
    assert geometry.distance_outside(COURTYARD, points) == pytest.approx([0, 0, 1, 5])


def test_polygons_side_by_side_do_not_load_shapely():
    program = """
import sys
from brusio import Polygon, geometry
west = Polygon.uniform([(0, 0), (5, 0), (5, 4), (0, 4)], 1).outline_m
assert not geometry.overlap(west, west + (5, 0))
geometry.distance_outside(west, west)
assert "shapely" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
