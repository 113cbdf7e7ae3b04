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

# Faint noise would drown in the usual tolerance on the panels' shear.
_FINE_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class RunResult:
    """Pairs are along x and y.

    `frequency_ratios` are the lowest during the earthquake, and `decays` what stays lost.
    """

    history: History
    frequency_ratios: tuple[float | None, float | None]
    decays: tuple[float, float] | None


class Runner:
    """Finds the decay from the damaged stiffness, or with `by_fdd`, from noise appended to each record."""

    def __init__(self, model: FrameModel, *, by_fdd: bool = False, step_s: float | None = None) -> None:
        self.shaker = Shaker(model, step_s, tolerance=_FINE_TOLERANCE) if by_fdd else Shaker(model, step_s)
        self.gauge, self._by_fdd = DecayGauge.of(self.shaker), by_fdd

    def run(self, motions: Sequence[GroundMotion], progress: Progress = no_progress) -> Iterator[tuple[int, RunResult]]:
        """Each record's number and its result, in the order in which they end."""
        driven, watch = (map(with_noise, motions), self.gauge.readings) if self._by_fdd else (motions, None)
        for number, history in self.shaker.run(driven, watch=watch, progress=progress):
            yield number, self.measured(history)

    def measured(self, history: History) -> RunResult:
        accelerations = np.diff(history.roof_m, 2, axis=1)
        x, y = (
            lowest_frequency_ratio(row, history.step_s, f)
            for row, f in zip(accelerations, self.gauge.frequencies_hz, strict=True)
        )
        decays = None
        if history.ending is Ending.COLLAPSED:
            decays = LOST, LOST
        elif history.ending is Ending.COMPLETED:
            decays = self.gauge.by_fdd(history) if self._by_fdd else self.gauge.by_eigenvalues(history)
        return RunResult(history, (x, y), decays)
