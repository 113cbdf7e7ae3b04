"""Columns and beams beyond their elastic range: Takeda's three lines, through cracking and yield."""

import numpy as np

from brusio.arrays import Floats

CRACKED_SHARE = 0.35
"""The secant stiffness at yield, over the gross one."""

BACKBONE = np.array([(1 / 3, 1 / 3), (1 / CRACKED_SHARE, 1.0), (100 / CRACKED_SHARE, 1.5)])
"""Rows of the chord rotation, over that of the uncracked member at its yield moment, and of the moment over that."""

COLLAPSE_DRIFT = 0.03


def yield_moment(
    width_m: float,
    depth_m: float,
    reinforcement_ratio: float,
    concrete: float,
    steel: float,
    compression_n: float = 0.0,
) -> float:
    """In N·m. Half of the bars lie on each face, 0.8 of the depth apart. The two strengths are in Pa."""
    area = width_m * depth_m
    pressed = compression_n * depth_m / 2 * (1 - compression_n / (0.85 * concrete * area))
    return 0.4 * depth_m * reinforcement_ratio * area * steel + pressed


def secant_share(rotations: Floats) -> Floats:
    """Of the gross stiffness, at rotations in the units of `BACKBONE`."""
    reach = np.maximum(rotations, BACKBONE[0, 0])
    return np.asarray(np.interp(reach, *BACKBONE.T) / reach)
