"""Elastic response spectra: the shape that NTC 2018 and Eurocode 8 share, and tables."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from brusio.arrays import Floats
from brusio.problems import InputError

REFERENCE_DAMPING_RATIO = 0.05
"""The damping at which the codes draw their spectra, and at which a spectrum is taken unless it says otherwise."""

# The code's lower bound on η (NTC 2018, eq. 3.2.4).
_LEAST_DAMPING_CORRECTION = 0.55
# An oscillator this stiff moves with the ground, so its acceleration is taken for the ground's peak.
_RIGID_PERIOD_S = 0.02


def damping_correction(damping_ratio: ArrayLike) -> Floats:
    """The factor η = √(10/(5 + ξ)) on a spectrum, with ξ in per cent. It is 1 at 5 % (NTC 2018, eq. 3.2.4)."""
    percent = 100 * np.asarray(damping_ratio, float)
    return np.asarray(np.maximum(_LEAST_DAMPING_CORRECTION, np.sqrt(10 / (5 + percent))))


@dataclass(frozen=True)
class CodeSpectrum:
    """The elastic spectrum of a code.

    `peak_m_s2` is the acceleration at the surface, ag·S, and `amplification` is F0, the plateau over it. The spectrum
    rises until the period `tb_s`, is level until `tc_s`, falls as 1/T until `td_s`, and as 1/T² beyond.
    """

    peak_m_s2: float
    amplification: float
    tb_s: float
    tc_s: float
    td_s: float

    @property
    def period_range_s(self) -> tuple[float, float]:
        """The shortest and the longest period at which it is known, which for a code is all of them."""
        return 0.0, np.inf

    def acceleration(self, periods_s: ArrayLike, damping_ratio: ArrayLike = REFERENCE_DAMPING_RATIO) -> Floats:
        """The pseudo-acceleration in m/s² (NTC 2018, eq. 3.2.2). Periods and damping ratios broadcast together."""
        period = np.asarray(periods_s, float)
        plateau = self.peak_m_s2 * self.amplification * damping_correction(damping_ratio)
        rising = self.peak_m_s2 + (plateau - self.peak_m_s2) * period / self.tb_s
        # Each of the two quotients is 1 until its corner period, so this is the plateau too.
        falling = plateau * self.tc_s / np.maximum(period, self.tc_s) * self.td_s / np.maximum(period, self.td_s)
        return np.asarray(np.where(period < self.tb_s, rising, falling))


@dataclass(frozen=True, eq=False)
class TabulatedSpectrum:
    """Pseudo-accelerations at rising periods, for one damping ratio. It is linear between them, and level beyond.

    An estimate, such as a ShakeMap's, has `log_stds`: the standard deviation of the logarithm at each period.
    `doubtful_unit` is the unit that it was read in, if its file states none and its numbers look as if they were in g.
    """

    periods_s: Floats
    accelerations_m_s2: Floats
    damping_ratio: float = REFERENCE_DAMPING_RATIO
    _: KW_ONLY
    log_stds: Floats | None = None
    doubtful_unit: str = ""

    def __post_init__(self) -> None:
        if len(self.periods_s) < 2 or not np.isfinite([self.periods_s, self.accelerations_m_s2]).all():
            raise InputError("a spectrum needs two or more rows, each with a period and an acceleration")
        if self.periods_s[0] < 0 or np.any(np.diff(self.periods_s) <= 0):
            raise InputError("the periods of a spectrum must rise from row to row, from zero or more")
        if np.any(self.accelerations_m_s2 <= 0):
            raise InputError("the accelerations of a spectrum must all be more than zero")
        if self.log_stds is not None and len(self.log_stds) != len(self.periods_s):
            raise InputError("a spectrum's uncertainty needs one log deviation for each period")

    @property
    def period_range_s(self) -> tuple[float, float]:
        """The first and the last period of the table."""
        return float(self.periods_s[0]), float(self.periods_s[-1])

    @property
    def peak_m_s2(self) -> float | None:
        """The peak ground acceleration, if the table starts close enough to a period of zero to tell it."""
        return float(self.accelerations_m_s2[0]) if self.periods_s[0] <= _RIGID_PERIOD_S else None

    def acceleration(self, periods_s: ArrayLike, damping_ratio: ArrayLike = REFERENCE_DAMPING_RATIO) -> Floats:
        """The pseudo-acceleration in m/s² at each period. Other damping than the table's is allowed for by η."""
        values = np.interp(np.asarray(periods_s, float), self.periods_s, self.accelerations_m_s2)
        return np.asarray(values * damping_correction(damping_ratio) / damping_correction(self.damping_ratio))


Spectrum = CodeSpectrum | TabulatedSpectrum
