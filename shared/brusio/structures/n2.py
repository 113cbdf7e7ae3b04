"""The N2 method (Fajfar 2000; Snoj 2012, §3.3): from a pushover to the ground acceleration at near collapse."""

import math
from dataclasses import dataclass

import numpy as np

from brusio.hazard.spectra import CodeSpectrum
from brusio.structures.pushover import NEAR_COLLAPSE, Pushover

# The elastic branch of the bilinear curve passes through the pushover at this share of its peak.
_SECANT_SHARE = 0.7


@dataclass(frozen=True)
class Bilinear:
    """The elastic, perfectly plastic curve that stands for a pushover.

    The shear and the displacements are the building's own. `period_s` is T*, and `yield_acceleration_m_s2` is Fy*/m*,
    those of the equivalent oscillator.
    """

    yield_shear_n: float
    yield_roof_m: float
    near_collapse_roof_m: float
    period_s: float
    yield_acceleration_m_s2: float

    @property
    def ductility(self) -> float:
        """μ, the displacement at near collapse over that at yield."""
        return self.near_collapse_roof_m / self.yield_roof_m

    def near_collapse_pga_m_s2(self, spectrum: CodeSpectrum) -> float:
        """The peak ground acceleration, in m/s², at which a spectrum of this shape brings near collapse.

        The reduction factor is R = (μ − 1)·T*/Tc + 1 below the corner period Tc, and μ above it. The elastic spectral
        acceleration at near collapse is R·Fy*/m*. The result is at the surface: compare it with ag·S, not with ag.
        """
        period_share = min(1.0, self.period_s / spectrum.tc_s)
        reduction = (self.ductility - 1) * period_share + 1
        spectral_m_s2 = reduction * self.yield_acceleration_m_s2
        return float(spectral_m_s2 * spectrum.peak_m_s2 / spectrum.acceleration(self.period_s))


def bilinear_of(pushover: Pushover) -> Bilinear | None:
    """The bilinear curve with the pushover's secant stiffness at 70 % of its peak, and its area up to near collapse.

    It is None if the pushover never fell to 80 % of its peak, since its capacity is then unknown.
    """
    if not pushover.base_shear_n.any():
        return None
    near_collapse_m = pushover.roof_at(NEAR_COLLAPSE, falling=True)
    secant_m = pushover.roof_at(_SECANT_SHARE, falling=False)
    if not near_collapse_m or not secant_m:
        return None
    peak_n = float(pushover.base_shear_n.max())
    stiffness_n_m = _SECANT_SHARE * peak_n / secant_m
    area_j = _area_up_to(pushover, near_collapse_m)
    # The bilinear curve's area is k·dy·(du − dy/2). Set equal to the pushover's, it is a quadratic in dy.
    discriminant = near_collapse_m**2 - 2 * area_j / stiffness_n_m
    yield_roof_m = near_collapse_m - math.sqrt(max(0.0, discriminant))
    yield_shear_n = stiffness_n_m * yield_roof_m
    return Bilinear(
        yield_shear_n=yield_shear_n,
        yield_roof_m=yield_roof_m,
        near_collapse_roof_m=near_collapse_m,
        period_s=2 * math.pi * math.sqrt(pushover.equivalent_mass_kg / stiffness_n_m),
        yield_acceleration_m_s2=yield_shear_n / pushover.participation / pushover.equivalent_mass_kg,
    )


def _area_up_to(pushover: Pushover, near_collapse_m: float) -> float:
    """The area under the curve up to near collapse, in J."""
    furthest_m = np.maximum.accumulate(pushover.roof_m)
    is_before = furthest_m <= near_collapse_m
    last_shear_n = NEAR_COLLAPSE * float(pushover.base_shear_n.max())
    shears_n = np.append(pushover.base_shear_n[is_before], last_shear_n)
    roofs_m = np.append(furthest_m[is_before], near_collapse_m)
    return float(np.trapezoid(shears_n, roofs_m))
