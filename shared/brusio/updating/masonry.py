"""Updating an equivalent frame of masonry."""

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
from brusio.updating.calibration import (
    Calibration,
    fitted,
)
from brusio.updating.objective import Objective
from brusio.updating.parameters import Parameter, Quantity

_MODEL_MODES = 16


class _Subspace:
    """The model's modes for any parameters, within the span of its exact modes for a few."""

    starts = 4

    def __init__(self, model: FrameModel, parameters: Sequence[Parameter], sensors: Sequence[Sensor]) -> None:
        self._model, self._parameters, self._assembly = model, parameters, Assembly(model)
        self._readings, self._vectors = (
            sensor_readings(self._assembly, sensors),
            [self._assembly.solver.solve(self._assembly.driving)],
        )

    def learn(self, *points: Floats) -> None:
        assembly = self._assembly
        for point in points:
            model = updated(self._model, self._parameters, point)
            self._vectors.append(
                lowest_modes(summed(assembly.stiffness_terms(model)), summed(assembly.mass_terms(model)), _MODEL_MODES)[
                    1
                ]
            )
        vectors = np.hstack(self._vectors)
        vectors /= np.sqrt(np.maximum(np.einsum("ij,ij->j", vectors, assembly.stiffness @ vectors), 1e-300))
        values, mixes = linalg.eigh(vectors.T @ (assembly.stiffness @ vectors))
        self._basis = vectors @ (mixes[:, values > 1e-7] / np.sqrt(values[values > 1e-7]))
        self._strains, self._motions = (
            [matrix @ self._basis for matrix, _ in terms(self._model)]
            for terms in (assembly.stiffness_terms, assembly.mass_terms)
        )

    def model(self, point: Floats) -> FrameModel:
        return updated(self._model, self._parameters, point)

    def modes(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        model = self.model(point)
        weights = [
            [values for _, values in terms(model)]
            for terms in (self._assembly.stiffness_terms, self._assembly.mass_terms)
        ]
        stiffness, mass = (
            sum((part.T * values) @ part for part, values in zip(parts, each, strict=True) if values.any())
            for parts, each in zip((self._strains, self._motions), weights, strict=True)
        )
        frequencies, vectors = lowest_modes(stiffness, mass, _MODEL_MODES)
        participation = sum((weights[1][axis] @ self._motions[axis] @ vectors) ** 2 for axis in (0, 1))
        return frequencies, (self._readings @ (self._basis @ vectors)).T, np.asarray(participation)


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
    """Each mode's shape has a value, or NaN, for each sensor. The lowest few that move the floors sideways are used."""
    parameters = tuple(parameters) or usual_parameters(model)
    return fitted(
        _Subspace(model, parameters, sensors), sensors, modes, parameters, objective, seed=seed, progress=progress
    )


def usual_parameters(model: FrameModel) -> tuple[Parameter, ...]:
    """The moduli along each axis, and the floors' stiffness unless they are rigid."""
    flexible = model.membranes["shear"].min() < RIGID_FLOOR_N_M / 10
    return (Parameter(axis=0), Parameter(axis=1), *([Parameter(Quantity.FLOOR_STIFFNESS)] if flexible else []))


def updated(model: FrameModel, parameters: Sequence[Parameter], logarithms: Floats) -> FrameModel:
    def factor(*quantities: Quantity) -> Floats:
        terms = [
            value * one.shares(model)
            for one, value in zip(parameters, logarithms, strict=True)
            if one.quantity in quantities
        ]
        return np.asarray(np.exp(sum(terms)))

    return model.scaled(
        elastic=factor(Quantity.MODULI, Quantity.ELASTIC_MODULUS),
        shear=factor(Quantity.MODULI, Quantity.SHEAR_MODULUS),
        floors=factor(Quantity.FLOOR_STIFFNESS),
        mass=factor(Quantity.MASS),
    )
