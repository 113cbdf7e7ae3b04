"""What identification finds."""

from dataclasses import dataclass
from enum import Enum

from brusio.arrays import Complexes, Floats
from brusio.modal.comparison import phase_collinearity, real_shape
from brusio.problems import Notice


class Method(Enum):
    """A method of output-only identification."""

    SSI = "ssi"
    FDD = "fdd"
    EFDD = "efdd"


@dataclass(frozen=True, eq=False)
class Mode:
    """A mode of vibration. What the method cannot estimate is None."""

    frequency_hz: float
    damping_ratio: float | None
    complex_shape: Complexes
    frequency_std_hz: float | None = None
    damping_std: float | None = None

    @property
    def shape(self) -> Floats:
        """The nearest real shape, with its largest value equal to 1."""
        return real_shape(self.complex_shape)

    @property
    def phase_collinearity(self) -> float:
        return phase_collinearity(self.complex_shape)


@dataclass(frozen=True)
class Rejection:
    """A candidate that was not accepted as a mode, and why."""

    frequency_hz: float
    damping_ratio: float | None
    reason: str


@dataclass(frozen=True, eq=False)
class Identification:
    """The modes of one recording, and the evidence for them.

    Each row of `singular_values` is a frequency and the leading singular values of the spectral matrix there.
    Each row of `poles` is a frequency, a damping ratio, a model order, and 1 if the pole is stable or else 0.
    """

    channels: tuple[str, ...]
    modes: tuple[Mode, ...]
    tones_hz: tuple[float, ...]
    rejections: tuple[Rejection, ...]
    singular_values: Floats
    poles: Floats
    duration_s: float
    notices: tuple[Notice, ...]
