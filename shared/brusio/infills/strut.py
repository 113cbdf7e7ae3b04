"""The nonlinear strut and its limit states (Hak, Morandi and Magenes 2013). Compression is positive."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brusio.arrays import Floats
from brusio.infills.bay import Bay

LIMIT_STATES = ("operational", "damage", "ultimate")
PRESET_ASPECT = 4.5 / 2.875
"""The span over the height of the frames in which the presets were tested."""

LEAST_STIFFNESS = 1.5
"""Of the initial modulus over the secant to the peak. Crisafulli's curve needs more than 1."""


@dataclass(frozen=True)
class Strut:
    """fm in Pa, on Decanini's width; then εm and εu."""

    strength: float
    peak_strain: float
    ultimate_strain: float

    @property
    def limit_strains(self) -> Floats:
        """Of the operational, the damage and the ultimate limit state."""
        return np.array([2 / 3 * self.peak_strain, self.peak_strain, self.ultimate_strain])

    def stress(self, strains: ArrayLike, initial_modulus: float) -> Floats:
        """Crisafulli's envelope, with the parabolic descent."""
        reach = np.maximum(strains, 0) / self.peak_strain
        first = initial_modulus * self.peak_strain / self.strength
        second, rising = 1 - first * self.peak_strain / self.ultimate_strain, np.minimum(reach, 1)
        before = (first * rising + (second - 1) * rising**2) / (1 + (first - 2) * rising + second * rising**2)
        after = 1 - ((reach - 1) / (self.ultimate_strain / self.peak_strain - 1)) ** 2
        return np.asarray(self.strength * np.where(reach <= 1, before, np.maximum(after, 0)))


# Table 3.
PRESETS = {
    "unreinforced": Strut(1150e3, 0.0013, 0.0045),
    "bed_joint_bars": Strut(1400e3, 0.0016, 0.0045),
    "plaster_mesh": Strut(1550e3, 0.0022, 0.0100),
}


def strain_at(drifts: ArrayLike, aspect: float, lift: float = 0.0) -> Floats:
    """`aspect` is span over height. `lift` is a shear wall's vertical movement at the strut's end over the sway."""
    drift = np.asarray(drifts)
    return np.asarray(1 - np.hypot(1 - lift * drift, aspect - drift) / math.hypot(1, aspect))


def drift_at(strains: ArrayLike, aspect: float, lift: float = 0.0) -> Floats:
    """The inverse of `strain_at`."""
    shortened = (1 + aspect**2) * (1 - (1 - np.asarray(strains)) ** 2)
    return np.asarray(shortened / (aspect + lift + np.sqrt((aspect + lift) ** 2 - (1 + lift**2) * shortened)))


def _decanini(bay: Bay) -> tuple[float, float]:
    stiffness = bay.relative_stiffness
    return (1.300, -0.178) if stiffness < 3.14 else (0.707, 0.010) if stiffness <= 7.85 else (0.470, 0.040)


def decanini_width(bay: Bay) -> float:
    """Over the diagonal."""
    first, second = _decanini(bay)
    return first / bay.relative_stiffness + second


def failure_stresses(
    bay: Bay, vertical_strength: float, sliding_strength: float, diagonal_strength: float, vertical_stress: float = 0.0
) -> dict[str, float]:
    """In the strut, from fwv, fwu, fws and σv, all in Pa. The least of them is its strength."""
    (first, second), stiffness, ratio = _decanini(bay), bay.relative_stiffness, decanini_width(bay)
    sine, cosine = math.sin(bay.angle), math.cos(bay.angle)
    corner = first * stiffness**-0.12 + second * stiffness**0.88
    return {
        "centre crushing": 1.16 * vertical_strength * sine / cosine / (first + second * stiffness),
        "corner crushing": 1.12 * vertical_strength * sine * cosine / corner,
        "sliding": ((1.2 * sine + 0.45 * cosine) * sliding_strength + 0.3 * vertical_stress) / ratio,
        "diagonal cracking": (0.6 * diagonal_strength + 0.3 * vertical_stress) / ratio,
    }


def diagonal_modulus(horizontal: float, vertical: float, shear: float, poisson: float, angle: float) -> float:
    """Of orthotropic masonry, along a diagonal at this angle."""
    sine, cosine = math.sin(angle) ** 2, math.cos(angle) ** 2
    return 1 / (cosine**2 / horizontal + sine**2 / vertical + sine * cosine * (1 / shear - 2 * poisson / vertical))


def bearing_area_m2(bay: Bay) -> float:
    """The horizontal force of the strut over its stress."""
    return decanini_width(bay) * bay.diagonal_m * bay.thickness_m * bay.span_m / math.hypot(bay.span_m, bay.height_m)
