"""A rectangular floor on corner springs, and its shear stiffness from four frequencies (Sivori 2021, §4.2 and §4.3.2).

The floor is 2A long, along x, and 2B wide; its aspect is β = B/A. Its coordinates are the translations u and v, the
rotation θ and the shear Γ. Corners run anticlockwise from the one at (+A, +B).

Equations 4.45 and 4.47 misprint the translational mass. It is the floor's and the corners' together, as in eq. 4.18,
and only so do the thesis's own tables come out.
"""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.problems import InputError

Four = tuple[float, float, float, float]

_CORNER_SIGNS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
_SHEAR = 3
"""The place of Γ among the coordinates."""
# Eigenvalues that are closer than this share of the largest are equal but for rounding.
_EQUAL_EIGENVALUES = 1e-9


@dataclass(frozen=True)
class FloorStiffness:
    """A floor's stiffness in shear, in two equivalent forms.

    `bracing_n_m` is ks, the axial stiffness of each of two diagonal braces. `shear_n_m` is Geq, the shear modulus
    times the thickness.
    """

    bracing_n_m: float
    shear_n_m: float


@dataclass(frozen=True)
class FloorModel:
    """The direct model: a braced rectangle with a mass and two springs to the ground at each corner.

    `mass_kg` and `inertia_kg_m2` are those of the floor without its corner masses. `bracing_n_m` is the axial
    stiffness of each of its two diagonals.
    """

    length_m: float
    width_m: float
    mass_kg: float
    inertia_kg_m2: float
    corner_masses_kg: Four
    springs_x_n_m: Four
    springs_y_n_m: Four
    bracing_n_m: float

    @property
    def _aspect(self) -> float:
        return self.width_m / self.length_m

    def displacement(self, points_m: Floats) -> Floats:
        """How points move for a unit of each coordinate, by point, axis and coordinate (eq. 4.17).

        The points are measured from the floor's centre.
        """
        x, y = np.reshape(points_m, (-1, 2)).T
        one = np.ones_like(x)
        zero = np.zeros_like(x)
        along_x = [one, zero, -y, y / 2]
        along_y = [zero, one, x, self._aspect**2 * x / 2]
        return np.array([along_x, along_y]).transpose(2, 0, 1)

    def matrices(self) -> tuple[Floats, Floats]:
        """The mass and the stiffness matrix, each 4 by 4, in SI units (eq. 4.18)."""
        half_length = self.length_m / 2
        half_width = self.width_m / 2
        corners = self.displacement(_CORNER_SIGNS * [half_length, half_width])

        # The inertia in shear is ¼β²J. Equation 4.9 also prints ⅓, which is a misprint.
        shear_inertia = self._aspect**2 * self.inertia_kg_m2 / 4
        floor_mass = np.diag([self.mass_kg, self.mass_kg, self.inertia_kg_m2, shear_inertia])
        # The indices are c for the corner, a for the axis, and i and j for the coordinates.
        corner_mass = np.einsum("c,cai,caj->ij", self.corner_masses_kg, corners, corners)

        springs = [self.springs_x_n_m, self.springs_y_n_m]
        stiffness = np.einsum("ac,cai,caj->ij", springs, corners, corners)
        stiffness[_SHEAR, _SHEAR] += 2 * (1 + self._aspect**2) * half_width**2 * self.bracing_n_m
        return floor_mass + corner_mass, stiffness

    def modes(self) -> tuple[Floats, Floats]:
        """The exact frequencies in Hz, rising, and the shapes by mode and coordinate, of unit modal mass."""
        mass, stiffness = self.matrices()
        inverse_root = np.linalg.inv(np.linalg.cholesky(mass))
        eigenvalues, vectors = np.linalg.eigh(inverse_root @ stiffness @ inverse_root.T)
        return np.sqrt(eigenvalues) / (2 * np.pi), vectors.T @ inverse_root

    def perturbed_frequencies_hz(self) -> Floats:
        """The frequencies of the x, y, torsion and shear modes, to second order in the eccentricities (eq. 4.41–4.46).

        The coupling of two modes with the same frequency is left out, since the series does not hold for them.
        """
        mass, stiffness = self.matrices()
        own_masses = mass.diagonal()
        uncoupled = stiffness.diagonal() / own_masses
        couplings = (stiffness - uncoupled[:, None] * mass) ** 2 / np.outer(own_masses, own_masses)
        gaps = uncoupled[:, None] - uncoupled
        distinct = np.abs(gaps) > _EQUAL_EIGENVALUES * uncoupled.max()
        corrections = np.divide(couplings, gaps, out=np.zeros(gaps.shape), where=distinct)
        return np.asarray(np.sqrt(uncoupled + corrections.sum(axis=1)) / (2 * np.pi))


def floor_stiffness(length_m: float, width_m: float, mass_kg: float, frequencies_hz: Four) -> FloorStiffness:
    """The floor's stiffness, from the frequencies of the x, y, torsion and shear modes (eq. 4.47 and 4.49).

    `length_m` is along x. `mass_kg` is all that moves with the floor, corner masses included. The estimate errs high,
    often by half or more, so it is only a starting value for calibration.
    """
    if not all(0 < value < np.inf for value in (length_m, width_m, mass_kg, *frequencies_hz)):
        raise InputError("the floor's length, width, mass and four frequencies must all be more than zero")
    aspect = width_m / length_m
    along_x, along_y, torsion, shear = _eigenvalues(frequencies_hz)
    # The corner springs resist the shear mode too. The excess is what they leave for the braces to explain.
    excess = shear * (aspect**2 * along_x + along_y) - torsion * (along_x + aspect**2 * along_y)
    if excess <= 0:
        raise InputError("the shear mode is too low for these other frequencies: it leaves the floor no stiffness")
    bracing = float(mass_kg * excess / (8 * (1 + aspect**2) * torsion))
    return FloorStiffness(bracing_n_m=bracing, shear_n_m=2 * aspect * bracing / (1 + aspect**2))


def identified_floor(
    length_m: float, width_m: float, mass_kg: float, corner_masses_kg: Four, frequencies_hz: Four
) -> FloorModel:
    """The direct model that has these frequencies of its x, y, torsion and shear modes (eq. 4.47 and 4.48).

    `mass_kg` is the floor's without its corner masses. The springs are taken to be as eccentric as the masses.
    """
    corner_masses = np.array(corner_masses_kg)
    total_mass = mass_kg + corner_masses.sum()
    tributary_masses = corner_masses + mass_kg / 4
    along_x, along_y, torsion, _ = _eigenvalues(frequencies_hz)
    total_inertia = total_mass * (along_x * width_m**2 + along_y * length_m**2) / (4 * torsion)
    corner_inertia = corner_masses.sum() * (length_m**2 + width_m**2) / 4
    return FloorModel(
        length_m=length_m,
        width_m=width_m,
        mass_kg=mass_kg,
        inertia_kg_m2=float(total_inertia - corner_inertia),
        corner_masses_kg=corner_masses_kg,
        springs_x_n_m=_four(along_x * tributary_masses),
        springs_y_n_m=_four(along_y * tributary_masses),
        bracing_n_m=floor_stiffness(length_m, width_m, total_mass, frequencies_hz).bracing_n_m,
    )


def _eigenvalues(frequencies_hz: Four) -> Floats:
    """The squares of the circular frequencies."""
    return np.asarray((2 * np.pi * np.array(frequencies_hz)) ** 2)


def _four(values: Floats) -> Four:
    first, second, third, fourth = values
    return first, second, third, fourth
