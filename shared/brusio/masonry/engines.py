"""The two engines that run an equivalent frame's time histories."""

from collections.abc import Iterator, Sequence

import numpy as np

from brusio.hazard.motions import GroundMotion
from brusio.masonry.export import opensees_script
from brusio.masonry.history import Shaker
from brusio.masonry.model import FrameModel, Law
from brusio.masonry.runs import Runner
from brusio.opensees import check_opensees, run_opensees
from brusio.problems import InputError, Progress
from brusio.structures.history import Crash, Ending, Run, ground_steps, one_by_one


class KernelEngine:
    """The compiled kernel, which has every law and gives the damage and the frequencies."""

    # The kernel advances eight records at once. With three for each lane, a lane that ends early has another to take.
    batch_size = 24

    def __init__(self, model: FrameModel, *, decay_by_fdd: bool) -> None:
        self._runner = Runner(model, by_fdd=decay_by_fdd)

    def run(self, motions: Sequence[GroundMotion], progress: Progress) -> Iterator[tuple[int, Run | Crash]]:
        """Each record's index and its run, in the order in which they end."""
        for index, result in self._runner.run(motions, progress):
            history = result.history
            run = Run(
                ending=history.ending,
                step_s=history.step_s,
                ground_m_s2=history.ground_m_s2,
                roof_m=history.roof_m,
                height_m=self._runner.shaker.height_m,
                storey_drift=float(history.storey_drifts.max()),
                frequency_ratios=result.frequency_ratios,
                decays=result.decays,
                damage=history.damage,
            )
            yield index, run


class OpenSeesEngine:
    """OpenSees, as a cross-check. It takes the kernel's time step and damping, and gives only the roof's motion."""

    batch_size = 1

    def __init__(self, model: FrameModel, time_limit_s: float) -> None:
        if model.law is not Law.ELASTOPLASTIC:
            raise InputError("OpenSees has only the elastoplastic law; choose it with modelling: {law: elastoplastic}")
        check_opensees()
        self._script = opensees_script(model)
        self._shaker = Shaker(model)
        self._time_limit_s = time_limit_s

    def run(self, motions: Sequence[GroundMotion], progress: Progress) -> Iterator[tuple[int, Run | Crash]]:
        """Each record's index and its run, in order."""
        return one_by_one(self._run_one, motions, progress)

    def _run_one(self, motion: GroundMotion) -> Run:
        shaker = self._shaker
        ground_m_s2 = ground_steps(motion, shaker.step_s)
        arguments = (ground_m_s2.tolist(), shaker.step_s, shaker.rayleigh)
        roof_by_step = run_opensees(self._script, "history", *arguments, time_limit_s=self._time_limit_s)
        roof_m = np.reshape(roof_by_step, (-1, 2)).T
        reached_the_end = roof_m.shape == ground_m_s2.shape
        return Run(
            ending=Ending.COMPLETED if reached_the_end else Ending.NOT_CONVERGED,
            step_s=shaker.step_s,
            ground_m_s2=ground_m_s2,
            roof_m=roof_m,
            height_m=shaker.height_m,
        )
