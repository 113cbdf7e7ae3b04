"""The damage that an analysis leaves in a structure's panels."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Damage:
    """By panel: its damage level from 0 to 5, whether flexure brought it, and its stiffness in small vibrations."""

    levels: Integers
    in_flexure: np.ndarray
    stiffnesses: Floats
