"""Shift curves: how a building's frequencies fall as its roof drifts (Sivori 2021, eq. 2.16 and table 5.2)."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from brusio.arrays import Floats
from brusio.smav.limits import Structure

GIVEN_BY_USER = "given by the user"


@dataclass(frozen=True)
class ShiftCurve:
    """f/f0 = (c1·ϑ + c2)/(ϑ + c2), with f0 an ambient frequency and ϑ the roof drift.

    `c1` is the ratio that the frequency tends to, and `c2` the drift at which it has fallen half of the way.
    `origin` says where the curve came from, in words that a result quotes. `made_for` is the kind of structure that it
    describes, if that is known. It is `generated` if it was fitted here to random piers or frames.
    """

    c1: float
    c2: float
    origin: str = GIVEN_BY_USER
    _: KW_ONLY
    made_for: Structure | None = None
    generated: bool = False

    def ratio(self, roof_drift: Floats | float) -> Floats:
        """The frequency ratio f/f0 at each roof drift."""
        return frequency_ratio(roof_drift, self.c1, self.c2)

    def roof_drift(self, ratio: Floats) -> Floats:
        """The roof drift at which the frequencies have fallen to each ratio, which must be above `c1`."""
        return np.asarray(self.c2 * (1 - ratio) / (ratio - self.c1))


ELASTIC = ShiftCurve(c1=1.0, c2=1.0, origin="none, since the structure is declared elastic")
SIMPLE_STONE = ShiftCurve(
    c1=0.1655, c2=11.00e-4, origin="SMAV median for simple stone masonry (Sivori 2021)", made_for=Structure.MASONRY
)
PIZZOLI_X = ShiftCurve(
    c1=0.3417, c2=6.35e-4, origin="model of Pizzoli town hall along x (Sivori 2021)", made_for=Structure.MASONRY
)
PIZZOLI_Y = ShiftCurve(
    c1=0.3576, c2=8.19e-4, origin="model of Pizzoli town hall along y (Sivori 2021)", made_for=Structure.MASONRY
)


def frequency_ratio(roof_drift: Floats | float, c1: Floats | float, c2: Floats | float) -> Floats:
    """The ratio f/f0 of a `ShiftCurve`. Its coefficients may be arrays, to stand for many curves at once."""
    return np.asarray((c1 * roof_drift + c2) / (roof_drift + c2))


def never_softens(curve: ShiftCurve) -> bool:
    """Whether the frequencies stay as measured at any drift, as they do along `ELASTIC`."""
    return curve.c1 == 1


def is_generated_for_masonry(curve: ShiftCurve) -> bool:
    """Whether a curve comes from random piers of a typology, which soften later than the published curve does."""
    return curve.generated and curve.made_for is Structure.MASONRY
