"""Sivori 2021, chapter 4: the stiffness identified for two test frames and for Pizzoli's town hall."""

import pytest

from brusio.diaphragm import floor_stiffness

CASES = [
    # half-sides, floor mass, pairs of corner masses, frequencies, quantity, published, and the formula's own value
    (2, 1.5, 6000, (266, 266), (4.23, 3.38, 5.89, 15.60), "shear_n_m", 2.71e6, 2.708e6),
    (2, 1.5, 6000, (936, 936), (3.58, 2.85, 5.11, 13.15), "shear_n_m", 2.49e6, 2.486e6),
    (2, 1.5, 6000, (936, 266), (3.84, 3.08, 5.51, 14.08), "shear_n_m", 2.45e6, 2.447e6),
    (2, 1.5, 0, (290, 145), (24.56, 14.16, 18.03, 156.0), "bracing_n_m", 1.09e8, 1.091e8),
    (2, 1.5, 0, (290, 145), (24.12, 14.16, 17.83, 55.46), "bracing_n_m", 1.21e7, 1.212e7),
    (2, 1.5, 0, (290, 145), (21.74, 14.16, 16.38, 31.38), "bracing_n_m", 3.09e6, 3.094e6),
    (2, 1.5, 6000, (936, 266), (4.15, 3.30, 5.41, 122.13), "shear_n_m", 2.67e8, 2.666e8),
    (2, 1.5, 6000, (936, 266), (4.14, 3.29, 5.39, 40.6), "shear_n_m", 2.82e7, 2.899e7),
    (2, 1.5, 6000, (936, 266), (4.07, 3.22, 5.30, 14.1), "shear_n_m", 2.98e6, 2.980e6),
    (18.375, 4.2125, 1.10e6, (2.04e5, 3.41e5), (6.55, 4.55, 5.70, 12.25), "shear_n_m", 2.74e8, 2.775e8),
]


@pytest.mark.parametrize(("a", "b", "mass", "corners", "frequencies", "quantity", "published", "exact"), CASES)
def test_the_table(a, b, mass, corners, frequencies, quantity, published, exact):
    found = getattr(floor_stiffness(2 * a, 2 * b, mass + 2 * sum(corners), frequencies), quantity)
    assert found == pytest.approx(exact, rel=5e-4)
    assert found == pytest.approx(published, rel=0.03)
