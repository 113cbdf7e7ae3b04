"""A trace: an unbroken run of one channel's samples, as a file stores them."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from brusio.arrays import Complexes, Floats, Numbers
from brusio.catalogue.notices import Notice
from brusio.signals.units import Unit

SECOND_NS = 1_000_000_000
DAY_NS = 86_400 * SECOND_NS


class Clock(Enum):
    """What a trace's start is counted from."""

    NONE = "none"
    ELAPSED = "elapsed"
    TIME_OF_DAY = "time of day"
    DATED = "dated"


@dataclass(frozen=True)
class Calibration:
    """What the file says one stored number is worth. `response` is the instrument's, relative to that, by frequency."""

    unit: Unit
    factor: float = 1.0
    response: Callable[[Floats], Complexes] | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples in the file's own numbers. NaN marks a missing value, and None a fact that the file does not state.

    `month_first_start_ns` is set when the date also reads month first, and is then the start under that reading.
    `stamps_s` is set only when the samples are too unevenly spaced for `sample_rate_hz` to place them.
    `instrument` is the kind of sensor, where a file tells that and not its sensitivity.
    """

    name: str
    samples: Numbers
    sample_rate_hz: float | None = None
    start_ns: int = 0
    clock: Clock = Clock.NONE
    calibration: Calibration | None = None
    azimuth_deg: float | None = None
    vertical: bool = False
    recorder: str = ""
    instrument: str = ""
    source: str = ""
    month_first_start_ns: int | None = None
    stamps_s: Floats | None = None
    notices: tuple[Notice, ...] = ()
