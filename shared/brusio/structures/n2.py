"""The N2 method (Fajfar 2000; Snoj 2012, §3.3): from a pushover to the ground acceleration at near collapse."""

from dataclasses import dataclass

import numpy as np

from brusio.hazard.spectra import CodeSpectrum
from brusio.structures.pushover import NEAR_COLLAPSE, Pushover

_SECANT_SHARE = 0.7


@dataclass(frozen=True)
class Bilinear:
    """The idealised curve, in the building's own base shear and roof displacement, with T* and Fy*/m*."""

    yield_shear_n: float
    yield_roof_m: float
    near_collapse_roof_m: float
    period_s: float
    yield_acceleration_m_s2: float

    @property
    def ductility(self) -> float:
        return self.near_collapse_roof_m / self.yield_roof_m

    def near_collapse_pga_m_s2(self, spectrum: CodeSpectrum) -> float:
        """At the surface, for the shape of this spectrum. Compare it with ag·S, not with ag on rock."""
        reduction = (self.ductility - 1) * min(1.0, self.period_s / spectrum.tc_s) + 1
        return float(
            reduction * self.yield_acceleration_m_s2 * spectrum.peak_m_s2 / spectrum.acceleration(self.period_s)
        )


def bilinear_of(pushover: Pushover) -> Bilinear | None:
    """The secant at 70 % of the peak, and equal areas up to the fall to 80 %. None if the curve never fell that far."""
    if not pushover.base_shear_n.any():
        return None
    last, secant = pushover.roof_at(NEAR_COLLAPSE, falling=True), pushover.roof_at(_SECANT_SHARE, falling=False)
    if not last or not secant:
        return None
    roof, peak = np.maximum.accumulate(pushover.roof_m), float(pushover.base_shear_n.max())
    before, stiffness = roof <= last, _SECANT_SHARE * peak / secant
    area = np.trapezoid([*pushover.base_shear_n[before], NEAR_COLLAPSE * peak], [*roof[before], last])
    yielding = last - float(np.sqrt(max(0.0, last**2 - 2 * area / stiffness)))
    period = 2 * np.pi * float(np.sqrt(pushover.equivalent_mass_kg / stiffness))
    shear = stiffness * yielding
    return Bilinear(shear, yielding, last, period, shear / pushover.participation / pushover.equivalent_mass_kg)
