"""What identification finds."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from functools import cached_property
from typing import TypeVar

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
        """Whether the force, or the motion of the ground, must have been recorded."""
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
    """A mode of vibration. What the method cannot estimate is None.

    `damping_ratio` is a share of critical damping, not a percentage. `complex_shape` is by channel, with any size and
    phase, and NaN at a channel that did not see the mode. The two standard deviations are in the units of their values.
    `accepted` marks an engineer's own decision. `window_peaks` comes from peak picking: each row is the time of a
    window's centre in seconds, and the frequency of the peak then in Hz.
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
        """The nearest real shape, by channel, with its largest value equal to 1."""
        return real_shape(self.complex_shape)

    @cached_property
    def phase_collinearity(self) -> float:
        """1 when all channels move in phase or in opposition, and 0 when their phases are scattered."""
        return phase_collinearity(self.complex_shape)

    @property
    def window_variation(self) -> float | None:
        """The coefficient of variation of the peak from window to window, or None without two windows."""
        if self.window_peaks is None or len(self.window_peaks) < 2:
            return None
        peaks_hz = self.window_peaks[:, 1]
        return float(np.std(peaks_hz, ddof=1) / np.mean(peaks_hz))


@dataclass(frozen=True, eq=False)
class Rejection:
    """A candidate that was not accepted as a mode, and why.

    `reason` is a clause for people to read. As `identify` gives it, it also has a `name` for programs to compare, and
    a `remedy`; a stored result keeps only the words. A candidate with a `complex_shape`, which is by channel, can still
    be accepted by the engineer.
    """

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
    """Acceleration over input (`values`) and its `coherence`, each by channel and frequency.

    `averages` is the number of independent blows or windows behind them. `added_decay_hz` is what an exponential
    window added to every pole's half-width. `fitted` holds the values that the identified modes give, if any.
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
    """The horizontal-to-vertical ratio of one sensor, whose `channels` are two horizontals and the vertical.

    `ratio` is its geometric mean over so many `windows`, and `log_std` the standard deviation of its natural logarithm.
    Both are by frequency. `peak_hz` and `peak_ratio` are None when no peak is clear.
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

    Every shape is by `channels`, which names those that were used. Modes, machine tones and rejections rise in
    frequency. `peaks` are those of the spectrum that no mode explains.
    Each row of `singular_values` is a frequency and the leading singular values of the spectral matrix there.
    Each row of `poles` is a frequency, a damping ratio, a model order, and 1 if the pole is stable or else 0.
    `duration_s` is that of the sound part of the recording, or of all of it if the method used the input.
    `response` is set if the method used the input and there was only one.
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
    """What a method has found so far. The fields are those of `Identification`."""

    modes: list[Mode] = field(default_factory=list)
    tones_hz: list[float] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    poles: Floats = field(default_factory=lambda: np.empty((0, 4)))


_Found = TypeVar("_Found", Mode, Rejection, Peak)


def by_frequency(found: Iterable[_Found]) -> list[_Found]:
    """The modes, rejections or peaks in rising order of frequency."""
    return sorted(found, key=lambda one: one.frequency_hz)
