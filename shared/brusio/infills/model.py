"""An infilled concrete frame with rigid floors, as plain tables that any engine can read. All is in SI units."""

import math
from dataclasses import dataclass, replace

import numpy as np

from brusio.arrays import Floats, Integers
from brusio.infills.bay import Bay, Section
from brusio.infills.plate import POISSON
from brusio.infills.strut import LEAST_STIFFNESS, Strut, drift_at


def _table(integers: str, floats: str, *others: tuple[str, type, tuple[int, ...]]) -> np.dtype:
    return np.dtype([*others, *((name, int) for name in integers.split()), *((name, float) for name in floats.split())])


_ENDS = ("ends", float, (2, 3))
FLOOR = _table("storey", "level mass inertia", ("centre", float, (2,)))
"""The floor on top of a storey. That of storey 0 is the roof of a basement."""

MEMBER = _table("storey is_column", "width depth modulus weight", _ENDS, ("moments", float, (2,)))
"""A column's depth is along x, and a beam's is upright. `moments` yield it in the plane of its depth and of its width.

`weight` is the load that its upper end takes from its own floor.
"""

WALL = _table("storey", "thickness modulus", _ENDS)
"""One storey of a concrete wall, between two opposite corners."""

INFILL = _table(
    "storey line infill_class",
    "thickness density modulus width_ratio opening_factor lift strength peak_strain ultimate_strain strength_ratio "
    "concrete_modulus column_load",
    _ENDS,
    ("column", float, (2,)),
    ("beam", float, (2,)),
    ("opening", float, (4,)),
)
"""Between opposite corners on the centre lines. `width_ratio` is the w/d of ambient vibration, and `strength_ratio`
that on which the strength acts. `opening` is an offset, a width, a sill and a height.
"""


def bay_of(infill: np.void) -> Bay:
    across = infill["ends"][1] - infill["ends"][0]
    sizes = (
        math.hypot(*across[:2]),
        float(across[2]),
        Section(*infill["column"].tolist()),
        Section(*infill["beam"].tolist()),
    )
    return Bay(*sizes, *(float(infill[name]) for name in ("concrete_modulus", "thickness", "modulus", "column_load")))


def strut_of(infill: np.void) -> Strut:
    return Strut(*(float(infill[name]) for name in ("strength", "peak_strain", "ultimate_strain")))


def limit_drifts(infill: np.void) -> Floats:
    """The storey drifts of a panel's three limit states."""
    bay = bay_of(infill)
    return drift_at(strut_of(infill).limit_strains, bay.span_m / bay.height_m, float(infill["lift"]))


@dataclass(frozen=True, eq=False)
class InfilledFrame:
    """Nonlinear analyses take the infills as struts, whatever `as_shells` says."""

    floors: np.ndarray
    members: np.ndarray
    walls: np.ndarray
    infills: np.ndarray
    line_names: tuple[str, ...]
    class_names: tuple[str, ...]
    as_shells: bool = False

    @property
    def height_m(self) -> float:
        return float(self.floors["level"][-1])

    @property
    def masses(self) -> Floats:
        """Along x, along y and about the vertical, floor after floor."""
        return np.column_stack([self.floors[name] for name in ("mass", "mass", "inertia")]).ravel()

    def scaled(
        self,
        *,
        concrete: Floats | float = 1.0,
        walls: Floats | float = 1.0,
        infills: Floats | float = 1.0,
        widths: Floats | float = 1.0,
        mass: Floats | float = 1.0,
    ) -> "InfilledFrame":
        """With factors on the moduli of members, walls and infills, on the struts' widths, and on the floors'
        masses.
        """
        found = {name: getattr(self, name).copy() for name in ("floors", "members", "walls", "infills")}
        for table, field, factor in (
            ("members", "modulus", concrete),
            ("walls", "modulus", walls),
            ("infills", "concrete_modulus", np.mean(concrete)),
            ("infills", "modulus", infills),
            ("infills", "width_ratio", widths),
            ("floors", "mass", mass),
            ("floors", "inertia", mass),
        ):
            found[table][field] *= factor
        return replace(self, **found)

    def with_widths(self, ratios: Floats | float) -> "InfilledFrame":
        infills = self.infills.copy()
        infills["width_ratio"] = ratios
        return replace(self, infills=infills)

    def as_struts(self) -> "InfilledFrame":
        """With the struts that nonlinear analyses start from. One that stands for a shell is as stiff in shear."""
        infills = self.infills.copy()
        for infill in infills:
            if self.as_shells:
                bay = bay_of(infill)
                cubed = math.hypot(bay.span_m, bay.height_m) ** 3
                infill["width_ratio"] = cubed / (1.2 * 2 * (1 + POISSON) * bay.span_m * bay.height_m * bay.diagonal_m)
            least = LEAST_STIFFNESS * infill["strength"] / infill["peak_strain"] * infill["strength_ratio"]
            infill["width_ratio"] = max(infill["width_ratio"], least / infill["modulus"])
        return replace(self, infills=infills, as_shells=False)

    def limit_states(self, strains: Floats) -> Integers:
        """For each panel, how many of its limit states these peak strains pass."""
        limits = np.reshape([strut_of(infill).limit_strains for infill in self.infills], (-1, 3))
        return np.asarray((strains[:, None] > limits).sum(axis=1))
