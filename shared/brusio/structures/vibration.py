"""The modes of a structure's model."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats


@dataclass(frozen=True, eq=False)
class FrameModes:
    """A model's elastic modes, in rising order of frequency.

    `mass_ratios` is the share of the mass that takes part, by mode and axis. `vectors` is by degree of freedom and
    mode, scaled to unit modal mass.
    """

    frequencies_hz: Floats
    mass_ratios: Floats
    vectors: Floats

    def leading(self, axis: int) -> int:
        """The index of the mode that carries most mass along x (0) or y (1)."""
        return int(np.argmax(self.mass_ratios[:, axis]))
