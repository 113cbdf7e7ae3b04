"""Accelerograms as a seismic action."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats

_FEWEST_FOR_MEAN = 7


@dataclass(frozen=True, eq=False)
class GroundMotion:
    """Ground acceleration in m/s² by component and time: two rows along the building's x and y, or one for either."""

    name: str
    components: Floats
    sample_rate_hz: float


@dataclass(frozen=True, eq=False)
class Accelerograms:
    """A set of records that stands for one earthquake."""

    motions: tuple[GroundMotion, ...]

    @property
    def takes_mean(self) -> bool:
        """The mean response counts with seven records or more, and otherwise the worst (EN 1998-1, §4.3.3.4.3)."""
        return len(self.motions) >= _FEWEST_FOR_MEAN

    @property
    def peak_m_s2(self) -> float:
        return float(self.design_value(np.array([np.abs(motion.components).max() for motion in self.motions])))

    def design_value(self, by_record: Floats) -> Floats:
        return np.asarray(by_record.mean(axis=0) if self.takes_mean else by_record.max(axis=0))
