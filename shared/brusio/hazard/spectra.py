"""Elastic response spectra: the shape that NTC 2018 and Eurocode 8 share, and tables."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from brusio.arrays import Floats
from brusio.problems import InputError


def damping_correction(damping_ratio: ArrayLike) -> Floats:
    """η, which is 1 at 5 % damping (NTC 2018, eq. 3.2.4)."""
    return np.asarray(np.maximum(0.55, np.sqrt(10 / (5 + 100 * np.asarray(damping_ratio, float)))))


@dataclass(frozen=True)
class CodeSpectrum:
    """`peak_m_s2` is the acceleration at the surface, ag·S, and `amplification` is F0."""

    peak_m_s2: float
    amplification: float
    tb_s: float
    tc_s: float
    td_s: float

    @property
    def period_range_s(self) -> tuple[float, float]:
        return 0.0, np.inf

    def acceleration(self, periods_s: ArrayLike, damping_ratio: ArrayLike = 0.05) -> Floats:
        """Pseudo-acceleration in m/s² (NTC 2018, eq. 3.2.2)."""
        period = np.asarray(periods_s, float)
        plateau = self.peak_m_s2 * self.amplification * damping_correction(damping_ratio)
        rising = self.peak_m_s2 + (plateau - self.peak_m_s2) * period / self.tb_s
        falling = plateau * self.tc_s / np.maximum(period, self.tc_s) * self.td_s / np.maximum(period, self.td_s)
        return np.asarray(np.where(period < self.tb_s, rising, falling))


@dataclass(frozen=True, eq=False)
class TabulatedSpectrum:
    """Linear between its points and level beyond them. Other damping than its own is allowed for by η.

    An estimate, such as a ShakeMap's, has `log_stds`: the standard deviation of the logarithm at each period.
    `doubtful_unit` is the unit that it was read in, if its file states none and its numbers look as if they were in g.
    """

    periods_s: Floats
    accelerations_m_s2: Floats
    damping_ratio: float = 0.05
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
        return float(self.periods_s[0]), float(self.periods_s[-1])

    @property
    def peak_m_s2(self) -> float | None:
        """The peak ground acceleration, if the table starts close enough to a period of zero to tell it."""
        return float(self.accelerations_m_s2[0]) if self.periods_s[0] <= 0.02 else None

    def acceleration(self, periods_s: ArrayLike, damping_ratio: ArrayLike = 0.05) -> Floats:
        values = np.interp(np.asarray(periods_s, float), self.periods_s, self.accelerations_m_s2)
        return np.asarray(values * damping_correction(damping_ratio) / damping_correction(self.damping_ratio))


Spectrum = CodeSpectrum | TabulatedSpectrum
