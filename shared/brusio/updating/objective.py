"""How far a model's modes lie from the measured ones (Bovo 2020, §5.2).

The objective is H = Σ w·[((f − f_exp)/f_exp)² + s·NMD²] (eq. 11), where NMD² = (1 − MAC)/MAC (eq. 12).
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.optimize import linear_sum_assignment

from brusio.arrays import Floats, Integers

SHAPE_WEIGHT = 0.1
"""The s of H when the shapes count (Bovo 2020, §5.2)."""

# The paper does not say how to pair modes, so the numbers below are this project's choices.
LEAST_MAC = 0.6
"""Two modes whose MAC is lower than this do not resemble each other."""

FAINT_SHARE = 0.01
"""The sensors barely feel a mode whose sum of squares there is under this share of the median mode's."""

# In pairing, this weighs the logarithm of the frequencies' ratio against 1 − MAC.
_FREQUENCY_WEIGHT = 0.2
# NMD grows without limit as two shapes become orthogonal. Their cosine counts as this at least, which keeps it finite.
_LEAST_COSINE = 0.3


class Objective(Enum):
    """Which H to minimise.

    `FREQUENCIES` and `FREQUENCIES_AND_SHAPES` are the paper's. They weigh each mode by its share of the participating
    mass, with s = 0 and s = 0.1. `ALL_MODES` weighs the modes equally, with s = 0.1, so that torsion and the floors'
    own modes count too.
    """

    FREQUENCIES = "frequencies"
    FREQUENCIES_AND_SHAPES = "frequencies_and_shapes"
    ALL_MODES = "all_modes"

    @property
    def shape_weight(self) -> float:
        """The s of H."""
        return 0.0 if self is Objective.FREQUENCIES else SHAPE_WEIGHT


@dataclass(frozen=True, eq=False)
class Pairing:
    """The mode of a model that stands for each measured mode.

    By measured mode, `partners` holds the index of the model's mode, `frequencies_hz` its frequency and `macs` their
    MAC. `differences` is that of their shapes, by measured mode and sensor, and the squares of each row sum to NMD².
    `mac_matrix` is by measured mode and mode of the model.
    """

    partners: Integers
    frequencies_hz: Floats
    macs: Floats
    differences: Floats
    mac_matrix: Floats


def paired(measured_hz: Floats, measured_shapes: Floats, model_hz: Floats, model_shapes: Floats) -> Pairing:
    """The pairing by optimal assignment on MAC (eq. 13). Frequency only tells apart modes that look alike.

    Shapes are by mode and sensor, and a measured one is NaN where it is unknown.
    """
    is_known = ~np.isnan(measured_shapes)
    unit_shapes = np.nan_to_num(measured_shapes)
    unit_shapes = unit_shapes / np.linalg.norm(unit_shapes, axis=1, keepdims=True)
    # These are by measured mode and mode of the model, over the sensors at which the measured one is known.
    products = unit_shapes @ model_shapes.T
    powers = np.maximum(is_known @ model_shapes.T**2, 1e-300)
    macs = products**2 / powers

    # A mode that the sensors barely feel cannot be what they measured, so it costs as much as having no likeness.
    is_faint = powers < FAINT_SHARE * np.median(powers, axis=1, keepdims=True)
    frequency_gaps = np.abs(np.log(model_hz / measured_hz[:, None]))
    rows, partners = linear_sum_assignment(1 - macs + is_faint + _FREQUENCY_WEIGHT * frequency_gaps)

    # A partner is scaled until its projection on the measured shape is 1. What is left over then has the length NMD.
    projections = products[rows, partners]
    least_projections = _LEAST_COSINE * np.sqrt(powers[rows, partners])
    scales = np.where(projections < 0, -1, 1) * np.maximum(np.abs(projections), least_projections)
    return Pairing(
        partners=partners,
        frequencies_hz=model_hz[partners],
        macs=macs[rows, partners],
        differences=is_known * model_shapes[partners] / scales[:, None] - unit_shapes,
        mac_matrix=macs,
    )


def mode_weights(objective: Objective, participating_masses: Floats) -> Floats:
    """The weights w of modes that carry these masses, before they are scaled to sum to 1."""
    if objective is Objective.ALL_MODES:
        return np.ones(len(participating_masses))
    return participating_masses


def frequency_errors(pairing: Pairing, measured_hz: Floats) -> Floats:
    """The model's (f − f_exp)/f_exp for each measured mode."""
    return pairing.frequencies_hz / measured_hz - 1


def objective_value(pairing: Pairing, measured_hz: Floats, weights: Floats, shape_weight: float) -> float:
    """H of eq. 11, for `weights` w that sum to 1 and a `shape_weight` s."""
    nmd_squared = (pairing.differences**2).sum(axis=1)
    return float(weights @ (frequency_errors(pairing, measured_hz) ** 2 + shape_weight * nmd_squared))
