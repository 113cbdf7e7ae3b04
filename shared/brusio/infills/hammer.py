"""An infill's modulus from its hammer test: shells inside their frame, tuned to the modes (Nicoletti 2020, §2.2).

The paper gives the model and the criteria. The mesh, the pairing and the search, with their numbers, are this
project's choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import linear_sum_assignment

from brusio.arrays import Floats, Integers
from brusio.infills import plate
from brusio.infills.export import tables_of
from brusio.infills.model import InfilledFrame, bay_of
from brusio.modal.modes import Mode
from brusio.opensees import Call
from brusio.problems import InputError

# A panel is meshed with this many shells each way.
_DIVISIONS = 14
# Only so many of a wall's lowest modes are fitted.
_MOST_MODES = 5
# Each panel brings its own modes to the model, and the frame brings some too, so more are found than were measured.
_SPARE_MODES_PER_PANEL = 2
_SPARE_MODES_OF_FRAME = 4

# In pairing modes, these weigh 1 − MAC and the logarithm of the tested panel's motion against that of the frequency.
_SHAPE_WEIGHT = 4
_MOTION_WEIGHT = 0.15

# Each round of the search is a run of OpenSees. It ends once the modulus would change by less than the tolerance.
_MOST_ROUNDS = 7
_TOLERANCE = 0.005
_FACTORS_IN_ONE_ROUND = (0.25, 4)
# On unyielding edges a frequency grows as the square root of the modulus. In a frame that gives way, it grows less.
_CLAMPED_EXPONENT = 0.5
_LEAST_EXPONENT = 0.25

_SAME_POINT_M = 1e-6
# A panel's lower edge, its upper edge and its two sides, by the indices of their ends in `_corners`.
_EDGES = [[0, 3], [2, 1], [0, 2], [3, 1]]


@dataclass(frozen=True, eq=False)
class HammerTest:
    """The `modes` that were measured on one wall, whose row in the model's infills is `infill`.

    `places` has a row for each struck point, with its shares of the panel's length and height. Each mode's shape has a
    value for each of those points.
    """

    name: str
    infill: int
    places: Floats
    modes: Sequence[Mode]


@dataclass(frozen=True, eq=False)
class WallFit:
    """How a model with one modulus compares with a hammer test.

    `modulus` is that of the real panel in its plane, and `clamped_modulus` that which a clamped plate would need. Both
    are in Pa. The arrays are by measured mode: its frequency, that of its partner in the model, and their MAC.
    """

    test: HammerTest
    clamped_modulus: float
    modulus: float
    measured_hz: Floats
    model_hz: Floats
    macs: Floats

    @property
    def frequency_misfit(self) -> float:
        """The weighted mean of the frequencies' relative errors (eq. 4)."""
        return plate.frequency_misfit(self.measured_hz, self.model_hz)

    @property
    def shape_misfit(self) -> float:
        """One less the weighted mean of the MACs (eq. 4)."""
        return plate.shape_misfit(self.macs)


def fit_wall(model: InfilledFrame, test: HammerTest, call: Call) -> WallFit:
    """The fit whose frequencies are nearest to a test's, found by a search from the clamped plate's modulus.

    The whole class of infill changes with the tested panel.
    """
    modes = test.modes[:_MOST_MODES]
    if not modes:
        raise InputError(f"wall {test.name} shows no mode, so it gives no modulus")
    infill = model.infills[test.infill]
    bay = bay_of(infill)
    measured_hz = np.array([mode.frequency_hz for mode in modes])
    clamped_modulus = plate.clamped_modulus(
        width_m=bay.clear_length_m,
        height_m=bay.clear_height_m,
        thickness_m=bay.thickness_m,
        density_kg_m3=infill["density"],
        frequency_hz=measured_hz[0],
    )

    modulus = clamped_modulus
    fits: list[WallFit] = []
    for _ in range(_MOST_ROUNDS):
        trial = model.with_class_modulus(infill["infill_class"], modulus)
        frequencies_hz, shapes = panel_modes(trial, test.infill, test.places, len(modes), call)
        partners, macs = _paired(modes, frequencies_hz, shapes)
        fit = WallFit(
            test=test,
            clamped_modulus=clamped_modulus,
            modulus=modulus,
            measured_hz=measured_hz,
            model_hz=frequencies_hz[partners],
            macs=macs,
        )
        fits.append(fit)
        factor = _best_factor(fit, _exponents(fits))
        if abs(factor - 1) < _TOLERANCE:
            break
        modulus *= float(np.clip(factor, *_FACTORS_IN_ONE_ROUND))
    return min(fits, key=lambda fit: fit.frequency_misfit)


