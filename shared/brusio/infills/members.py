"""Columns and beams beyond their elastic range: Takeda's three lines, through cracking and yield.

The numbers that shape the lines are this project's choices, and are the same for every member.
"""

import numpy as np

from brusio.arrays import Floats

# The cracking moment, over the yield moment.
_CRACKING_MOMENT = 1 / 3
# The secant stiffness at yield, over the gross one.
_CRACKED_SHARE = 0.35
# The third line hardens slightly, and ends far beyond any rotation that a frame reaches before it collapses.
_LAST_DUCTILITY = 100
_LAST_MOMENT = 1.5

BACKBONE = np.array(
    [
        (_CRACKING_MOMENT, _CRACKING_MOMENT),
        (1 / _CRACKED_SHARE, 1.0),
        (_LAST_DUCTILITY / _CRACKED_SHARE, _LAST_MOMENT),
    ]
)
"""The end of each line, as a row of a chord rotation and a moment.

The moment is over the yield moment. The rotation is over that which the uncracked member would have at that moment.
"""

COLLAPSE_DRIFT = 0.03
"""The storey drift at which an infilled frame is taken to have collapsed.

The hinges never lose strength, so an analysis needs such a limit. Its value is this project's choice.
"""

STRESS_BLOCK_SHARE = 0.85
"""The stress of the usual rectangular block of compressed concrete, over the concrete's strength."""

# Half of the bars lie on each face, and the two layers are taken to be 0.8 of the depth apart.
_BAR_LEVER_SHARE = 0.4


def yield_moment(
    width_m: float,
    depth_m: float,
    reinforcement_ratio: float,
    concrete_strength: float,
    steel_strength: float,
    compression_n: float = 0.0,
) -> float:
    """The moment in N·m at which a rectangular section yields in the plane of its depth.

    It is the couple of the bars, plus that of the axial force about the compressed concrete. `reinforcement_ratio` is
    of all the bars, and the two strengths are in Pa.
    """
    area_m2 = width_m * depth_m
    crushing_n = STRESS_BLOCK_SHARE * concrete_strength * area_m2
    of_bars = _BAR_LEVER_SHARE * depth_m * reinforcement_ratio * area_m2 * steel_strength
    of_compression = compression_n * depth_m / 2 * (1 - compression_n / crushing_n)
    return of_bars + of_compression


def secant_share(rotations: Floats) -> Floats:
    """A member's secant stiffness over its gross one, at each chord rotation in the units of `BACKBONE`."""
    corner_rotations, corner_moments = BACKBONE.T
    # Up to cracking the secant is the same as at cracking.
    reached = np.maximum(rotations, corner_rotations[0])
    return np.asarray(np.interp(reached, corner_rotations, corner_moments) / reached)
