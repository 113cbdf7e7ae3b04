"""Accelerograms as a seismic action."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from brusio.arrays import Floats
from brusio.hazard.spectra import REFERENCE_DAMPING_RATIO

# EN 1998-1, §4.3.3.4.3.
_FEWEST_FOR_MEAN = 7


@dataclass(frozen=True, eq=False)
class GroundMotion:
    """Ground acceleration in m/s² by component and time: two rows along the building's x and y, or one for either.

    `doubtful_unit` is the unit that it was read in, if its files state none and its numbers look as if they were in g.
    """

    name: str
    components: Floats
    sample_rate_hz: float
    _: KW_ONLY
    doubtful_unit: str = ""


@dataclass(frozen=True, eq=False)
class Accelerograms:
    """A set of records that stands for one earthquake."""

    motions: tuple[GroundMotion, ...]

    @property
    def takes_mean(self) -> bool:
        """Whether the mean response counts, as it does with seven records or more. Otherwise the worst does."""
        return len(self.motions) >= _FEWEST_FOR_MEAN

    @property
    def peak_m_s2(self) -> float:
        """The peak ground acceleration of each record's stronger component: their mean, or the worst."""
        by_record = np.array([np.abs(motion.components).max() for motion in self.motions])
        return float(self.design_value(by_record))

    def acceleration(self, periods_s: ArrayLike, damping_ratio: float = REFERENCE_DAMPING_RATIO) -> Floats:
        """The pseudo-acceleration in m/s² at each period, of each record's stronger component: mean or worst."""
        from brusio.hazard.oscillator import response_spectrum

        by_record = []
        for motion in self.motions:
            spectra = [
                response_spectrum(row, motion.sample_rate_hz, periods_s, damping_ratio) for row in motion.components
            ]
            by_record.append(np.max(spectra, axis=0))
        return self.design_value(np.array(by_record))

    def design_value(self, by_record: Floats) -> Floats:
        """The mean or the largest, whichever counts, over the first dimension of some values."""
        return np.asarray(by_record.mean(axis=0) if self.takes_mean else by_record.max(axis=0))
