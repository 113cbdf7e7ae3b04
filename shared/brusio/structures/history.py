"""What every time history shares: its options, the ground's steps, the damping, and what it gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import signal

from brusio.arrays import Floats, Integers
from brusio.hazard.motions import GroundMotion
from brusio.opensees import TIME_LIMIT_S, OpenSeesError
from brusio.problems import Progress
from brusio.structures.damage import Damage

DAMPING_RATIO = 0.03
"""The viscous damping of a time history. The hysteresis of its members adds to it."""

STILL_S = 1.0
"""How long the ground stands still after a record, so that a peak just after its end is not missed."""

# Rayleigh damping is exact in the first mode and in this one, counted from 0.
_UPPER_DAMPED_MODE = 3
# A record that is finer than the time step is first filtered at 0.4 of the steps' rate, under their Nyquist frequency.
_CUTOFF_SHARE = 0.4
_FILTER_ORDER = 8
# A record whose samples are within 1 % of the step needs no filter.
_SAME_RATE = 1.01


class Ending(Enum):
    """How a time history ended."""

    COMPLETED = "completed"
    COLLAPSED = "collapsed"
    NOT_CONVERGED = "not_converged"


class Solver(Enum):
    """Brusio's own compiled kernel, or OpenSees."""

    KERNEL = "kernel"
    OPENSEES = "opensees"


@dataclass(frozen=True)
class RunOptions:
    """With no `solver`, the structure takes its usual one. `time_limit_s` is for each run in OpenSees.

    With `decay_by_fdd`, the decay is identified from noise after the record, and not from the damaged stiffness.
    """

    solver: Solver | None = None
    decay_by_fdd: bool = False
    time_limit_s: float = TIME_LIMIT_S


@dataclass(frozen=True, eq=False)
class Run:
    """One time history. What its engine cannot give is None, and pairs are along x and y.

    `ground_m_s2` and `roof_m` are by axis and step, and the roof is `height_m` above the ground. `storey_drift` is the
    largest of any storey. `frequency_ratios` are the lowest frequencies during the earthquake over the ambient ones,
    and `decays` are the shares of them that stay lost. Each panel has either its `damage` or its `limit_states` passed.
    """

    ending: Ending
    step_s: float
    ground_m_s2: Floats
    roof_m: Floats
    height_m: float
    storey_drift: float | None = None
    frequency_ratios: tuple[float | None, float | None] = (None, None)
    decays: tuple[float, float] | None = None
    damage: Damage | None = None
    limit_states: Integers | None = None

    @property
    def roof_drifts(self) -> Floats:
        """The roof's peak displacement over its height, along x and y."""
        return np.asarray(np.abs(self.roof_m).max(axis=1, initial=0) / self.height_m)


@dataclass(frozen=True)
class Crash:
    """A time history that gave nothing, since its process died or ran out of time."""

    cause: str


def one_by_one(
    run_one: Callable[[GroundMotion], Run], motions: Sequence[GroundMotion], progress: Progress
) -> Iterator[tuple[int, Run | Crash]]:
    """Each record's index and its run in OpenSees. Whatever OpenSees does to its process costs only that run."""
    for index, motion in enumerate(motions):
        progress(index / len(motions))
        try:
            yield index, run_one(motion)
        except OpenSeesError as error:
            yield index, Crash(str(error))


def rayleigh_of(frequencies_hz: Floats, damping_ratio: float) -> tuple[float, float]:
    """The factors on mass (1/s) and on stiffness (s) that give this damping in modes 1 and 4.

    They are 2ξω₁ω₄/(ω₁ + ω₄) and 2ξ/(ω₁ + ω₄). A model with fewer modes uses its last.
    """
    upper_mode = min(_UPPER_DAMPED_MODE, len(frequencies_hz) - 1)
    lower_rad_s = float(2 * np.pi * frequencies_hz[0])
    upper_rad_s = float(2 * np.pi * frequencies_hz[upper_mode])
    on_mass = 2 * damping_ratio * lower_rad_s * upper_rad_s / (lower_rad_s + upper_rad_s)
    on_stiffness = 2 * damping_ratio / (lower_rad_s + upper_rad_s)
    return on_mass, on_stiffness


def ground_steps(motion: GroundMotion, step_s: float) -> Floats:
    """The ground's acceleration at the end of each time step, in m/s², by axis and step.

    A second of stillness follows the record. A single component acts along x.
    """
    components = motion.components
    rate_hz = motion.sample_rate_hz
    if rate_hz * step_s > _SAME_RATE:
        low_pass = signal.butter(_FILTER_ORDER, _CUTOFF_SHARE / step_s, fs=rate_hz, output="sos")
        components = signal.sosfiltfilt(low_pass, components, padlen=0)
    sample_count = components.shape[1]
    step_count = int(np.ceil((sample_count / rate_hz + STILL_S) / step_s))
    step_times_s = (1 + np.arange(step_count)) * step_s
    # One more sample, of zero, brings the ground to rest.
    sample_times_s = np.arange(sample_count + 1) / rate_hz
    ground_m_s2 = np.zeros((2, step_count))
    for axis, component in enumerate(components):
        ground_m_s2[axis] = np.interp(step_times_s, sample_times_s, np.append(component, 0))
    return ground_m_s2
