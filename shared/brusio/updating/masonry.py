"""Updating an equivalent frame of masonry: its moduli, its floors' stiffness and its mass.

Every number here is this project's choice.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from brusio.arrays import Floats
from brusio.masonry.assembly import Assembly, summed
from brusio.masonry.model import RIGID_FLOOR_N_M, FrameModel
from brusio.masonry.vibration import lowest_modes, sensor_readings
from brusio.modal.modes import Mode
from brusio.problems import Progress, no_progress
from brusio.survey import Sensor
from brusio.updating.calibration import Calibration, fitted
from brusio.updating.objective import Objective
from brusio.updating.parameters import Parameter, Quantity
from brusio.updating.space import SensedModes, combined_factor

# The measured modes find their partners among this many of the model's, which leaves room for its local ones.
_MODEL_MODES = 16
# A floor that is softer than this is worth updating.
_FLEXIBLE_BELOW_N_M = RIGID_FLOOR_N_M / 10
# A mixture of learnt vectors, each of unit strain energy, repeats the others if its own energy is less than this.
_LEAST_NEW_ENERGY = 1e-7


def calibrate(
    model: FrameModel,
    sensors: Sequence[Sensor],
    modes: Sequence[Mode],
    parameters: Sequence[Parameter] = (),
    objective: Objective = Objective.FREQUENCIES_AND_SHAPES,
    *,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Calibration[FrameModel]:
    """The calibration of a masonry model to the lowest few measured modes that move the floors sideways.

    Each mode's shape has a value, or NaN, for each sensor. With no `parameters`, the moduli along x and along y are
    updated, and the floors' stiffness unless they are rigid. `seed` draws the points from which some searches start.
    """
    parameters = tuple(parameters) or usual_parameters(model)
    space = MasonrySpace(model, parameters, sensors)
    return fitted(space, sensors, modes, parameters, objective, seed=seed, progress=progress)


def usual_parameters(model: FrameModel) -> tuple[Parameter, ...]:
    """The moduli along each axis, and the floors' stiffness unless they are rigid."""
    parameters = [Parameter(Quantity.MODULI, axis=0), Parameter(Quantity.MODULI, axis=1)]
    if model.membranes["shear"].min() < _FLEXIBLE_BELOW_N_M:
        parameters.append(Parameter(Quantity.FLOOR_STIFFNESS))
    return tuple(parameters)


def updated(model: FrameModel, parameters: Sequence[Parameter], point: Floats) -> FrameModel:
    """The model with a factor for each parameter. The point holds their logarithms."""

    def factor_on(*quantities: Quantity) -> Floats:
        return combined_factor(parameters, point, quantities, lambda parameter: parameter.shares(model))

    return model.scaled(
        elastic=factor_on(Quantity.MODULI, Quantity.ELASTIC_MODULUS),
        shear=factor_on(Quantity.MODULI, Quantity.SHEAR_MODULUS),
        floors=factor_on(Quantity.FLOOR_STIFFNESS),
        mass=factor_on(Quantity.MASS),
    )


class MasonrySpace:
    """The `Space` of a masonry model, by Rayleigh and Ritz's method.

    The modes at any point are sought within the span of the exact modes at the few points that were learnt. That makes
    them cheap enough for several searches.
    """

    starts = 4

    def __init__(self, model: FrameModel, parameters: Sequence[Parameter], sensors: Sequence[Sensor]) -> None:
        self._model = model
        self._parameters = parameters
        self._assembly = Assembly(model)
        self._readings = sensor_readings(self._assembly, sensors)
        # The span starts with the static deflections under the building's own inertia.
        self._vectors = [self._assembly.solver.solve(self._assembly.driving)]

    def learn(self, *points: Floats) -> None:
        """Add the exact modes at these points to the span."""
        assembly = self._assembly
        for point in points:
            model = self.model(point)
            stiffness = summed(assembly.stiffness_terms(model))
            mass = summed(assembly.mass_terms(model))
            _, vectors = lowest_modes(stiffness, mass, _MODEL_MODES)
            self._vectors.append(vectors)
        self._basis = self._orthonormal(np.hstack(self._vectors))
        # Stiffness and mass are sums of Bᵀ·diag(k)·B, in which the parameters change only k. So each B is reduced once.
        self._strains = [matrix @ self._basis for matrix, _ in assembly.stiffness_terms(self._model)]
        self._motions = [matrix @ self._basis for matrix, _ in assembly.mass_terms(self._model)]

    def model(self, point: Floats) -> FrameModel:
        """The model with the factors of a point."""
        return updated(self._model, self._parameters, point)

    def modes(self, point: Floats) -> SensedModes:
        """The lowest modes of that model within the span. Their participation is in kg."""
        model = self.model(point)
        stiffnesses = [values for _, values in self._assembly.stiffness_terms(model)]
        masses = [values for _, values in self._assembly.mass_terms(model)]
        stiffness = _reduced_matrix(self._strains, stiffnesses)
        mass = _reduced_matrix(self._motions, masses)
        frequencies_hz, vectors = lowest_modes(stiffness, mass, _MODEL_MODES)
        # The first two terms of the mass are those along x and along y.
        along_x, along_y = ((masses[axis] @ self._motions[axis] @ vectors) ** 2 for axis in (0, 1))
        shapes = self._readings @ (self._basis @ vectors)
        return SensedModes(frequencies_hz, shapes.T, participation=along_x + along_y)

    def _orthonormal(self, vectors: Floats) -> Floats:
        """A basis of these columns' span that is orthonormal in the surveyed stiffness, with no repeated direction."""
        stiffness = self._assembly.stiffness
        own_energies = np.einsum("ij,ij->j", vectors, stiffness @ vectors)
        vectors = vectors / np.sqrt(np.maximum(own_energies, 1e-300))
        energies, mixtures = linalg.eigh(vectors.T @ (stiffness @ vectors))
        is_new = energies > _LEAST_NEW_ENERGY
        return np.asarray(vectors @ (mixtures[:, is_new] / np.sqrt(energies[is_new])))


def _reduced_matrix(matrices: Sequence[Floats], diagonals: Sequence[Floats]) -> Floats:
    """The sum of Bᵀ·diag(k)·B over these B and k."""
    terms = zip(matrices, diagonals, strict=True)
    return np.asarray(sum((matrix.T * diagonal) @ matrix for matrix, diagonal in terms if diagonal.any()))
