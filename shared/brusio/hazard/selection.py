"""Choosing records from a library and scaling them, for each plan of a campaign.

An *intensity* is the pseudo-acceleration in m/s² at the building's first period and 5 % damping.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats

PERIODS_S = np.geomspace(0.04, 4.0, 32)
"""The periods at which the records' spectra are compared."""

# These are this project's own choices. The fit is judged between these multiples of the first period, which take in
# the higher modes and the lengthening by damage.
_SHORTEST_OVER_FIRST = 0.2
_LONGEST_OVER_FIRST = 3
# Of two records that fit alike, the one that needs less scaling is the more natural. This weighs the scale's logarithm.
_SCALING_PENALTY = 0.05
# A weak record that is scaled up much further is no longer like a strong earthquake.
USUAL_MOST_SCALE = 8.0


@dataclass(frozen=True)
class Scaled:
    """One run: the index of a `record`, and the `scale` that brings it to an `intensity`."""

    record: int
    scale: float
    intensity: float


@dataclass(frozen=True, eq=False)
class Selector:
    """A library's records, as a building whose first period is `period_s` feels them.

    `spectra` is in m/s² by record and by `PERIODS_S`, and `intensities` is by record. `shape` is the spectrum to fit,
    at `PERIODS_S` and of any size. No record is scaled by more than `most_scale`.
    """

    spectra: Floats
    intensities: Floats
    period_s: float
    shape: Floats
    most_scale: float = USUAL_MOST_SCALE

    def ranked(self, intensity: float) -> list[int]:
        """The indices of the records that can be scaled to an intensity, the best fit first."""
        scales = intensity / self.intensities
        penalties = self._misfits() + _SCALING_PENALTY * np.abs(np.log(scales))
        return [int(record) for record in np.argsort(penalties) if scales[record] <= self.most_scale]

    def stripes(self, intensities: Sequence[float], count: int) -> list[Scaled]:
        """The runs of a multiple-stripe analysis: at each intensity, the `count` records that suit it best."""
        runs = []
        for intensity in intensities:
            runs += [self._scaled(record, intensity) for record in self.ranked(intensity)[:count]]
        return runs

    def incremental(self, intensities: Sequence[float], count: int) -> list[Scaled]:
        """The runs of an incremental analysis: at every intensity, the `count` records that suit the highest best."""
        records = self.ranked(max(intensities))[:count]
        return [self._scaled(record, intensity) for intensity in intensities for record in records]

    def cloud(self, intensities: Sequence[float], count: int) -> list[Scaled]:
        """The runs of a cloud analysis: `count` for each of the intensities, spread over their range in equal ratios.

        The weakest records take the lowest intensities, so that each is scaled as little as it can be.
        """
        run_count = count * len(intensities)
        levels = np.geomspace(min(intensities), max(intensities), run_count)
        weakest_first = np.argsort(self.intensities)
        ranks = np.arange(run_count) * len(weakest_first) // run_count
        runs = [self._scaled(int(weakest_first[rank]), level) for rank, level in zip(ranks, levels, strict=True)]
        return [run for run in runs if run.scale <= self.most_scale]

    def _misfits(self) -> Floats:
        """By record, the root mean square of the logarithm of its spectrum over the shape, at one intensity."""
        shortest_s = _SHORTEST_OVER_FIRST * self.period_s
        longest_s = _LONGEST_OVER_FIRST * self.period_s
        is_judged = (shortest_s <= PERIODS_S) & (longest_s >= PERIODS_S)
        target = self.shape / np.interp(self.period_s, PERIODS_S, self.shape)
        log_ratios = np.log(self.spectra / self.intensities[:, None] / target)
        return np.asarray(np.sqrt(np.mean(log_ratios[:, is_judged] ** 2, axis=1)))

    def _scaled(self, record: int, intensity: float) -> Scaled:
        return Scaled(record, float(intensity / self.intensities[record]), float(intensity))
