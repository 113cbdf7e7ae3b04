"""The modes of an infilled frame, from the flexibility of its floors that OpenSees gives.

Only the floors have mass, so their flexibility holds all the modes. Their freedoms are those of `InfilledFrame.masses`.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from brusio.arrays import Floats
from brusio.infills.export import opensees_script, tables_of
from brusio.infills.model import InfilledFrame
from brusio.opensees import Call, OpenSeesError, opensees
from brusio.problems import InputError
from brusio.structures.vibration import FrameModes
from brusio.survey import Sensor, rigid_readings

# Both limits are this project's choices. A linear analysis that takes longer than the first is taken to have hung.
_TIME_LIMIT_S = 300.0
# Flexibility times mass is 1/ω², so the second is a period of about 200 s, which only a mechanism has.
_MOST_FLEXIBILITY_TIMES_MASS_S2 = 1e3


@contextmanager
def solver_for(model: InfilledFrame) -> Iterator[Call]:
    """One process of OpenSees for the linear analyses of a model and its variants, until the block ends."""
    with opensees(opensees_script(model), _TIME_LIMIT_S) as call:
        yield call


def flexibility_of(model: InfilledFrame, call: Call | None = None) -> Floats:
    """The floors' displacements under unit loads, as a symmetric matrix by freedom, in m/N along x and y.

    Without the `call` of a running solver, one is started for the purpose.
    """
    if call is None:
        with solver_for(model) as own_call:
            return flexibility_of(model, own_call)
    flexibility = np.array(call("flexibility", tables_of(model)))
    if not np.isfinite(flexibility).all():
        raise OpenSeesError("OpenSees gave no finite flexibility")
    if _is_mechanism(model, flexibility):
        raise InputError("the frame is a mechanism; does every storey have columns or walls both ways?")
    return np.asarray((flexibility + flexibility.T) / 2)


def _is_mechanism(model: InfilledFrame, flexibility: Floats) -> bool:
    if np.linalg.eigvalsh(flexibility).min() <= 0:
        return True
    softest_along_x = flexibility.diagonal()[::3].max()
    return bool(softest_along_x * model.floors["mass"].sum() > _MOST_FLEXIBILITY_TIMES_MASS_S2)


def modes_from(model: InfilledFrame, flexibility: Floats) -> FrameModes:
    """All the modes of a model that has this flexibility, from the lowest up.

    The mass ratios leave out a basement's roof, as SMAV does.
    """
    # Scaling by the roots of the masses makes the problem symmetric. Its eigenvalues are 1/ω², so they are reversed.
    root_masses = np.sqrt(model.masses)
    eigenvalues, scaled_vectors = np.linalg.eigh(flexibility * np.outer(root_masses, root_masses))
    frequencies_hz = 1 / (2 * np.pi * np.sqrt(eigenvalues[::-1]))
    vectors = scaled_vectors[:, ::-1] / root_masses[:, None]

    masses_kg = model.masses_above_ground_kg
    participating_kg = np.column_stack([(masses_kg @ vectors[axis::3]) ** 2 for axis in (0, 1)])
    return FrameModes(frequencies_hz=frequencies_hz, mass_ratios=participating_kg / masses_kg.sum(), vectors=vectors)


def infilled_modes(model: InfilledFrame) -> FrameModes:
    """All the modes of a model, from the lowest up, by one run of OpenSees."""
    return modes_from(model, flexibility_of(model))


def bare(model: InfilledFrame, floors: np.ndarray) -> InfilledFrame:
    """The frame before its infills were built, with the table of `FLOOR` that it had then."""
    return replace(model, floors=floors, infills=model.infills[:0], as_shells=False)


def sensor_readings(model: InfilledFrame, sensors: Sequence[Sensor]) -> Floats:
    """What each sensor reads for a unit motion of each freedom, by sensor and freedom."""
    by_floor = []
    for floor in model.floors:
        is_on_floor = np.array([sensor.storey == floor["storey"] for sensor in sensors])
        by_floor.append(rigid_readings(sensors, floor["centre"]) * is_on_floor[:, None])
    return np.hstack(by_floor)
