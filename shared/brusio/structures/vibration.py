"""The modes of a structure's model."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Floats


@dataclass(frozen=True, eq=False)
class FrameModes:
    """`vectors` is by freedom and mode, to unit modal mass. `mass_ratios` is by mode, along x and y."""

    frequencies_hz: Floats
    mass_ratios: Floats
    vectors: Floats

    def leading(self, axis: int) -> int:
        """The mode that carries most mass along x or y."""
        return int(np.argmax(self.mass_ratios[:, axis]))
