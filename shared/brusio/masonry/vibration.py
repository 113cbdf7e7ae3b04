"""The modes of an equivalent frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from brusio.arrays import Floats
from brusio.masonry.assembly import Assembly
from brusio.masonry.matrices import Matrix, decomposed
from brusio.masonry.model import FrameModel
from brusio.structures.vibration import FrameModes
from brusio.survey import Sensor

# All three are this project's own choices.
# Up to this many freedoms the problem is solved whole. Lanczos's method needs many more freedoms than modes.
_DENSE_SIZE = 120
# The relative error that Lanczos's method may leave in an eigenvalue.
_TOLERANCE = 1e-10
# A mode whose 1/ω² is under this share of the first mode's has no mass, and is dropped.
_MASSLESS = 1e-12


def frame_modes(model: FrameModel | Assembly, count: int = 10) -> FrameModes:
    """The lowest modes of the undamaged frame: `count` of them, or fewer if it has no more that carry mass."""
    assembly = model if isinstance(model, Assembly) else Assembly(model)
    frequencies_hz, vectors = lowest_modes(assembly.stiffness, assembly.mass, count, assembly.solver)
    mass_ratios = participating_masses(assembly, vectors) / assembly.horizontal_masses().sum(axis=0)
    return FrameModes(frequencies_hz=frequencies_hz, mass_ratios=mass_ratios, vectors=vectors)


def participating_masses(assembly: Assembly, vectors: Floats) -> Floats:
    """The mass in kg that each mode carries along x and along y, by mode and axis. The vectors have unit modal mass."""
    return np.asarray((vectors.T @ assembly.driving[:, :2]) ** 2)


def lowest_modes(stiffness: Matrix, mass: Matrix, count: int, solver: Any = None) -> tuple[Floats, Floats]:
    """The lowest frequencies in Hz, rising, and their vectors by freedom and mode.

    Each vector has unit modal mass, and its largest entry is positive. The matrices may be dense or sparse, and
    `solver` is the factorised stiffness if it is at hand.
    """
    inverse_squares, vectors = _eigenpairs(stiffness, mass, count, solver)
    order = np.argsort(-inverse_squares)
    order = order[inverse_squares[order] > _MASSLESS * inverse_squares.max()]
    inverse_omegas = np.sqrt(inverse_squares[order])
    vectors = vectors[:, order] / inverse_omegas
    largest_entries = vectors[np.abs(vectors).argmax(axis=0), np.arange(len(order))]
    return 1 / (2 * np.pi * inverse_omegas), vectors * np.sign(largest_entries)


def _eigenpairs(stiffness: Matrix, mass: Matrix, count: int, solver: Any) -> tuple[Floats, Floats]:
    """The largest values of 1/ω² in M·φ = (1/ω²)·K·φ, and their vectors, for which φᵀ·K·φ = 1.

    Unlike ω², these stay finite for the freedoms that have no mass.
    """
    size = stiffness.shape[0]
    if not isinstance(stiffness, np.ndarray) and size <= _DENSE_SIZE:
        stiffness = stiffness.toarray()
        mass = mass.toarray()
    if isinstance(stiffness, np.ndarray):
        return linalg.eigh(mass, stiffness, subset_by_index=[max(0, size - count), size - 1])
    if solver is None:
        solver = decomposed(stiffness)
    flexibility = LinearOperator((size, size), solver.solve, dtype=float)
    # The start has a part of every mode, as a random one would, and is the same in every run.
    start = np.cos(np.arange(size))
    return eigsh(mass, k=count, M=stiffness, Minv=flexibility, v0=start, tol=_TOLERANCE)


def sensor_readings(assembly: Assembly, sensors: Sequence[Sensor]) -> Matrix:
    """What each sensor reads, by sensor and freedom. Vertical sensors and those on the ground read nothing."""
    readings = [
        assembly.floor_movement(sensor.storey, np.array(sensor.position_m), np.array(sensor.direction, float))
        for sensor in sensors
    ]
    return sparse.vstack(readings)
