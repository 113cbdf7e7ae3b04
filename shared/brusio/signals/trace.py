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
    """What a trace's start is counted from: nothing, the file's own zero, midnight, or the start of 1970 in UTC."""

    NONE = "none"
    ELAPSED = "elapsed"
    TIME_OF_DAY = "time of day"
    DATED = "dated"


@dataclass(frozen=True)
class Calibration:
    """What one stored number is worth: `factor` times `unit`.

    `response` gives the instrument's complex gain relative to that, at frequencies in Hz. None means that it is flat.
    """

    unit: Unit
    factor: float = 1.0
    response: Callable[[Floats], Complexes] | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples in the file's own numbers. NaN marks a missing value, and None a fact that the file does not state.

    `start_ns` is the time of the first sample on `clock`. `azimuth_deg` is clockwise from north. `recorder` names the
    station or logger, and `source` the file. `notices` holds warnings from reading, which may be about other files too.

    `month_first_start_ns` is set when the date also reads month first, and is then the start under that reading.
    `stamps_s` is set only when the samples are too unevenly spaced for `sample_rate_hz` to place them, and is then
    the time of each from the start.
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


def duration_ns(sample_count: int, rate_hz: float) -> int:
    """The time that so many samples take, to the nearest nanosecond."""
    return round(sample_count / rate_hz * SECOND_NS)
