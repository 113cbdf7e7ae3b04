"""How far a model's modes lie from the measured ones: H = Σ w·[((f − f_exp)/f_exp)² + s·NMD²] (Bovo 2020, §5.2)."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy.optimize import linear_sum_assignment

from brusio.arrays import Floats, Integers

LEAST_MAC = 0.6


class Objective(Enum):
    """The first two weigh each mode by its share of the participating mass, with s = 0 and s = 0.1.

    `ALL_MODES` weighs them equally, with s = 0.1, so that torsion and the floors' own modes count too.
    """

    FREQUENCIES = "frequencies"
    FREQUENCIES_AND_SHAPES = "frequencies_and_shapes"
    ALL_MODES = "all_modes"

    @property
    def shape_weight(self) -> float:
        return 0.0 if self is Objective.FREQUENCIES else 0.1


@dataclass(frozen=True, eq=False)
class Pairing:
    """For each measured mode: the model's mode, its frequency, their MAC, and the difference of their shapes.

    The squares of a difference sum to NMD². `mac_matrix` is by measured mode and mode of the model.
    """

    partners: Integers
    frequencies_hz: Floats
    macs: Floats
    differences: Floats
    mac_matrix: Floats


def paired(measured_hz: Floats, measured: Floats, model_hz: Floats, shapes: Floats) -> Pairing:
    """By optimal assignment on MAC. Frequency only tells apart modes that look alike at the sensors.

    Shapes are by mode and sensor, and a measured one is NaN where it is unknown.
    """
    seen, known = ~np.isnan(measured), np.nan_to_num(measured)
    known = known / np.linalg.norm(known, axis=1, keepdims=True)
    products, powers = known @ shapes.T, np.maximum(seen @ shapes.T**2, 1e-300)
    macs = products**2 / powers
    # A mode that the sensors barely feel cannot be what they measured.
    faint = powers < 0.01 * np.median(powers, axis=1, keepdims=True)
    rows, partners = linear_sum_assignment(1 - macs + faint + 0.2 * np.abs(np.log(model_hz / measured_hz[:, None])))
    own = products[rows, partners]
    scale = np.where(own < 0, -1, 1) * np.maximum(np.abs(own), 0.3 * np.sqrt(powers[rows, partners]))
    differences = seen * shapes[partners] / scale[:, None] - known
    return Pairing(partners, model_hz[partners], macs[rows, partners], differences, macs)


def objective_value(pairing: Pairing, measured_hz: Floats, weights: Floats, shape_weight: float) -> float:
    return float(
        weights
        @ ((pairing.frequencies_hz / measured_hz - 1) ** 2 + shape_weight * (pairing.differences**2).sum(axis=1))
    )
