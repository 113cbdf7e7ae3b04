"""A masonry building as an engineer surveys it."""

from dataclasses import dataclass, field

import numpy as np

from brusio.arrays import Floats
from brusio.masonry.materials import Masonry
from brusio.masses import Opening, WallStorey


@dataclass(frozen=True)
class Wall:
    """A straight wall by its centre line, with one thickness for each storey that it reaches.

    `openings` and `tie_capacities_n` are by storey, from 1. A tie runs at the top of its storey.
    """

    name: str
    start_m: tuple[float, float]
    end_m: tuple[float, float]
    masonry: Masonry
    thicknesses_m: tuple[float, ...]
    openings: dict[int, tuple[Opening, ...]] = field(default_factory=dict)
    tie_capacities_n: dict[int, float] = field(default_factory=dict)

    @property
    def length_m(self) -> float:
        return float(np.linalg.norm(np.subtract(self.end_m, self.start_m)))

    @property
    def along(self) -> Floats:
        return np.asarray(np.subtract(self.end_m, self.start_m) / self.length_m)

    def point(self, offset_m: float) -> Floats:
        return np.asarray(self.start_m + offset_m * self.along)

    def storey(self, number: int) -> WallStorey:
        mass_kg_m2 = self.thicknesses_m[number - 1] * self.masonry.density
        return WallStorey(number, self.start_m, self.end_m, mass_kg_m2, self.openings.get(number, ()))


@dataclass(frozen=True, eq=False)
class Floor:
    """A storey's height, and the floor on top of it without the walls.

    Stiffnesses are moduli times thickness. With no shear stiffness the floor is rigid. The axial ones are along the
    span and across it, and default to twice that in shear. With no `span_deg` it spans both ways, to the nearest
    walls.
    """

    height_m: float
    outlines_m: tuple[Floats, ...]
    mass_kg: float
    shear_stiffness_n_m: float | None = None
    axial_stiffness_n_m: tuple[float, float] | None = None
    span_deg: float | None = None
    ring_beam: bool = False
