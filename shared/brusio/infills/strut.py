"""The nonlinear strut and its limit states (Hak, Morandi and Magenes 2013). Compression is positive."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brusio.arrays import Floats
from brusio.infills.bay import Bay

PRESET_ASPECT = 4.5 / 2.875
"""The span over the height of the frames in which the presets were tested."""

LEAST_STIFFNESS = 1.5
"""The least ratio of a strut's initial modulus to its secant at the peak.

Crisafulli's curve needs more than 1. The margin above that is this project's choice.
"""

# Decanini's coefficients change at these two values of λh.
_STIFF_FRAME_BELOW = 3.14
SLENDER_FRAME_ABOVE = 7.85


@dataclass(frozen=True)
class Strut:
    """The law of an infill's diagonal strut.

    `strength` is the peak stress fm, in Pa, on Decanini's width. `peak_strain` is the strain εm at that stress, and
    `ultimate_strain` is the strain εu at which no strength is left.
    """

    strength: float
    peak_strain: float
    ultimate_strain: float

    @property
    def limit_strains(self) -> Floats:
        """The strains of the operational, the damage and the ultimate limit state: ⅔·εm, εm and εu."""
        return np.array([2 / 3 * self.peak_strain, self.peak_strain, self.ultimate_strain])

    def stress(self, strains: ArrayLike, initial_modulus: float) -> Floats:
        """The stress in Pa at each strain, on Crisafulli's envelope with the parabolic descent.

        `initial_modulus` is the slope at the origin, in Pa. There is no stress in tension, nor beyond εu.
        """
        reach = np.maximum(strains, 0) / self.peak_strain
        # Crisafulli's A1 sets the rising curve's initial slope, and his A2 would bring that curve to zero at εu.
        a1 = initial_modulus * self.peak_strain / self.strength
        a2 = 1 - a1 * self.peak_strain / self.ultimate_strain
        x = np.minimum(reach, 1)
        rising = (a1 * x + (a2 - 1) * x**2) / (1 + (a1 - 2) * x + a2 * x**2)
        falling = 1 - ((reach - 1) / (self.ultimate_strain / self.peak_strain - 1)) ** 2
        return np.asarray(self.strength * np.where(reach <= 1, rising, np.maximum(falling, 0)))


PRESETS = {
    "unreinforced": Strut(strength=1150e3, peak_strain=0.0013, ultimate_strain=0.0045),
    "bed_joint_bars": Strut(strength=1400e3, peak_strain=0.0016, ultimate_strain=0.0045),
    "plaster_mesh": Strut(strength=1550e3, peak_strain=0.0022, ultimate_strain=0.0100),
}
"""The struts that Hak, Morandi and Magenes fitted to three tested infills (their Table 3)."""


def strain_at(drifts: ArrayLike, aspect: float, lift: float = 0.0) -> Floats:
    """The strut's strain at each storey drift, from the shortening of the bay's diagonal.

    `aspect` is the span over the height. `lift` is for a panel beside a shear wall: it is the wall's vertical movement
    at the strut's end, over the storey's sway.
    """
    drift = np.asarray(drifts)
    shortened_diagonal = np.hypot(1 - lift * drift, aspect - drift)
    return np.asarray(1 - shortened_diagonal / math.hypot(1, aspect))


def drift_at(strains: ArrayLike, aspect: float, lift: float = 0.0) -> Floats:
    """The storey drift at each of the strut's strains. It is the inverse of `strain_at`."""
    # The drift is the smaller root of (1 + lift²)·δ² − 2·(aspect + lift)·δ + loss = 0, where the loss is that of the
    # diagonal's square. This form of the root keeps its digits at small strains.
    loss = (1 + aspect**2) * (1 - (1 - np.asarray(strains)) ** 2)
    discriminant = (aspect + lift) ** 2 - (1 + lift**2) * loss
    return np.asarray(loss / (aspect + lift + np.sqrt(discriminant)))


def _decanini_coefficients(bay: Bay) -> tuple[float, float]:
    """His K1 and K2."""
    if bay.relative_stiffness < _STIFF_FRAME_BELOW:
        return 1.300, -0.178
    if bay.relative_stiffness <= SLENDER_FRAME_ABOVE:
        return 0.707, 0.010
    return 0.470, 0.040


def decanini_width(bay: Bay) -> float:
    """The width on which a strut's strength acts, over the panel's diagonal: Decanini's w/d = K1/λh + K2."""
    k1, k2 = _decanini_coefficients(bay)
    return k1 / bay.relative_stiffness + k2


def failure_stresses(
    bay: Bay, vertical_strength: float, sliding_strength: float, diagonal_strength: float, vertical_stress: float = 0.0
) -> dict[str, float]:
    """The strut's stress in Pa at each of Decanini's four failures, by name. The least of them is its strength.

    The masonry's strengths are fwv in vertical compression, fwu in sliding and fws in diagonal compression.
    `vertical_stress` is the σv that the panel carries. All are in Pa.
    """
    k1, k2 = _decanini_coefficients(bay)
    stiffness = bay.relative_stiffness
    width_ratio = decanini_width(bay)
    sine = math.sin(bay.angle)
    cosine = math.cos(bay.angle)
    return {
        "centre crushing": 1.16 * vertical_strength * sine / cosine / (k1 + k2 * stiffness),
        "corner crushing": 1.12 * vertical_strength * sine * cosine / (k1 * stiffness**-0.12 + k2 * stiffness**0.88),
        "sliding": ((1.2 * sine + 0.45 * cosine) * sliding_strength + 0.3 * vertical_stress) / width_ratio,
        "diagonal cracking": (0.6 * diagonal_strength + 0.3 * vertical_stress) / width_ratio,
    }


def diagonal_modulus(horizontal: float, vertical: float, shear: float, poisson: float, angle: float) -> float:
    """The modulus of orthotropic masonry along a diagonal that rises at this angle, in radians.

    It has the unit of the `horizontal`, `vertical` and `shear` moduli.
    """
    sine_squared = math.sin(angle) ** 2
    cosine_squared = math.cos(angle) ** 2
    coupling = sine_squared * cosine_squared * (1 / shear - 2 * poisson / vertical)
    return 1 / (cosine_squared**2 / horizontal + sine_squared**2 / vertical + coupling)


def bearing_area_m2(bay: Bay) -> float:
    """The strut's horizontal force over its stress: its section, times the cosine of the centre lines' diagonal."""
    section_m2 = decanini_width(bay) * bay.diagonal_m * bay.thickness_m
    return section_m2 * bay.span_m / math.hypot(bay.span_m, bay.height_m)
