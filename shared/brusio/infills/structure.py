"""An infilled concrete frame as a `Structure`."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.hazard.motions import GroundMotion
from brusio.infills.export import opensees_script
from brusio.infills.members import COLLAPSE_DRIFT
from brusio.infills.model import InfilledFrame
from brusio.infills.nonlinear import FrameHistory, NonlinearFrame
from brusio.infills.vibration import modes_from, sensor_readings
from brusio.problems import InputError, Progress
from brusio.structures.damage import DamageScale, Grader
from brusio.structures.frequency_loss import LOST, decays_of, lowest_frequency_ratio
from brusio.structures.history import Crash, Ending, Run, RunOptions, Solver, one_by_one
from brusio.structures.protocol import Engine
from brusio.structures.pushover import Pushover, PushoverCase
from brusio.structures.vibration import FrameModes
from brusio.survey import Sensor


class InfilledStructure:
    """An infilled frame. `brusio.structures.protocol.Structure` says what each member gives.

    `flexibility` is that of its floors, as `vibration.flexibility_of` gives it. With it, the modes need no OpenSees.
    """

    damage_scale = DamageScale.INFILL_LIMIT_STATES
    grades_need_pushovers = False
    pushes_in_opensees = True
    collapse_drift = COLLAPSE_DRIFT

    def __init__(self, model: InfilledFrame, flexibility: Floats) -> None:
        self._model = model
        self._flexibility = flexibility

    def modes_at(self, sensors: Sequence[Sensor]) -> tuple[FrameModes, Floats]:
        """The modes of the rigid floors, and the sensors' readings by mode and sensor."""
        modes = modes_from(self._model, self._flexibility)
        readings = sensor_readings(self._model, sensors) @ modes.vectors
        return modes, readings.T

    def pushovers(self, cases: Sequence[PushoverCase], progress: Progress) -> list[Pushover]:
        """The pushovers, one after another. It raises `OpenSeesError` if one crashes."""
        pushovers = []
        for index, case in enumerate(cases):
            progress(index / len(cases))
            pushovers.append(self._nonlinear.push(case))
        return pushovers

    def engine(self, options: RunOptions) -> Engine:
        """OpenSees, which is the only engine that has its hinges and struts."""
        if options.solver is Solver.KERNEL or options.decay_by_fdd:
            raise InputError("an infilled frame runs in OpenSees only, with its decay from the eigenvalues")
        return InfilledEngine(NonlinearFrame(self._model, options.time_limit_s))

    def grader(self, pushovers: Sequence[Pushover]) -> Grader:
        """The rule that grades the frame by its worst infill."""
        return grade_of_worst_infill

    def opensees_script(self) -> str:
        """The frame with its infills as shells or as struts, as it was modelled."""
        return opensees_script(self._model)

    @cached_property
    def _nonlinear(self) -> NonlinearFrame:
        return NonlinearFrame(self._model)


def grade_of_worst_infill(limit_states: Integers, roof_drifts: tuple[float, float]) -> int:
    """The number of limit states that the worst infill has passed, or 0 for a frame with no infills."""
    return int(limit_states.max(initial=0))


class InfilledEngine:
    """Time histories of an infilled frame, each in an OpenSees process of its own."""

    batch_size = 1

    def __init__(self, frame: NonlinearFrame) -> None:
        self._frame = frame

    def run(self, motions: Sequence[GroundMotion], progress: Progress) -> Iterator[tuple[int, Run | Crash]]:
        """Each record's index and its run, in order."""
        return one_by_one(self._run_one, motions, progress)

    def _run_one(self, motion: GroundMotion) -> Run:
        history = self._frame.shake(motion)
        modes = self._frame.modes
        leading = [modes.leading(axis) for axis in (0, 1)]
        ambient_hz = modes.frequencies_hz[leading]
        # Second differences are in proportion to the roof's acceleration, and its scale does not matter here.
        accelerations = np.diff(history.roof_m, 2, axis=1)
        ratio_x = lowest_frequency_ratio(accelerations[0], history.step_s, ambient_hz[0])
        ratio_y = lowest_frequency_ratio(accelerations[1], history.step_s, ambient_hz[1])
        return Run(
            ending=history.ending,
            step_s=history.step_s,
            ground_m_s2=history.ground_m_s2,
            roof_m=history.roof_m,
            height_m=self._frame.model.height_m,
            storey_drift=history.storey_drift,
            frequency_ratios=(ratio_x, ratio_y),
            decays=self._decays(history, leading),
            limit_states=history.limit_states,
        )

    def _decays(self, history: FrameHistory, leading: list[int]) -> tuple[float, float] | None:
        """The decays of the leading modes along x and y, or None if the run did not converge."""
        if history.ending is Ending.COLLAPSED:
            return LOST, LOST
        after = history.modes_after
        if after is None:
            return None
        before = self._frame.modes
        # Both sets have unit modal mass, so the square of their product through the masses is the weighted MAC.
        root_masses = np.sqrt(self._frame.model.masses)[:, None]
        shapes_before = root_masses * before.vectors[:, leading]
        shapes_after = root_masses * after.vectors
        macs = (shapes_before.T @ shapes_after) ** 2
        return decays_of(before.frequencies_hz[leading], after.frequencies_hz, macs, after.mass_ratios)
