"""The parts of a masonry model on which a factor acts. Each part's share, from 0 to 1, is the power of the factor."""

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.masonry.model import FrameModel
from brusio.problems import InputError, suggestion


def of_panels(model: FrameModel, material: str | None, storey: int | None, axis: int | None) -> Floats:
    """Each panel's share in a factor on the walls of one material, storey and axis. None stands for all of them."""
    shares = _in_storey(model.panels["storey"], storey)
    if axis is not None:
        # A skew wall belongs partly to each axis, and its two shares sum to 1.
        shares *= np.cos(model.panel_angles - axis * np.pi / 2) ** 2
    if material:
        names = model.material_names
        if material not in names:
            raise InputError(f"no wall is of '{material}'; {suggestion(material, names)}")
        shares[model.panels["material"] != names.index(material)] = 0
    return shares


def of_membranes(model: FrameModel, storey: int | None) -> Floats:
    """Each membrane's share in a factor on the floor of one storey, or on all the floors."""
    return _in_storey(model.membranes["level"], storey)


def of_masses(model: FrameModel, storey: int | None) -> Floats:
    """Each mass's share in a factor on the mass at one storey's floor, or on all the mass."""
    levels = model.bodies["level"][model.masses["body"]]
    return _in_storey(levels, storey)


def _in_storey(storeys: Integers, storey: int | None) -> Floats:
    shares = np.ones(len(storeys))
    if storey:
        shares[storeys != storey] = 0
    return shares
