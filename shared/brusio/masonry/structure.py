"""An equivalent frame as a `Structure`.

The kernel takes seconds to load, so each method imports what it needs.
"""

from collections.abc import Sequence

from brusio.arrays import Floats, Integers
from brusio.masonry.assembly import Assembly
from brusio.masonry.export import opensees_script
from brusio.masonry.grades import Grading, grading_of
from brusio.masonry.model import FrameModel, Law
from brusio.masonry.vibration import frame_modes, sensor_readings
from brusio.problems import Progress
from brusio.structures.damage import DamageScale, Grader
from brusio.structures.history import RunOptions, Solver
from brusio.structures.protocol import Engine
from brusio.structures.pushover import Pushover, PushoverCase
from brusio.structures.vibration import FrameModes
from brusio.survey import Sensor


class MasonryStructure:
    """A masonry building. `brusio.structures.protocol.Structure` says what each member gives."""

    damage_scale = DamageScale.EMS98
    grades_need_pushovers = True
    pushes_in_opensees = False

    def __init__(self, model: FrameModel) -> None:
        self._model = model

    @property
    def collapse_drift(self) -> float:
        """The storey drift at which the kernel ends a run."""
        from brusio.masonry.history import COLLAPSE_DRIFT

        return COLLAPSE_DRIFT

    def modes_at(self, sensors: Sequence[Sensor]) -> tuple[FrameModes, Floats]:
        """The lowest modes, and the sensors' readings by mode and sensor."""
        assembly = Assembly(self._model)
        modes = frame_modes(assembly)
        readings = sensor_readings(assembly, sensors) @ modes.vectors
        return modes, readings.T

    def pushovers(self, cases: Sequence[PushoverCase], progress: Progress) -> list[Pushover]:
        """The pushovers, from the kernel."""
        from brusio.masonry.pushover import pushovers

        return pushovers(self._model, cases, progress=progress)

    def engine(self, options: RunOptions) -> Engine:
        """The kernel, or OpenSees as a cross-check."""
        from brusio.masonry.engines import KernelEngine, OpenSeesEngine

        if options.solver is Solver.OPENSEES:
            return OpenSeesEngine(self._model, options.time_limit_s)
        return KernelEngine(self._model, decay_by_fdd=options.decay_by_fdd)

    def grader(self, pushovers: Sequence[Pushover]) -> Grader:
        """The rule for EMS-98 grades, with its drift thresholds from these pushovers."""
        return grader_by(grading_of(self._model, pushovers))

    def opensees_script(self) -> str:
        """The frame with the elastoplastic law, which is the one that OpenSees has."""
        return opensees_script(self._model)


def grader_by(grading: Grading) -> Grader:
    """The grade by the panels and the roof drift. The elastoplastic law never fails, so it gives no grade."""

    def grade(panel_levels: Integers, roof_drifts: tuple[float, float]) -> int | None:
        if grading.model.law is Law.ELASTOPLASTIC or len(panel_levels) == 0:
            return None
        return grading.grade(panel_levels, roof_drifts)

    return grade
