"""One run of a campaign: a time history, boiled down to what the charts need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from brusio.hazard.motions import GroundMotion
from brusio.masonry.decay import DecayGauge, with_noise
from brusio.masonry.history import History, Shaker
from brusio.masonry.model import FrameModel
from brusio.problems import Progress, no_progress
from brusio.structures.frequency_loss import LOST, lowest_frequency_ratio
from brusio.structures.history import Ending

# Faint noise would drown in the usual tolerance on the panels' shear. This one is this project's own choice.
_FINE_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class RunResult:
    """A record's `history`, and what it did to the frequencies of the leading modes. Each pair is along x and y.

    `frequency_ratios` are the lowest frequencies during the earthquake over the ambient ones, or None where the roof's
    motion tells nothing. `decays` are the shares of the ambient frequencies that stay lost afterwards. They are 1 for a
    lost mode or a collapse, and None if the run did not converge.
    """

    history: History
    frequency_ratios: tuple[float | None, float | None]
    decays: tuple[float, float] | None


class Runner:
    """Runs records on a model, and measures its frequencies during and after each (Sivori 2021, §5.2.2 and §4.4.1).

    It finds the decay from the damaged stiffness or, with `by_fdd`, from noise that it appends to each record.
    """

    def __init__(self, model: FrameModel, *, by_fdd: bool = False, step_s: float | None = None) -> None:
        if by_fdd:
            self.shaker = Shaker(model, step_s, tolerance=_FINE_TOLERANCE)
        else:
            self.shaker = Shaker(model, step_s)
        self.gauge = DecayGauge.of(self.shaker)
        self._by_fdd = by_fdd

    def run(self, motions: Sequence[GroundMotion], progress: Progress = no_progress) -> Iterator[tuple[int, RunResult]]:
        """Each record's number and its result, in the order in which they end."""
        if self._by_fdd:
            histories = self.shaker.run(map(with_noise, motions), watch=self.gauge.readings, progress=progress)
        else:
            histories = self.shaker.run(motions, progress=progress)
        for number, history in histories:
            yield number, self.measured(history)

    def measured(self, history: History) -> RunResult:
        """A history of this runner's model, with its frequencies during the earthquake and after it."""
        frequency_ratios = (self._frequency_ratio(history, axis=0), self._frequency_ratio(history, axis=1))
        return RunResult(history=history, frequency_ratios=frequency_ratios, decays=self._decays(history))

    def _frequency_ratio(self, history: History, axis: int) -> float | None:
        # A second difference is the acceleration but for a factor, on which no frequency depends.
        acceleration = np.diff(history.roof_m[axis], 2)
        return lowest_frequency_ratio(acceleration, history.step_s, self.gauge.frequencies_hz[axis])

    def _decays(self, history: History) -> tuple[float, float] | None:
        if history.ending is Ending.COLLAPSED:
            return LOST, LOST
        if history.ending is not Ending.COMPLETED:
            return None
        if self._by_fdd:
            return self.gauge.by_fdd(history)
        return self.gauge.by_eigenvalues(history)
