"""The modes of an infilled frame, from the flexibility of its floors that OpenSees gives."""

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

_TIME_LIMIT_S = 300.0


@contextmanager
def solver_for(model: InfilledFrame) -> Iterator[Call]:
    """One process for linear analyses of a model and its variants."""
    with opensees(opensees_script(model), _TIME_LIMIT_S) as call:
        yield call


def flexibility_of(model: InfilledFrame, call: Call | None = None) -> Floats:
    if call is None:
        with solver_for(model) as own:
            return flexibility_of(model, own)
    found = np.array(call("flexibility", tables_of(model)))
    if not np.isfinite(found).all():
        raise OpenSeesError("OpenSees gave no finite flexibility")
    if np.linalg.eigvalsh(found).min() <= 0 or found.diagonal()[::3].max() * model.floors["mass"].sum() > 1e3:
        raise InputError("the frame is a mechanism; does every storey have columns or walls both ways?")
    return np.asarray((found + found.T) / 2)


def modes_from(model: InfilledFrame, flexibility: Floats) -> FrameModes:
    """The freedoms are those of `InfilledFrame.masses`. A basement's roof counts for no mass, as in SMAV."""
    roots = np.sqrt(model.masses)
    inverses, vectors = np.linalg.eigh(flexibility * np.outer(roots, roots))
    vectors, masses = vectors[:, ::-1] / roots[:, None], model.floors["mass"] * (model.floors["storey"] > 0)
    ratios = np.column_stack([(masses @ vectors[axis::3]) ** 2 for axis in (0, 1)]) / masses.sum()
    return FrameModes(1 / (2 * np.pi * np.sqrt(inverses[::-1])), ratios, vectors)


def infilled_modes(model: InfilledFrame) -> FrameModes:
    return modes_from(model, flexibility_of(model))


def bare(model: InfilledFrame, floors: np.ndarray) -> InfilledFrame:
    """The frame before its infills were built, with the floors that it had then."""
    return replace(model, floors=floors, infills=model.infills[:0], as_shells=False)


def sensor_readings(model: InfilledFrame, sensors: Sequence[Sensor]) -> Floats:
    """What each sensor reads for each freedom."""
    rows = [
        rigid_readings(sensors, floor["centre"]) * [[s.storey == floor["storey"]] for s in sensors]
        for floor in model.floors
    ]
    return np.hstack(rows)
