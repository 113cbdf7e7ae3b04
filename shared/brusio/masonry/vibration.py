"""The modes of an equivalent frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from brusio.arrays import Floats
from brusio.masonry.assembly import Assembly, Matrix, decomposed
from brusio.masonry.model import FrameModel
from brusio.structures.vibration import FrameModes
from brusio.survey import Sensor

_DENSE_SIZE = 120


def frame_modes(model: FrameModel | Assembly, count: int = 10) -> FrameModes:
    assembly = model if isinstance(model, Assembly) else Assembly(model)
    frequencies, vectors = lowest_modes(assembly.stiffness, assembly.mass, count, assembly.solver)
    return FrameModes(
        frequencies, (vectors.T @ assembly.driving[:, :2]) ** 2 / assembly.horizontal_masses().sum(axis=0), vectors
    )


def lowest_modes(stiffness: Matrix, mass: Matrix, count: int, solver: Any = None) -> tuple[Floats, Floats]:
    """The problem is solved for 1/ω², which stays finite for the freedoms that have no mass."""
    size = stiffness.shape[0]
    is_dense = not hasattr(stiffness, "toarray")
    if size <= _DENSE_SIZE or is_dense:
        dense = [part if is_dense else part.toarray() for part in (mass, stiffness)]
        values, vectors = linalg.eigh(dense[0], dense[1], subset_by_index=[max(0, size - count), size - 1])
    else:
        inverse = LinearOperator((size, size), (solver or decomposed(stiffness)).solve, dtype=float)
        values, vectors = eigsh(mass, count, stiffness, Minv=inverse, v0=np.cos(np.arange(size)), tol=1e-10)
    order = [index for index in np.argsort(-values) if values[index] > 1e-12 * values.max()]
    vectors = vectors[:, order] / np.sqrt(values[order])
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(order))])
    return 1 / (2 * np.pi * np.sqrt(values[order])), vectors * signs


def sensor_readings(assembly: Assembly, sensors: Sequence[Sensor]) -> Matrix:
    """What each sensor reads for each freedom. Vertical sensors and those on the ground read nothing."""
    return sparse.vstack(
        [assembly.floor_movement(s.storey, np.array(s.position_m), np.array(s.direction, float)) for s in sensors]
    )
