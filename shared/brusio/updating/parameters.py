"""What updating may change: factors on a structure's stiffness and mass, each with its prior."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.model import FrameModel
from brusio.problems import InputError
from brusio.updating import masonry_shares


class Quantity(Enum):
    """What a factor multiplies. Not every kind of structure has them all.

    `MODULI` is the elastic and the shear modulus together: of the masonry, or of an infilled frame's concrete.
    `STRUT_WIDTH` and `INFILL_MODULUS` are of infilled frames alone.
    """

    MODULI = "moduli"
    ELASTIC_MODULUS = "elastic_modulus"
    SHEAR_MODULUS = "shear_modulus"
    FLOOR_STIFFNESS = "floor_stiffness"
    MASS = "mass"
    STRUT_WIDTH = "strut_width"
    INFILL_MODULUS = "infill_modulus"


# The standard deviation of a factor's logarithm before anything is measured. These are this project's judgement: a
# survey gives the mass far better than a modulus, and a floor's stiffness far worse.
_USUAL_SPREAD = 0.5
_SPREADS = {Quantity.FLOOR_STIFFNESS: 1.0, Quantity.MASS: 0.1}
# Unless it has bounds of its own, a factor stays within this many deviations of 1.
_BOUND_DEVIATIONS = 4

_OF_MASONRY_WALLS = (Quantity.MODULI, Quantity.ELASTIC_MODULUS, Quantity.SHEAR_MODULUS)
_OF_MASONRY_FLOORS = (Quantity.FLOOR_STIFFNESS, Quantity.MASS)
# A wall across a parameter's axis has a share that rounding leaves just above zero.
_NO_SHARE = 1e-9


@dataclass(frozen=True)
class Parameter:
    """A factor on all of a `quantity`, or on that of one `material`, one `storey`, or the walls along one `axis`.

    The axis is 0 for x and 1 for y. The factor's prior is log-normal about 1, and `spread` is the standard deviation of
    its logarithm. `bounds` are the least and the greatest factor, by default four such deviations from 1.
    """

    quantity: Quantity = Quantity.MODULI
    material: str | None = None
    storey: int | None = None
    axis: int | None = None
    spread: float | None = None
    bounds: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        """The parameter in words, such as "shear modulus of stone of storey 2 along x"."""
        parts = [self.quantity.value.replace("_", " ")]
        if self.material:
            parts.append(f"of {self.material}")
        if self.storey:
            parts.append(f"of storey {self.storey}")
        if self.axis is not None:
            parts.append(f"along {'xy'[self.axis]}")
        return " ".join(parts)

    @property
    def deviation(self) -> float:
        """The prior's standard deviation of the factor's logarithm: the `spread`, or else the quantity's usual one."""
        return self.spread or _SPREADS.get(self.quantity, _USUAL_SPREAD)

    @property
    def log_bounds(self) -> tuple[float, float]:
        """The logarithms of the least and the greatest factor."""
        if self.bounds:
            return float(np.log(self.bounds[0])), float(np.log(self.bounds[1]))
        reach = _BOUND_DEVIATIONS * self.deviation
        return -reach, reach

    def shares(self, model: FrameModel) -> Floats:
        """The power of the factor on each panel, membrane or mass of a masonry model, from 0 to 1.

        It raises `InputError` if the parameter acts on nothing there. Other structures find their shares themselves.
        """
        if self.quantity in _OF_MASONRY_FLOORS and (self.material or self.axis is not None):
            raise InputError(f"{self.quantity.value} can be updated by storey, not by material or direction")
        if self.quantity is Quantity.MASS:
            shares = masonry_shares.of_masses(model, self.storey)
        elif self.quantity is Quantity.FLOOR_STIFFNESS:
            shares = masonry_shares.of_membranes(model, self.storey)
        else:
            shares = masonry_shares.of_panels(model, self.material, self.storey, self.axis)
        is_of_masonry = self.quantity in _OF_MASONRY_WALLS + _OF_MASONRY_FLOORS
        if not is_of_masonry or shares.max() < _NO_SHARE:
            raise InputError(f"the parameter '{self.name}' acts on nothing in the model")
        return shares
