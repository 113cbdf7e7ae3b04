"""What updating may change: factors on the moduli, on the floors' stiffness and on the mass."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.model import FrameModel
from brusio.problems import InputError, suggestion


class Quantity(Enum):
    """`MODULI` is the elastic and the shear modulus together. The last two are of infilled frames."""

    MODULI = "moduli"
    ELASTIC_MODULUS = "elastic_modulus"
    SHEAR_MODULUS = "shear_modulus"
    FLOOR_STIFFNESS = "floor_stiffness"
    MASS = "mass"
    STRUT_WIDTH = "strut_width"
    INFILL_MODULUS = "infill_modulus"


_SPREADS = {Quantity.FLOOR_STIFFNESS: 1.0, Quantity.MASS: 0.1}


@dataclass(frozen=True)
class Parameter:
    """A factor on all of a quantity, or on that of one material, one storey, or the walls along one axis (0 or 1).

    Its prior is log-normal about 1, with the deviation `spread`. It stays within `bounds`, by default four deviations.
    """

    quantity: Quantity = Quantity.MODULI
    material: str | None = None
    storey: int | None = None
    axis: int | None = None
    spread: float | None = None
    bounds: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        parts = [f"of {self.material}" if self.material else "", f"of storey {self.storey}" if self.storey else ""]
        parts.append("" if self.axis is None else f"along {'xy'[self.axis]}")
        return " ".join(filter(None, [self.quantity.value.replace("_", " "), *parts]))

    @property
    def deviation(self) -> float:
        return self.spread or _SPREADS.get(self.quantity, 0.5)

    @property
    def log_bounds(self) -> tuple[float, float]:
        return (
            (float(np.log(self.bounds[0])), float(np.log(self.bounds[1])))
            if self.bounds
            else (-4 * self.deviation, 4 * self.deviation)
        )

    def shares(self, model: FrameModel) -> Floats:
        """The power of the factor on each panel, membrane or mass. A skew wall belongs partly to each axis."""
        if self.quantity in (Quantity.FLOOR_STIFFNESS, Quantity.MASS):
            if self.material or self.axis is not None:
                raise InputError(f"{self.quantity.value} can be updated by storey, not by material or direction")
            levels = (
                model.bodies["level"][model.masses["body"]]
                if self.quantity is Quantity.MASS
                else model.membranes["level"]
            )
            shares = np.ones(len(levels)) * (self.storey in (None, 0) or levels == self.storey)
        else:
            if self.material and self.material not in model.material_names:
                raise InputError(f"no wall is of '{self.material}'; {suggestion(self.material, model.material_names)}")
            shares = (
                np.ones(len(model.panels))
                if self.axis is None
                else np.cos(model.panel_angles - self.axis * np.pi / 2) ** 2
            )
            shares *= not self.material or model.panels["material"] == model.material_names.index(self.material)
            shares *= not self.storey or model.panels["storey"] == self.storey
        if shares.max() < 1e-9 or self.quantity in (Quantity.STRUT_WIDTH, Quantity.INFILL_MODULUS):
            raise InputError(f"the parameter '{self.name}' acts on nothing in the model")
        return np.asarray(shares)
