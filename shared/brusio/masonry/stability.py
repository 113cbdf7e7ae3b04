"""Refusing an equivalent frame of which some part can move freely, and naming that part."""

import numpy as np
from scipy import sparse

from brusio.arrays import Floats
from brusio.masonry.kinematics import COORDINATE_COUNT
from brusio.masonry.matrices import Matrix, decomposed
from brusio.masonry.model import NO_WALL, FrameModel
from brusio.problems import InputError, listing

# All four are this project's own choices.
# Springs of this share of the stiffness's diagonal prop up a loose part, so that the matrix can be factorised.
_PROP = 1e-14
# A free motion is so much softer than any other that this many inverse iterations single it out.
_ITERATIONS = 3
# A motion is free if its stiffness is under this share of the diagonal's.
_FREE = 1e-12
# The bodies that are named move by more than this share of the largest movement.
_LOOSE = 0.2


def refuse_mechanism(model: FrameModel, freedoms: Matrix, stiffness: Matrix) -> None:
    """Raise an `InputError` that names the loose part, if the stiffness leaves some motion free."""
    diagonal = stiffness.diagonal()
    scale = np.where(diagonal > 0, diagonal, 1.0)
    motion = _softest_motion(stiffness, scale)
    if motion @ stiffness @ motion < _FREE * (scale @ motion**2):
        part = _loose_part(model, freedoms @ motion)
        raise InputError(f"the model is a mechanism: nothing holds {part}; is a crossing wall or a floor missing?")


def _softest_motion(stiffness: Matrix, scale: Floats) -> Floats:
    """The motion, by freedom, that has the least stiffness for its size, by inverse iteration."""
    propped = decomposed(stiffness + sparse.diags_array(_PROP * scale))
    # The start has a part of every motion, as a random one would, and is the same in every run.
    motion = np.cos(np.arange(len(scale)))
    for _ in range(_ITERATIONS):
        motion = propped.solve(scale * motion / np.sqrt(scale @ motion**2))
    return np.asarray(motion)


def _loose_part(model: FrameModel, coordinates: Floats) -> str:
    """Words for the bodies that move most: their walls and the walls tied to them, and their heights."""
    movements = np.abs(coordinates).reshape(-1, COORDINATE_COUNT).max(axis=1)
    loose = np.flatnonzero(movements > _LOOSE * movements.max())
    tied_pairs = model.ties["bodies"]
    tied_to_loose = tied_pairs[np.isin(tied_pairs, loose).any(axis=1)]
    walls = np.unique(model.bodies["wall"][np.union1d(loose, tied_to_loose)])
    names = [model.wall_names[wall] for wall in walls if wall != NO_WALL]
    part = f"wall {listing(names)}" if names else "the floor"
    heights_m = np.unique(model.bodies["position"][loose, 2].round(2))
    heights = listing(f"{height:g}" for height in heights_m)
    return f"{part} at a height of {heights} m"
