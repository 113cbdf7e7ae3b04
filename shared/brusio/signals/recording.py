"""A recording: channels on one time base, with what is known to be wrong with them."""

from dataclasses import dataclass
from enum import Enum

from brusio.arrays import Floats
from brusio.catalogue.notices import Notice
from brusio.signals.units import Quantity


class FaultKind(Enum):
    """What can be wrong with a stretch of a channel."""

    GAP = "gap"
    DEAD = "dead"
    CLIPPED = "clipped"
    SPIKE = "spike"
    TRANSIENT = "transient"
    DRIFT = "drift"


@dataclass(frozen=True)
class Fault:
    """A stretch of one channel that is not sound, in seconds from the start of the recording."""

    kind: FaultKind
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Channel:
    """One row of a recording. Its samples are in SI units if its `quantity` is known.

    `faults` are in order of time. `azimuth_deg` is clockwise from north, where the files state it. Channels of one
    `recorder` share a clock. An input drives the others: it is a force, or the motion of the ground.
    """

    name: str
    quantity: Quantity = Quantity.UNKNOWN
    faults: tuple[Fault, ...] = ()
    azimuth_deg: float | None = None
    vertical: bool = False
    recorder: str = ""
    is_input: bool = False


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples by channel and time, with NaN in gaps. They are faithful between the two frequencies of `band_hz`.

    `channels` describes each row. `start_time_ns` counts from 1970 in UTC, and is None if the files give no certain
    date. `notices` holds the warnings of reading and assembly.
    """

    samples: Floats
    sample_rate_hz: float
    channels: tuple[Channel, ...]
    band_hz: tuple[float, float]
    start_time_ns: int | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def duration_s(self) -> float:
        """The length of the recording, gaps included."""
        return float(self.samples.shape[1] / self.sample_rate_hz)

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names, in the order of the rows."""
        return tuple(channel.name for channel in self.channels)
