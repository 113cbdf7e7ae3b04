"""The engines that run time histories: the kernel and OpenSees for masonry, and OpenSees for infilled frames."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from brusio.api import v1 as pb
from brusio.arrays import Floats
from brusio.documents.equivalent_frame import damage_npy, model_of
from brusio.documents.messages import enum_number, to_npy
from brusio.hazard.motions import GroundMotion
from brusio.masonry.model import Law
from brusio.opensees import TIME_LIMIT_S, OpenSeesError, check_opensees, run_opensees
from brusio.problems import InputError, Progress, no_progress
from brusio.structures.frequency_loss import LOST, decays_of, lowest_frequency_ratio
from brusio.structures.history import Ending, ground_steps

_FRAME_COLLAPSE = 4


class Engine(Protocol):
    """A model made ready. `batch_size` is how many records it likes to be given at once."""

    batch_size: int

    def run(
        self, motions: Sequence[GroundMotion], progress: Progress = no_progress, whole: bool = False
    ) -> Iterator[tuple[int, pb.Run]]:
        """Each record's number and its run, as they end. With `whole`, each run keeps its history."""


def engine_for(message: pb.FrameModel, engine: int, decay_method: int, time_limit_s: float = 0.0) -> Engine:
    if message.HasField("infilled"):
        if engine == pb.ENGINE_KERNEL or decay_method == pb.DECAY_METHOD_FDD:
            raise InputError("an infilled frame runs in OpenSees only, with its decay from the eigenvalues")
        return _Frame(message, time_limit_s or TIME_LIMIT_S)
    if engine == pb.ENGINE_OPENSEES:
        return _MasonryInOpenSees(message, time_limit_s or TIME_LIMIT_S)
    return _Kernel(message, by_fdd=decay_method == pb.DECAY_METHOD_FDD)


def crashed(reason: object) -> pb.Run:
    return pb.Run(ending=pb.ENDING_CRASHED, warnings=[pb.Warning(name="runs_crashed", message=f"{reason}.")])


def _run(ending: Ending, step_s: float, ground: Floats, roof: Floats, height_m: float, whole: bool) -> pb.Run:
    x, y = np.abs(roof).max(axis=1, initial=0) / height_m
    rows = np.vstack([step_s * np.arange(1, roof.shape[1] + 1), ground[:, : roof.shape[1]], roof])
    history = to_npy(rows.T.astype(np.float32)) if whole else b""
    return pb.Run(ending=enum_number(pb.Ending, ending), roof_drift_x=x, roof_drift_y=y, history_npy=history)


def _frequencies(ratios: Sequence[float | None], decays: Sequence[float | None] | None) -> pb.Run:
    decay_x, decay_y = decays or (None, None)
    return pb.Run(frequency_ratio_x=ratios[0], frequency_ratio_y=ratios[1], decay_x=decay_x, decay_y=decay_y)


class _Kernel:
    batch_size = 24

    def __init__(self, message: pb.FrameModel, by_fdd: bool) -> None:
        from brusio.masonry.runs import Runner

        self._runner = Runner(model_of(message), by_fdd=by_fdd)

    def run(
        self, motions: Sequence[GroundMotion], progress: Progress = no_progress, whole: bool = False
    ) -> Iterator[tuple[int, pb.Run]]:
        for number, result in self._runner.run(motions, progress):
            history = result.history
            run = _run(
                history.ending, history.step_s, history.ground_m_s2, history.roof_m, self._runner.shaker.height_m, whole
            )
            run.MergeFrom(_frequencies(result.frequency_ratios, result.decays))
            run.max_interstorey_drift, run.damage_npy = history.storey_drifts.max(), damage_npy(history.damage)
            yield number, run


class _OneByOne:
    """Whatever OpenSees does to its process costs only that run."""

    batch_size = 1

    def run(
        self, motions: Sequence[GroundMotion], progress: Progress = no_progress, whole: bool = False
    ) -> Iterator[tuple[int, pb.Run]]:
        for number, motion in enumerate(motions):
            progress(number / len(motions))
            try:
                yield number, self._one(motion, whole)
            except OpenSeesError as error:
                yield number, crashed(error)

    def _one(self, motion: GroundMotion, whole: bool) -> pb.Run:
        raise NotImplementedError


class _MasonryInOpenSees(_OneByOne):
    def __init__(self, message: pb.FrameModel, time_limit_s: float) -> None:
        from brusio.masonry.export import opensees_script
        from brusio.masonry.history import Shaker

        if (model := model_of(message)).law is not Law.ELASTOPLASTIC:
            raise InputError("OpenSees has only the elastoplastic law; choose it with modelling: {law: elastoplastic}")
        check_opensees()
        self._script, self._shaker, self._time_limit_s = opensees_script(model), Shaker(model), time_limit_s

    def _one(self, motion: GroundMotion, whole: bool) -> pb.Run:
        shaker, ground = self._shaker, ground_steps(motion, self._shaker.step_s)
        arguments = ground.tolist(), shaker.step_s, shaker.rayleigh
        roof = np.reshape(run_opensees(self._script, "history", *arguments, time_limit_s=self._time_limit_s), (-1, 2)).T
        ending = Ending.COMPLETED if roof.shape == ground.shape else Ending.NOT_CONVERGED
        return _run(ending, shaker.step_s, ground, roof, shaker.height_m, whole)


class _Frame(_OneByOne):
    def __init__(self, message: pb.FrameModel, time_limit_s: float) -> None:
        from brusio.documents.infilled_frame import frame_of
        from brusio.infills.nonlinear import NonlinearFrame

        self._frame = NonlinearFrame(frame_of(message), time_limit_s)

    def _one(self, motion: GroundMotion, whole: bool) -> pb.Run:
        history, model, modes = self._frame.shake(motion), self._frame.model, self._frame.modes
        leading, weights = [modes.leading(axis) for axis in (0, 1)], np.sqrt(model.masses)[:, None]
        ambient_hz, collapsed = modes.frequencies_hz[leading], history.ending is Ending.COLLAPSED
        accelerations = np.diff(history.roof_m, 2, axis=1)
        ratios = [
            lowest_frequency_ratio(row, history.step_s, f) for row, f in zip(accelerations, ambient_hz, strict=True)
        ]
        decays = (LOST, LOST) if collapsed else None
        if after := history.modes_after:
            macs = ((weights * modes.vectors[:, leading]).T @ (weights * after.vectors)) ** 2
            decays = decays_of(ambient_hz, after.frequencies_hz, macs, after.mass_ratios)
        run = _run(history.ending, history.step_s, history.ground_m_s2, history.roof_m, model.height_m, whole)
        run.MergeFrom(_frequencies(ratios, decays))
        run.max_interstorey_drift, run.damage_scale = history.storey_drift, pb.DAMAGE_SCALE_INFILL_LIMIT_STATES
        run.damage_grade = _FRAME_COLLAPSE if collapsed else int(history.limit_states.max(initial=0))
        run.limit_states.extend(history.limit_states.tolist())
        return run
