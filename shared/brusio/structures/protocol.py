"""What the services ask of a structure's model, whatever it is built of."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from brusio.arrays import Floats
from brusio.hazard.motions import GroundMotion
from brusio.problems import Progress
from brusio.structures.damage import DamageScale, Grader
from brusio.structures.history import Crash, Run, RunOptions
from brusio.structures.pushover import Pushover, PushoverCase
from brusio.structures.vibration import FrameModes
from brusio.survey import Sensor


class Engine(Protocol):
    """A model made ready for time histories. `batch_size` is how many records it likes to be given at once."""

    batch_size: int

    def run(self, motions: Sequence[GroundMotion], progress: Progress) -> Iterator[tuple[int, Run | Crash]]:
        """Each record's index and its run, in the order in which they end."""


class Structure(Protocol):
    """A building's model. Making one is cheap, since nothing is analysed until it is asked for."""

    damage_scale: DamageScale
    """The scale on which its runs are graded."""

    grades_need_pushovers: bool
    """Whether `grader` takes its thresholds from the pushovers."""

    pushes_in_opensees: bool
    """Whether its pushovers run in OpenSees. Those are slow, so each is given to a worker of its own."""

    @property
    def collapse_drift(self) -> float:
        """The storey drift, as a fraction, at which a time history ends in collapse."""

    def modes_at(self, sensors: Sequence[Sensor]) -> tuple[FrameModes, Floats]:
        """Its elastic modes, and what the sensors read in them, by mode and sensor."""

    def pushovers(self, cases: Sequence[PushoverCase], progress: Progress) -> list[Pushover]:
        """One pushover for each case, in the same order, followed past its peak."""

    def engine(self, options: RunOptions) -> Engine:
        """What runs its time histories. It raises `InputError` if this kind cannot run with these options."""

    def grader(self, pushovers: Sequence[Pushover]) -> Grader:
        """The rule that gives a run its grade on `damage_scale`."""

    def opensees_script(self) -> str:
        """The text of a stand-alone Python program that builds the model in OpenSeesPy."""
