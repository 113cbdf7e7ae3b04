"""What identification finds."""

from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from brusio.arrays import Complexes, Floats
from brusio.catalogue.notices import Notice
from brusio.modal.comparison import phase_collinearity, real_shape


class Method(Enum):
    """A method of identification. The last three need the input as well as the output."""

    SSI = "ssi"
    FDD = "fdd"
    EFDD = "efdd"
    PEAK_PICKING = "peak_picking"
    N4SID = "n4sid"
    CIRCLE_FIT = "circle_fit"
    LINE_FIT = "line_fit"

    @property
    def needs_input(self) -> bool:
        return self in (Method.N4SID, Method.CIRCLE_FIT, Method.LINE_FIT)


class Excitation(Enum):
    """What shook the structure. With `ECCENTRIC_MASS` the input gives only the phase, and the force grows as ω²."""

    AMBIENT = "ambient"
    SWEPT_SINE = "swept_sine"
    NOISE = "noise"
    HAMMER = "hammer"
    STEPPED_SINE = "stepped_sine"
    ECCENTRIC_MASS = "eccentric_mass"
    EARTHQUAKE = "earthquake"


@dataclass(frozen=True, eq=False)
class Mode:
    """A mode of vibration. What the method cannot estimate is None, and a channel that did not see the mode is NaN.

    `accepted` marks an engineer's own decision. Each row of `window_peaks` is a time and the peak frequency then.
    """

    frequency_hz: float
    damping_ratio: float | None
    complex_shape: Complexes
    frequency_std_hz: float | None = None
    damping_std: float | None = None
    accepted: bool = False
    window_peaks: Floats | None = None

    @cached_property
    def shape(self) -> Floats:
        """The nearest real shape, with its largest value equal to 1."""
        return real_shape(self.complex_shape)

    @cached_property
    def phase_collinearity(self) -> float:
        return phase_collinearity(self.complex_shape)

    @property
    def window_variation(self) -> float | None:
        """The coefficient of variation of the peak from window to window."""
        if self.window_peaks is None or len(self.window_peaks) < 2:
            return None
        return float(np.std(self.window_peaks[:, 1], ddof=1) / np.mean(self.window_peaks[:, 1]))


@dataclass(frozen=True, eq=False)
class Rejection:
    """A candidate that was not accepted as a mode, and why."""

    frequency_hz: float
    damping_ratio: float | None
    reason: str
    complex_shape: Complexes | None = None


@dataclass(frozen=True, eq=False)
class Peak:
    """A peak of the spectrum, and the shape in which the channels move there. A `steady` one is likely a machine's."""

    frequency_hz: float
    complex_shape: Complexes
    steady: bool = False


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """Acceleration over input, and its coherence, by channel and frequency.

    `added_decay_hz` is what an exponential window added to every pole's half-width. `fitted` is the modal model's.
    """

    channels: tuple[str, ...]
    frequencies_hz: Floats
    values: Complexes
    coherence: Floats
    averages: int
    added_decay_hz: float = 0.0
    fitted: Complexes | None = None
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class SpectralRatio:
    """The horizontal-to-vertical ratio: its geometric mean over windows, and the deviation of its logarithm.

    `peak_hz` is None when no peak is clear.
    """

    channels: tuple[str, ...]
    frequencies_hz: Floats
    ratio: Floats
    log_std: Floats
    windows: int
    peak_hz: float | None
    peak_ratio: float | None


@dataclass(frozen=True, eq=False)
class Identification:
    """The modes of one recording, and the evidence for them.

    Each row of `singular_values` is a frequency and the leading singular values of the spectral matrix there.
    Each row of `poles` is a frequency, a damping ratio, a model order, and 1 if the pole is stable or else 0.
    `peaks` are those of the spectrum that no mode explains.
    """

    method: Method
    channels: tuple[str, ...]
    modes: tuple[Mode, ...]
    tones_hz: tuple[float, ...]
    rejections: tuple[Rejection, ...]
    singular_values: Floats
    poles: Floats
    duration_s: float
    notices: tuple[Notice, ...]
    response: FrequencyResponse | None = None
    _: KW_ONLY
    peaks: tuple[Peak, ...] = ()


@dataclass
class Findings:
    """What a method has found so far."""

    modes: list[Mode] = field(default_factory=list)
    tones_hz: list[float] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    poles: Floats = field(default_factory=lambda: np.empty((0, 4)))
