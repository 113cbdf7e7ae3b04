"""A rectangular floor on corner springs, and its shear stiffness from four frequencies (Sivori 2021, §4.2 and §4.3.2).

The coordinates are u, v, θ and Γ. Corners run anticlockwise from the one at (+A, +B).
"""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.problems import InputError

Four = tuple[float, float, float, float]
_CORNER_SIGNS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])


@dataclass(frozen=True)
class FloorStiffness:
    """`bracing_n_m` is ks, of each of two diagonal braces.

    `shear_n_m` is Geq, the shear modulus times the thickness.
    """

    bracing_n_m: float
    shear_n_m: float


@dataclass(frozen=True)
class FloorModel:
    """The direct model. `inertia_kg_m2` is that of the floor without its corner masses."""

    length_m: float
    width_m: float
    mass_kg: float
    inertia_kg_m2: float
    corner_masses_kg: Four
    springs_x_n_m: Four
    springs_y_n_m: Four
    bracing_n_m: float

    def displacement(self, points_m: Floats) -> Floats:
        """By point, axis and coordinate, for points measured from the centre (eq. 4.17)."""
        x, y = np.reshape(points_m, (-1, 2)).T
        one, zero, aspect = np.ones_like(x), np.zeros_like(x), self.width_m / self.length_m
        return np.array([[one, zero, -y, y / 2], [zero, one, x, aspect**2 * x / 2]]).transpose(2, 0, 1)

    def matrices(self) -> tuple[Floats, Floats]:
        """Mass and stiffness (eq. 4.18)."""
        aspect = self.width_m / self.length_m
        corners = self.displacement(_CORNER_SIGNS * [self.length_m / 2, self.width_m / 2])
        mass = np.diag([self.mass_kg, self.mass_kg, self.inertia_kg_m2, aspect**2 * self.inertia_kg_m2 / 4])
        mass = mass + np.einsum("c,cai,caj->ij", self.corner_masses_kg, corners, corners)
        stiffness = np.einsum("ac,cai,caj->ij", [self.springs_x_n_m, self.springs_y_n_m], corners, corners)
        stiffness[3, 3] += 2 * (1 + aspect**2) * (self.width_m / 2) ** 2 * self.bracing_n_m
        return mass, stiffness

    def modes(self) -> tuple[Floats, Floats]:
        """The exact frequencies in Hz, rising, and the shapes by mode and coordinate, of unit modal mass."""
        mass, stiffness = self.matrices()
        inverse = np.linalg.inv(np.linalg.cholesky(mass))
        values, vectors = np.linalg.eigh(inverse @ stiffness @ inverse.T)
        return np.sqrt(values) / (2 * np.pi), vectors.T @ inverse

    def perturbed_frequencies_hz(self) -> Floats:
        """Those of the x, y, torsion and shear modes, to second order in the eccentricities (eq. 4.41–4.46)."""
        mass, stiffness = self.matrices()
        masses, values = mass.diagonal(), stiffness.diagonal() / mass.diagonal()
        coupling = (stiffness - values[:, None] * mass) ** 2 / np.outer(masses, masses)
        apart = values[:, None] - values
        correction = np.divide(coupling, apart, out=np.zeros((4, 4)), where=np.abs(apart) > 1e-9 * values.max())
        return np.asarray(np.sqrt(values + correction.sum(axis=1)) / (2 * np.pi))


def floor_stiffness(length_m: float, width_m: float, mass_kg: float, frequencies_hz: Four) -> FloorStiffness:
    """From the frequencies of the x, y, torsion and shear modes (eq. 4.47 and 4.49). It errs high, often by half or
    more.

    `length_m` is along x. `mass_kg` is all that moves with the floor, corner masses included.
    """
    if not all(0 < value < np.inf for value in (length_m, width_m, mass_kg, *frequencies_hz)):
        raise InputError("the floor's length, width, mass and four frequencies must all be more than zero")
    aspect = width_m / length_m
    along_x, along_y, torsion, shear = (2 * np.pi * np.array(frequencies_hz)) ** 2
    difference = shear * (aspect**2 * along_x + along_y) - torsion * (along_x + aspect**2 * along_y)
    if difference <= 0:
        raise InputError("the shear mode is too low for these other frequencies: it leaves the floor no stiffness")
    bracing = float(mass_kg * difference / (8 * (1 + aspect**2) * torsion))
    return FloorStiffness(bracing, 2 * aspect * bracing / (1 + aspect**2))


def identified_floor(
    length_m: float, width_m: float, mass_kg: float, corner_masses_kg: Four, frequencies_hz: Four
) -> FloorModel:
    """The direct model that has these four frequencies, with its springs as eccentric as its masses (eq. 4.47,
    4.48).
    """
    corners = np.array(corner_masses_kg)
    total = mass_kg + corners.sum()
    along_x, along_y, torsion, _ = (2 * np.pi * np.array(frequencies_hz)) ** 2
    first, second, third, fourth = corners + mass_kg / 4
    inertia = total * (along_x * width_m**2 + along_y * length_m**2) / (4 * torsion)
    return FloorModel(
        length_m,
        width_m,
        mass_kg,
        float(inertia - corners.sum() * (length_m**2 + width_m**2) / 4),
        corner_masses_kg,
        (along_x * first, along_x * second, along_x * third, along_x * fourth),
        (along_y * first, along_y * second, along_y * third, along_y * fourth),
        floor_stiffness(length_m, width_m, total, frequencies_hz).bracing_n_m,
    )