def _paired(modes: Sequence[Mode], model_hz: Floats, model_shapes: Floats) -> tuple[Integers, Floats]:
    """For each measured mode, the index of its partner among the model's, and their MAC."""
    measured_hz = np.array([mode.frequency_hz for mode in modes])
    measured_shapes = np.nan_to_num([mode.shape for mode in modes])
    measured_shapes /= np.linalg.norm(measured_shapes, axis=1, keepdims=True)
    powers = np.maximum((model_shapes**2).sum(axis=1), 1e-300)
    macs = (measured_shapes @ model_shapes.T) ** 2 / powers
    # Neighbouring panels split each mode into several of one shape. The hammer finds those that move its own most.
    frequency_gaps = np.abs(np.log(model_hz / measured_hz[:, None]))
    costs = _SHAPE_WEIGHT * (1 - macs) - _MOTION_WEIGHT * np.log(powers) + frequency_gaps
    rows, partners = linear_sum_assignment(costs)
    return partners, macs[rows, partners]


def _exponents(fits: Sequence[WallFit]) -> Floats:
    """The power of the modulus with which each frequency grew between the last two fits."""
    if len(fits) < 2:
        return np.array(_CLAMPED_EXPONENT)
    previous, last = fits[-2:]
    exponents = np.log(last.model_hz / previous.model_hz) / np.log(last.modulus / previous.modulus)
    return np.asarray(np.clip(exponents, _LEAST_EXPONENT, _CLAMPED_EXPONENT))


def _best_factor(fit: WallFit, exponents: Floats) -> float:
    """The factor on a fit's modulus that promises the least misfit of frequency."""

    def promised_misfit(factor: float) -> float:
        return plate.frequency_misfit(fit.measured_hz, fit.model_hz * factor**exponents)

    # A sum of absolute errors is least where one of them is zero, so only those factors are tried.
    exact_for_one_mode = (fit.measured_hz / fit.model_hz) ** (1 / exponents)
    return float(min(exact_for_one_mode, key=promised_misfit))


def panel_modes(
    model: InfilledFrame, index: int, places: Floats, count: int, call: Call, divisions: int = _DIVISIONS
) -> tuple[Floats, Floats]:
    """The frequencies in Hz of a panel among its neighbours, and its own motion out of its plane, by mode and place.

    There are enough modes to hold `count` of the panel's own. `places` is as in `HammerTest`.
    """
    tables = surroundings(model, index)
    mode_count = (count + _SPARE_MODES_PER_PANEL) * len(tables["infills"]) + _SPARE_MODES_OF_FRAME
    found = call("panel_modes", tables, divisions, mode_count)
    node_shares = np.linspace(0, 1, divisions + 1)
    by_node_and_mode = np.moveaxis(found["shapes"], 0, 2)
    shapes_at = RegularGridInterpolator((node_shares, node_shares), by_node_and_mode)
    return np.array(found["frequencies"]), shapes_at(places).T


def surroundings(model: InfilledFrame, index: int) -> dict[str, Any]:
    """The tables for OpenSees of a panel, then the panels along its edges in its plane, and the members that meet them.

    Beside the usual tables, "held" has the two ends of each edge that cannot move, and "levels" the floors' heights.
    """
    infills = _with_neighbours(model.infills, index)
    # Drawn to the centre lines, a panel is λ times too large each way. It keeps its mass and its frequencies with its
    # density over λ², and its modulus times λ².
    area_ratios = np.array([bay_of(infill).enlargement ** 2 for infill in infills])
    infills["density"] /= area_ratios
    infills["modulus"] *= area_ratios
    corners = _corners(infills).reshape(-1, 3)
    members = model.members[_corners_among(model.members, corners) > 0]

    tables = tables_of(replace(model, infills=infills, members=members))
    tables["held"] = _held_edges(model, infills)
    tables["levels"] = model.floors["level"].tolist()
    return tables


def _with_neighbours(infills: np.ndarray, index: int) -> np.ndarray:
    """A new table of one panel, followed by those on its line that share an edge with it."""
    own = infills[index : index + 1]
    shares_edge = _corners_among(infills, _corners(own)[0]) == 2
    is_in_line = infills["line"] == own["line"]
    return np.concatenate([own, infills[shares_edge & is_in_line]])


def _held_edges(model: InfilledFrame, infills: np.ndarray) -> list[list[list[float]]]:
    """The two ends of each edge of these panels that lies on the foundation or along a concrete wall."""
    base_m = model.members["ends"][:, :, 2].min()
    held = []
    for edge in _corners(infills)[:, _EDGES].reshape(-1, 2, 3):
        is_on_base = edge[:, 2].max() == base_m
        is_along_wall = (_corners_among(model.walls, edge) == 2).any()
        if is_on_base or is_along_wall:
            held.append(edge.tolist())
    return held


def _corners(table: np.ndarray) -> Floats:
    """The corners of panels or walls, by row, corner and axis. For members, they are the two ends twice.

    Their order is the foot of the start, the head of the end, the head of the start, and the foot of the end.
    """
    ends = table["ends"]
    with_heights_swapped = np.concatenate([ends[:, :, :2], ends[:, ::-1, 2:]], axis=2)
    return np.concatenate([ends, with_heights_swapped], axis=1)


def _corners_among(table: np.ndarray, points: Floats) -> Integers:
    """For each row of a table, how many of its corners are among these points."""
    gaps_m = np.abs(_corners(table)[:, :, None] - points).max(axis=3)
    is_among = (gaps_m < _SAME_POINT_M).any(axis=2)
    return np.asarray(is_among.sum(axis=1))
