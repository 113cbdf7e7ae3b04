"""The fall of frequency with roof drift (Sivori 2021, §2.2.2 and §5.2): f/f0 = (c1·ϑ + c2)/(ϑ + c2)."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.smav.limits import Structure

LOWEST_RATIO = 0.02
_REFINEMENTS = 2


@dataclass(frozen=True)
class ShiftCurve:
    """`c1` is the ratio that the frequency tends to, and `c2` the drift at which it has fallen half of the way.

    `made_for` is the kind of structure that a published or `generated` curve describes.
    """

    c1: float
    c2: float
    origin: str = "given by the user"
    _: KW_ONLY
    made_for: Structure | None = None
    generated: bool = False

    def ratio(self, roof_drift: Floats | float) -> Floats:
        return np.asarray((self.c1 * roof_drift + self.c2) / (roof_drift + self.c2))

    def roof_drift(self, ratio: Floats) -> Floats:
        return np.asarray(self.c2 * (1 - ratio) / (ratio - self.c1))


ELASTIC = ShiftCurve(1.0, 1.0, "none, since the structure is declared elastic")
SIMPLE_STONE = ShiftCurve(
    0.1655, 11.00e-4, "SMAV median for simple stone masonry (Sivori 2021)", made_for=Structure.MASONRY
)
PIZZOLI_X = ShiftCurve(0.3417, 6.35e-4, "model of Pizzoli town hall along x (Sivori 2021)", made_for=Structure.MASONRY)
PIZZOLI_Y = ShiftCurve(0.3576, 8.19e-4, "model of Pizzoli town hall along y (Sivori 2021)", made_for=Structure.MASONRY)


def is_generated_for_masonry(curve: ShiftCurve) -> bool:
    """Whether a curve comes from random piers of a typology, which soften later than the published curve does."""
    return curve.generated and curve.made_for is Structure.MASONRY


def first_fixed_point(excess: Callable[[Floats], Floats], lowest: Floats, steps: int) -> Floats:
    """For each of several cases, the highest ratio below 1 at which `excess` stops being negative; NaN if there is
    none.

    `excess` takes ratios by case and trial, and gives the ratio that the drift there calls for, less the ratio itself.
    Plain iteration can swing or skip past the first root, so the ratios are scanned from the top, and the step that
    holds it is then narrowed by false position.
    """
    trials = 1 - np.linspace(0, 1, steps + 1) * (1 - np.maximum(lowest, LOWEST_RATIO))[:, None]
    values = excess(trials)
    reached, cases = values >= -1e-12, np.arange(len(lowest))
    index = np.argmax(reached, axis=1)
    below, above = (np.array([trials[cases, at], values[cases, at]]) for at in (index, np.maximum(index - 1, 0)))

    def crossing() -> Floats:
        return np.asarray(below[0] + (above[0] - below[0]) * below[1] / np.maximum(below[1] - above[1], 1e-30))

    for _ in range(_REFINEMENTS if index.any() else 0):
        middle = np.array([ratios := crossing(), excess(ratios[:, None])[:, 0]])
        below, above = np.where(middle[1] >= 0, middle, below), np.where(middle[1] >= 0, above, middle)
    return np.where(reached.any(axis=1), crossing(), np.nan)
