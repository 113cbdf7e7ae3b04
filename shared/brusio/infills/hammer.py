"""An infill's modulus from its hammer test: shells inside their frame, tuned to the modes (Nicoletti 2020, §2.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import linear_sum_assignment

from brusio.arrays import Floats
from brusio.infills import plate
from brusio.infills.export import tables_of
from brusio.infills.model import InfilledFrame, bay_of
from brusio.modal.modes import Mode
from brusio.opensees import Call
from brusio.problems import InputError

DIVISIONS = 14
_MOST_MODES, _MOST_ROUNDS = 5, 7


@dataclass(frozen=True, eq=False)
class HammerTest:
    """`infill` is the panel's row in the model. `places` are the struck points, as shares of its length and height."""

    name: str
    infill: int
    places: Floats
    modes: Sequence[Mode]


@dataclass(frozen=True, eq=False)
class WallFit:
    """Moduli are in Pa: that of a clamped plate, and that for the real panel in its plane."""

    test: HammerTest
    clamped_modulus: float
    modulus: float
    measured_hz: Floats
    model_hz: Floats
    macs: Floats

    @property
    def frequency_misfit(self) -> float:
        return plate.frequency_misfit(self.measured_hz, self.model_hz)

    @property
    def shape_misfit(self) -> float:
        return plate.shape_misfit(self.macs)


def _corners(table: np.ndarray) -> Floats:
    """By row: the four corners of a panel or a wall, or a member's two ends twice."""
    ends = table["ends"]
    return np.concatenate([ends, np.concatenate([ends[:, :, :2], ends[:, ::-1, 2:]], axis=2)], axis=1)


def _shared_corners(table: np.ndarray, points: Floats) -> Floats:
    return np.asarray((np.abs(_corners(table)[:, :, None] - points).max(axis=3) < 1e-6).any(axis=2).sum(axis=1))


def surroundings(model: InfilledFrame, index: int) -> dict[str, Any]:
    """A panel, the panels along its edges in its plane, and every member that meets them.

    Drawn to the centre lines, a panel keeps its mass and its frequencies with its density over λ², and its modulus
    times λ².
    """
    own = model.infills[index : index + 1]
    beside = (_shared_corners(model.infills, _corners(own)[0]) == 2) & (model.infills["line"] == own["line"])
    infills = np.concatenate([own, model.infills[beside]])
    squares = np.array([bay_of(infill).enlargement ** 2 for infill in infills])
    infills["density"], infills["modulus"] = infills["density"] / squares, infills["modulus"] * squares
    corners = _corners(infills).reshape(-1, 3)
    members = model.members[_shared_corners(model.members, corners) > 0]
    # The ground and concrete walls hold the edges that they touch.
    edges = _corners(infills)[:, [[0, 3], [2, 1], [0, 2], [3, 1]]].reshape(-1, 2, 3)
    base = model.members["ends"][:, :, 2].min()
    held = [
        edge.tolist()
        for edge in edges
        if edge[:, 2].max() == base or _shared_corners(model.walls, edge).max(initial=0) == 2
    ]
    return tables_of(replace(model, infills=infills, members=members)) | {
        "held": held,
        "levels": model.floors["level"].tolist(),
    }


def panel_modes(
    model: InfilledFrame, index: int, places: Floats, count: int, call: Call, divisions: int = DIVISIONS
) -> tuple[Floats, Floats]:
    """The frequencies of a panel and its neighbours, and the panel's own motion in each at some places."""
    tables = surroundings(model, index)
    found, shares = (
        call("panel_modes", tables, divisions, (count + 2) * len(tables["infills"]) + 4),
        np.linspace(0, 1, divisions + 1),
    )
    shapes = RegularGridInterpolator((shares, shares), np.moveaxis(found["shapes"], 0, 2))(places).T
    return np.array(found["frequencies"]), shapes


def fit_wall(model: InfilledFrame, test: HammerTest, call: Call) -> WallFit:
    """The whole class changes with the tested panel, from the clamped plate's modulus until the misfit is least."""
    infill, modes = model.infills[test.infill], test.modes[:_MOST_MODES]
    if not modes:
        raise InputError(f"wall {test.name} shows no mode, so it gives no modulus")
    bay, measured_hz = bay_of(infill), np.array([mode.frequency_hz for mode in modes])
    measured = np.nan_to_num([mode.shape for mode in modes])
    measured /= np.linalg.norm(measured, axis=1, keepdims=True)
    clamped = plate.clamped_modulus(
        bay.clear_length_m, bay.clear_height_m, bay.thickness_m, infill["density"], measured_hz[0]
    )
    alike, fits, modulus, slopes = (
        model.infills["infill_class"] == infill["infill_class"],
        list[WallFit](),
        clamped,
        np.array(0.5),
    )
    for _ in range(_MOST_ROUNDS):
        trial = model.scaled(infills=np.where(alike, modulus / model.infills["modulus"], 1))
        frequencies, shapes = panel_modes(trial, test.infill, test.places, len(modes), call)
        powers = np.maximum((shapes**2).sum(axis=1), 1e-300)
        every = (measured @ shapes.T) ** 2 / powers
        # Neighbours share each mode out among several of one shape. The hammer finds those that move its own panel
        # most.
        cost = 4 * (1 - every) - 0.15 * np.log(powers) + np.abs(np.log(frequencies / measured_hz[:, None]))
        rows, partners = linear_sum_assignment(cost)
        macs = every[rows, partners]
        fits.append(WallFit(test, clamped, modulus, measured_hz, frequencies[partners], macs))
        if len(fits) > 1:
            slopes = np.clip(
                np.log(fits[-1].model_hz / fits[-2].model_hz) / np.log(modulus / fits[-2].modulus), 0.25, 0.5
            )
        # A sum of absolute errors is least where one of them is zero.
        factors = (measured_hz / fits[-1].model_hz) ** (1 / slopes)
        factor = min(factors, key=lambda one: plate.frequency_misfit(measured_hz, fits[-1].model_hz * one**slopes))
        if abs(factor - 1) < 0.005:
            break
        modulus *= float(np.clip(factor, 0.25, 4))
    return min(fits, key=lambda fit: fit.frequency_misfit)
